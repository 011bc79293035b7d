"""Fig. 8: tracking on Internet2."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.frame.job import Job
from workflow.scripts.anomalography.online_panels import four_panels
from workflow.scripts.anomalography.published import ONLINE_DETECTION, ONLINE_FALSE_ALARM


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    result = job.load("monitoring")
    starts = {"printed": "As printed", "taught": f"First {result['learn_first']} bins nominal"}
    scores = result["scores"]
    labels = scores["start"].map(starts) + scores["observed"].map(r", $\pi$ = {:g}".format)
    days = result["bin_seconds"] / 86400
    time_label = "Time (days)" if days else "Time (bins)"
    published = (ONLINE_DETECTION, ONLINE_FALSE_ALARM)
    return four_panels(result, labels, time_label, days or 1, "mean flow", published)
