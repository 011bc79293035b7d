"""Fig. 3: DUNA against the PCA detector, on Internet2's link loads."""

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
    data, fit = job.load("labels"), job.load("snmp")
    rate, bound = fit["false_alarm"], rf"$\rho = {fit['rank_bound']}$"
    figure, left, right = beside_amplitudes(height=3.5)

    label = f"DUNA, {bound}" + ", adaptive $c$" * bool(fit["adaptive"])
    drawn = [
        draw_roc(left, fit["roc"], **style.method("duna", label=label, linewidth=1.8)),
        draw_roc(left, fit["central_roc"], **style.method("optimum", label="Centralized")),
        *draw_baselines(left, fit["pca_roc"], job.params["shown_ranks"], rate),
    ]
    for curve in own.tables(job, "own_snmp", "roc"):
        drawn.append(draw_roc(left, curve, **style.method(curve["method"].iloc[0])))
    return figure, finish_benchmark(left, right, drawn, data, fit, bound)
