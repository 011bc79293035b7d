"""Fig. 6: tracking through routing changes."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.frame.job import Job
from workflow.scripts.anomalography.online_panels import four_panels

_LABEL = r"$\alpha$ = {rate:g}, $\pi$ = {observed:g}, $\sigma$ = {noise:g}"


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    result = job.load("rerouting")
    cases = result["scores"][["rate", "observed", "noise"]]
    labels = pd.Series([*map(_LABEL.format_map, cases.to_dict("records"))], cases.index)
    return four_panels(result, labels, "Time (bins)")
