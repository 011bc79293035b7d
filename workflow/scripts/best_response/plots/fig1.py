"""Fig. 1: the objective by iteration and by CPU time, with a row for each case."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.best_response import cases
from workflow.scripts.best_response.cases import CASES, PAPERS, PUBLISHED_SECONDS
from workflow.shared import own
from workflow.style.draws import band, mark_published

_SOLVERS = ("best_response", "bcd", "bcd_recomputed", "factored_admm", "auto")
_COLUMNS = (("iteration", "cost"), ("cpu_seconds", "cost"), ("cpu_seconds", "excess"))
_LABELS = {
    "iteration": "Iteration",
    "cpu_seconds": "CPU time (s)",
    "cost": "Objective",
    "excess": "Relative excess",
}
_FLOORS = {True: 1e-7, False: 1e-3}  # of the excess, by whether the level is certified
_TALL = 4  # times the level: the most that a linear axis shows
_MARKS = {"markevery": (0.05, 0.25), "markerfacecolor": "white"}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(len(CASES), len(_COLUMNS), height=1.95)
    tables: list[pd.DataFrame] = []
    legend: dict[object, Artist] = {}
    for row, letter, (case, title) in zip(axes, "abcd", CASES.items(), strict=True):
        level, certified = cases.levels(job.table(case, "curves"))
        curves = cases.with_excess(_curves(job, case), level)
        curves["excess"] = curves["excess"].clip(lower=_FLOORS[certified])
        for ax, (x, y) in zip(row, _COLUMNS, strict=True):
            drawn = _draw_curves(ax, curves, x, y)
            if y == "cost":
                name, height = "optimum" if certified else "least_cost", level.median()
                ax.axhline(height, **style.method(name, linewidth=0.9), zorder=3)
                low = 0.93 * min(level.min(), curves["cost"].min())
                if curves.groupby("solver")["cost"].median().drop("still").max() > _TALL * height:
                    ax.set_yscale("log")
                    ax.minorticks_off()
                else:
                    ax.set_ylim(low, min(ax.get_ylim()[1], _TALL * height))
                    ax.ticklabel_format(axis="y", scilimits=(0, 0))
                drawn.append(pd.DataFrame({"y": [height], "solver": name}))
                if case == PAPERS and x == "cpu_seconds":
                    times = [*PUBLISHED_SECONDS.values()]
                    mark_published(ax, times, [height] * 2, label="Published times, at full size")
                    drawn.append(pd.DataFrame({"x": times, "y": height, "solver": "published"}))
            tables += [table.assign(case=case, x_name=x, y_name=y) for table in drawn]
            legend |= {line.get_label(): line for line in ax.get_legend_handles_labels()[0]}
        style.panel(row[0], letter, title)
        size = f"{job.parts(case)[0]['size']}, {len(level)} draw{'s' * (len(level) > 1)}"
        row[-1].set_title(size, loc="right")
    figure.legend(handles=[*legend.values()], loc="outside upper center", ncols=3)
    columns = ["case", "solver", "x_name", "y_name", "x", "y", "least", "most"]
    return figure, pd.concat(tables)[columns]


def _curves(job: Job, case: str) -> pd.DataFrame:
    """Return the race's curves, the extrapolated one, and those of the user's solvers."""
    found = [curves := job.table(case, "curves"), *own.tables(job, f"own_{case}", "curves")]
    if case == PAPERS:
        bcd = curves[curves["solver"] == "bcd"]
        seconds = bcd["iteration"] * cases.sweep_seconds(job)["row"]
        found.append(bcd.assign(solver="bcd_recomputed", cpu_seconds=seconds))
    return pd.concat(found, ignore_index=True)


def _draw_curves(ax: Axes, curves: pd.DataFrame, x: str, y: str) -> list[pd.DataFrame]:
    present, drawn = [*curves["solver"].unique()], []
    ours = [s for s in _SOLVERS if s in present and (s, x) != ("bcd_recomputed", "iteration")]
    for solver in [*ours, *(s for s in present if s.startswith(own.PREFIX))]:
        points = _on_one_grid(curves[curves["solver"] == solver], x, y)
        look: dict[str, Any] = style.method(solver, **_MARKS)
        if solver == "auto":
            look["label"] = "srrm's default solver"
        if points["x"].nunique() == 1:  # a line through one point is invisible
            look |= {"marker": look.get("marker", "o"), "markevery": None}
        drawn.append(band(ax, points, "x", "y", **look).assign(solver=solver))
    ax.set(xscale="log", yscale="log" if y == "excess" else "linear")
    ax.set(xlabel=_LABELS[x], ylabel=_LABELS[y])
    low, high = ax.get_xlim()
    if high < 300 * low:  # too few powers of ten to read it by
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    return drawn


def _on_one_grid(curves: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    """Give the draws the same x, from when all have begun. One that has ended keeps its last y."""
    draws = [curve for _, curve in curves.groupby("draw")]
    grid = np.unique(curves[x])
    grid = grid[grid >= max(curve[x].iloc[0] for curve in draws)]
    return pd.concat(pd.DataFrame({"x": grid, "y": np.interp(grid, c[x], c[y])}) for c in draws)
