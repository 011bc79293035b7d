"""Fig. 5: DMC against central completion, and the delays that it predicts."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workflow import style
from workflow.frame.job import Job

_MANY_CELLS = 500


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, (left, right) = style.subplots(1, 2, height=3.3)
    curves, prediction = job.table("completion", "curves"), job.load("prediction")
    cells = prediction["cells"].drop(columns="mean")
    keys = _draw_errors(left, curves, job.table("completion", "summary")["optimum_error"])
    figure.legend(handles=keys, loc="outside upper left", ncols=4)
    style.panel(left, "a", "Synthetic matrices")
    _draw_delays(right, cells, prediction.get("unit", "ms"))
    name = "; ".join(job.sources("prediction"))
    name = style.literal(name if len(name) <= 36 else f"{name[:35]}…")  # the footer has it whole
    style.panel(right, "b", f"{name}, $p = {prediction['missing']:g}$")
    return figure, pd.concat([curves.assign(panel="a"), cells.assign(panel="b")])


def _draw_errors(ax: Axes, curves: pd.DataFrame, optima: pd.Series) -> list[Line2D]:
    for error in optima:
        ax.axhline(error, **style.method("optimum", linewidth=0.7), zorder=1)
    keys = [Line2D([], [], **style.method(name)) for name in ("dmc", "svt")]
    keys.append(Line2D([], [], **style.method("optimum", linewidth=0.7)))
    cases = curves.groupby(["noise", "missing"])
    for ((noise, missing), case), mark in zip(cases, style.case_marks(), strict=False):
        for method, curve in case.groupby("method"):
            ax.plot(
                curve["iteration"], curve["error"], markevery=0.2, **style.method(method, **mark)
            )
        label = rf"$\sigma = {noise:g}$, $p = {missing:g}$"
        keys.append(Line2D([], [], color="0.2", linestyle="none", label=label, **mark))
    ax.set(xscale="log", yscale="log", xlabel="Iteration")
    ax.set_ylabel(r"Relative error $\|\hat{X} - X_0\|_F \,/\, \|X_0\|_F$")
    return keys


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
