"""Fig. 8: tracking on Internet2."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.frame.job import Job
from workflow.scripts.anomalography.online_panels import four_panels


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    result = job.load("monitoring")
    labels = result["scores"]["observed"].map(r"$\pi$ = {:g}".format)
    days = result["bin_seconds"] / 86400
    time_label = "Time (days)" if days else "Time (bins)"
    return four_panels(result, labels, time_label, days or 1, "mean flow")
