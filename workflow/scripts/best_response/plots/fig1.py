"""Fig. 1: the objective by iteration and by CPU time, with a column for each case."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.best_response.cases import CASES, CERTIFIED, optimum_gap
from workflow.shared import own

_SOLVERS = ("best_response", "bcd", "factored_admm", "auto")
_ROWS = (("iteration", "cost"), ("cpu_seconds", "cost"), ("cpu_seconds", "excess"))
_LABELS = {
    "iteration": "Iteration",
    "cpu_seconds": "CPU time (s)",
    "cost": "Objective",
    "excess": "Relative excess",
}
_FLOOR = 1e-7


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(3, len(CASES), height=2.1)
    tables: list[pd.DataFrame] = []
    legend: dict[object, Artist] = {}
    looks = {s: style.method(s, markevery=(0.05, 0.25), markerfacecolor="white") for s in _SOLVERS}
    looks["auto"]["label"] = "srrm's default solver"
    for column, (case, title) in enumerate(CASES.items()):
        curves, ends = job.table(case, "curves"), job.table(case, "ends")
        for theirs in own.tables(job, f"own_{case}", "curves"):
            name = theirs["solver"].iloc[0]
            looks[name] = style.method(name, markevery=(0.05, 0.25))
            curves = pd.concat([curves, theirs.merge(ends[["draw", "bound"]].drop_duplicates())])
        curves["excess"] = curves["cost"] / curves["bound"] - 1
        level = "optimum" if optimum_gap(ends) <= CERTIFIED else "lower_bound"
        for row, (x, y) in enumerate(_ROWS):
            ax = axes[row, column]
            for solver, look in looks.items():
                if solver not in curves["solver"].to_numpy():
                    continue
                mean = _mean(curves[curves["solver"] == solver], x, y)
                shown = mean["y"].clip(lower=_FLOOR if y == "excess" else 0)
                ax.plot(mean["x"], shown, **look)
                if len(mean) == 1:  # a line through one point is invisible
                    ax.plot(mean["x"], shown, "o", color=look["color"])
                tables.append(mean.assign(case=case, solver=solver, x_name=x, y_name=y))
            ax.set(xscale="log", yscale="log" if y == "excess" else "linear", xlabel=_LABELS[x])
            ax.minorticks_off()
            if y == "cost":
                bound = ends["bound"].mean()
                ax.axhline(bound, **style.method(level, linewidth=0.9), zorder=3)
                ax.set_ylim(0.9 * bound, min(ax.get_ylim()[1], 4 * bound))
                ax.ticklabel_format(axis="y", scilimits=(0, 0))
                names = {"case": case, "solver": level, "x_name": x, "y_name": y}
                tables.append(pd.DataFrame({"y": [bound], **names}))
            axes[row, 0].set_ylabel(_LABELS[y])
            legend |= {line.get_label(): line for line in ax.get_legend_handles_labels()[0]}
        draws = ends["draw"].nunique()
        size = f"{job.parts(case)[0]['size']}, {draws} draw{'s' * (draws > 1)}"
        style.panel(axes[0, column], "abc"[column], f"{title}\n{size}")
    figure.legend(handles=[*legend.values()], loc="outside upper center", ncols=3)
    return figure, pd.concat(tables)[["case", "solver", "x_name", "y_name", "x", "y"]]


def _mean(curves: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    """Average the draws, from when all have begun. A run that has ended keeps its last value."""
    draws = [curve for _, curve in curves.groupby("draw")]
    grid = np.unique(curves[x])
    grid = grid[grid >= max(curve[x].iloc[0] for curve in draws)]
    values = [np.interp(grid, curve[x], curve[y]) for curve in draws]
    return pd.DataFrame({"x": grid, "y": np.mean(values, axis=0)})
