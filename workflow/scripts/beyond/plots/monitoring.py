"""ROC curves of the detectors that see only the past."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.frame.job import Job
from workflow.scripts.beyond.rocs import draw_best

_LOOKS: dict[str, dict] = {
    "ours": {"label": "srrm.Monitor"},
    "rls": {"label": "The papers' tracker"},
    "running_median": {"label": "Trailing median"},
}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    return draw_best(job.load("monitoring")["roc"], _LOOKS)
