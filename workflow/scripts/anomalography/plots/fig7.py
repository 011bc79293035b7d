"""Fig. 7: the batch estimator against the PCA-based methods, on Internet2."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.anomalography.published import INTERNET2_DETECTION
from workflow.shared import own
from workflow.style.detection import draw_baselines, draw_roc, finish_benchmark
from workflow.style.draws import mark_published
from workflow.style.labelling import draw_labelling

_HEIGHTS = (3.9, 2.4, 2.2)  # inches


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    data, fit = job.load("labels"), job.load("estimator")
    rate = fit["false_alarm"]
    figure = plt.figure(figsize=(style.PAGE, sum(_HEIGHTS)))
    top, middle, bottom = figure.subfigures(3, 1, squeeze=False, height_ratios=_HEIGHTS).flat
    left, right = top.add_subplot(1, 2, 1), top.add_subplot(1, 2, 2, projection="3d")
    style.panel(middle.add_subplot(label="map"), "c", "The cells of (b)")
    below = bottom.add_subplot()

    drawn = [draw_roc(left, fit["roc"], **style.method("batch", linewidth=1.8, zorder=3))]
    drawn += draw_baselines(left, job.table("baselines", "roc"), job.params["shown_ranks"], rate)
    for curve in own.tables(job, "own_estimator", "roc"):
        drawn.append(draw_roc(left, curve, **style.method(curve["method"].iloc[0])))
    mark_published(left, rate, INTERNET2_DETECTION)
    table = finish_benchmark(left, right, drawn, data, fit)

    labellings = draw_labelling(below, fit["labelling"], "batch", INTERNET2_DETECTION)
    style.panel(below, "d", rf"Other ways of labelling, $P_\mathrm{{FA}} = {rate:g}$")
    return figure, pd.concat([table, labellings.assign(panel="d")])
