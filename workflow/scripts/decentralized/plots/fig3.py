"""Fig. 3: DUNA against the PCA detector, on Internet2's link loads."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.shared import own
from workflow.style.detection import (
    draw_baselines,
    draw_roc,
    finish_benchmark,
)
from workflow.style.draws import mark_published
from workflow.style.labelling import draw_labelling

_PUBLISHED = 0.93
_HEIGHTS = (3.6, 2.4, 2.2)  # of the rows, in inches


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    data, fit = job.load("labels"), job.load("snmp")
    rate, bound = fit["false_alarm"], rf"$\rho = {fit['rank_bound']}$"
    # As `beside_amplitudes`, with a third row.
    figure = plt.figure(figsize=(style.PAGE, sum(_HEIGHTS)))
    rows = figure.add_gridspec(3, 1, height_ratios=_HEIGHTS)
    top, middle, bottom = (figure.add_subfigure(rows[i]) for i in range(3))
    left, right = top.add_subplot(1, 2, 1), top.add_subplot(1, 2, 2, projection="3d")
    style.panel(middle.add_subplot(label="map"), "c", "The cells of (b)")

    label = f"DUNA, {bound}" + ", adaptive $c$" * bool(fit["adaptive"])
    drawn = [
        draw_roc(left, fit["roc"], **style.method("duna", label=label, linewidth=1.8)),
        draw_roc(left, fit["central_roc"], **style.method("optimum", label="Centralized")),
        *draw_baselines(left, fit["pca_roc"], job.params["shown_ranks"], rate),
    ]
    for curve in own.tables(job, "own_snmp", "roc"):
        drawn.append(draw_roc(left, curve, **style.method(curve["method"].iloc[0])))
    mark_published(left, rate, _PUBLISHED)
    plotted = finish_benchmark(left, right, drawn, data, fit, bound)

    below = bottom.add_subplot()
    ways = draw_labelling(below, fit["labellings"], "duna", _PUBLISHED)
    style.panel(below, "d", rf"DUNA at $P_\mathrm{{FA}} = {rate:g}$, by the way of labelling")
    return figure, pd.concat([plotted, ways.assign(panel="d")])
