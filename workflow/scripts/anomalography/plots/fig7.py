"""Fig. 7: the batch estimator against the PCA-based methods, on Internet2."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.shared import own
from workflow.style.detection import (
    beside_amplitudes,
    draw_baselines,
    draw_roc,
    finish_benchmark,
)


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    data, fit = job.load("labels"), job.load("estimator")
    rate = fit["false_alarm"]
    figure, left, right = beside_amplitudes(height=3.7)

    drawn = [draw_roc(left, fit["roc"], **style.method("batch", linewidth=1.8, zorder=3))]
    drawn += draw_baselines(left, job.table("baselines", "roc"), job.params["shown_ranks"], rate)
    for curve in own.tables(job, "own_estimator", "roc"):
        drawn.append(draw_roc(left, curve, **style.method(curve["method"].iloc[0])))
    return figure, finish_benchmark(left, right, drawn, data, fit)
