"""ROC curves of the detectors that see the whole trace."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.frame.job import Job
from workflow.scripts.beyond.rocs import draw_best

_LOOKS: dict[str, dict] = {
    "detect": {},
    "batch": {"label": "The papers' estimator", "marker": "s", "markerfacecolor": "white"},
    "anomography": {},
    "pca": {},
}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    return draw_best(job.load("rocs")["roc"], _LOOKS)
