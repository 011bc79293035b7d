"""Fig. 4: DRPCA by rank bound, and on Internet2's flows."""

from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.style.detection import beside_amplitudes, draw_amplitudes

_LINES = (("blue", "-"), ("green", "-."), ("purple", (0, (5, 1, 1, 1, 1, 1))), ("sky", "--"))


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    curves, fit = job.table("rank_bounds", "curves"), job.load("netflow")
    figure, left, right = beside_amplitudes(height=3.2)

    for (bound, curve), (color, line) in zip(curves.groupby("rank_bound"), cycle(_LINES)):
        look: dict[str, Any] = {"color": style.COLORS[color], "linestyle": line}
        left.plot(curve["iteration"], curve["error"], label=rf"DRPCA, $\rho = {bound:g}$", **look)
    central = curves[curves["method"] == "admm"]
    left.plot(central["iteration"], central["error"], **style.method("admm"))
    left.axhline(central["error"].iloc[-1], **style.method("optimum"))
    left.set(xscale="log", yscale="log", xlabel="Iteration $k$")
    left.set_ylabel(r"Relative error $\|\hat{A}[k] - A_0\|_F \,/\, \|A_0\|_F$")
    left.legend(fontsize=7)
    style.panel(left, "a", "Synthetic")

    cells = draw_amplitudes(
        right,
        fit["spikes"][:, : job.params["shown_bins"]],
        fit["estimate"][:, : job.params["shown_bins"]],
        fit["threshold"],
        bin_seconds=fit["bin_seconds"],
        unit="mean flows",
    )
    title = (
        rf"$\rho = {fit['rank_bound']}$, $P_\mathrm{{FA}} \leq {fit['false_alarm']:g}$, "
        rf"$P_\mathrm{{D}} = {fit['detection']:.2f}$ (paper: 0.98)"
    )
    style.panel(right, "b", title)
    return figure, pd.concat([curves.assign(panel="a"), cells.assign(panel="b")])
