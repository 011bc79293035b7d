"""Fig. 5: DMC against central completion, and the delays that it predicts."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from workflow import style
from workflow.frame.job import Job

_MANY_CELLS = 500


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure = plt.figure(figsize=(style.PAGE, 3.6))
    columns = figure.add_gridspec(1, 2, width_ratios=[4, 3])
    left, beside = (figure.add_subfigure(columns[i]) for i in range(2))
    right = beside.add_subplot()
    curves, prediction = job.table("completion", "curves"), job.load("prediction")
    cells = prediction["cells"].drop(columns="mean")
    _draw_errors(left, curves, job.table("completion", "summary"))
    _draw_delays(right, cells, prediction.get("unit", "ms"))
    name = "; ".join(job.sources("prediction")).partition(", ")[0]  # the footer has it whole
    name = style.literal(name if len(name) <= 28 else f"{name[:27]}…")
    style.panel(right, "b", f"{name}, $p = {prediction['missing']:g}$")
    return figure, pd.concat([curves.assign(panel="a"), cells.assign(panel="b")])


def _draw_errors(part: SubFigure, curves: pd.DataFrame, summary: pd.DataFrame) -> None:
    """Give each case a small panel: noise by row, and missing share by column."""
    shape = curves["noise"].nunique(), curves["missing"].nunique()
    axes = part.subplots(*shape, sharex=True, sharey=True, squeeze=False)
    optima = summary.groupby(["noise", "missing"])["optimum_error"].first()
    optimum = style.method("optimum", linewidth=0.7)
    cases = curves.groupby(["noise", "missing"])
    for ax, ((noise, missing), case) in zip(axes.flat, cases, strict=True):
        ax.axhline(optima[noise, missing], **optimum, zorder=1)
        for method, curve in case.groupby("method"):
            ax.plot(curve["iteration"], curve["error"], **style.method(method))
        ax.set(xscale="log", yscale="log")
        heading = "(a) " * (ax is axes[0, 0])
        ax.set_title(rf"{heading}$\sigma = {noise:g}$, $p = {missing:g}$", loc="left")
    for ax in axes[-1]:
        ax.set_xlabel("Iteration $k$")
    size = plt.rcParams["axes.labelsize"]
    part.supylabel(r"Relative error $\|\hat{X} - X_0\|_F \,/\, \|X_0\|_F$", fontsize=size)
    keys = [Line2D([], [], **look) for look in (style.method("dmc"), style.method("svt"), optimum)]
    part.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)


def _draw_delays(ax: Axes, cells: pd.DataFrame, unit: str) -> None:
    many = len(cells) > _MANY_CELLS
    dots: dict = {"s": 3 if many else 16, "linewidths": 0, "rasterized": many}
    for hidden, label, color, marker in (
        (False, "Observed", style.COLORS["grey"], "o"),
        (True, "Hidden", style.method("dmc")["color"], "D"),
    ):
        part = cells[cells["hidden"] == hidden]
        ax.scatter(part["true"], part["predicted"], label=label, color=color, marker=marker, **dots)
    ends = [cells["true"].min(), cells["true"].max()]
    ax.plot(ends, ends, color="black", linestyle=":", linewidth=0.8, label="Exact")
    if many:  # measured delays span three decades, and a prediction can be negative
        ax.set_xscale("log")
        ax.set_yscale("symlog", linthresh=ends[0], linscale=0.3)
        ax.set_ylim(min(0, 1.2 * cells["predicted"].min()), 1.5 * ends[1])
    ax.set(xlabel=f"True delay ({unit})", ylabel=f"Delay predicted by DMC ({unit})")
    ax.legend(loc="upper left", markerscale=2 if many else 1)
