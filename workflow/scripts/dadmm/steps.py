"""Summarise and draw a table of runs.

It has a row for each ``method``, ``network`` and ``draw``, with ``steps`` and ``converged``.
"""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.dadmm.graphs import MODELS, title
from workflow.shared import own
from workflow.style.draws import band

_LIMIT: dict[str, Any] = {"marker": "x", "markersize": 7, "linestyle": "none"}
_STYLES = {"nesterov": "nesterov_multipliers"}  # the tracker has a method of that name too


def look(method: str, **overrides: Any) -> dict[str, Any]:
    """Return the style of a method of `srrm.consensus`."""
    return style.method(_STYLES.get(method, method), **overrides)


def with_own(job: Job, name: str, key: str = "runs") -> pd.DataFrame:
    """Return a table of the experiment ``name``, with the rows of the user's solvers."""
    tables = [job.table(name, key), *own.tables(job, f"own_{name}", key)]
    return pd.concat(tables, ignore_index=True)


def summarise(runs: pd.DataFrame, by: str = "network") -> pd.DataFrame:
    """Return the median and range of the steps over the draws, and how many hit the limit."""
    groups = runs.assign(stopped=~runs["converged"]).groupby(["method", by], sort=False)
    return groups.agg(
        median=("steps", "median"),
        least=("steps", "min"),
        most=("steps", "max"),
        n_draws=("steps", "size"),
        n_at_limit=("stopped", "sum"),
    ).reset_index()


def draw_steps(ax: Axes, runs: pd.DataFrame, by: str = "network") -> pd.DataFrame:
    """Draw each method's median steps against ``by``, and return the plotted numbers.

    A bar or a band spans the draws. A cross marks the step limit wherever a draw reached it.
    """
    summary = summarise(runs, by)
    n_methods = summary["method"].nunique()
    for i, (method, unsorted) in enumerate(summary.groupby("method", sort=False)):
        rows, line = unsorted.sort_values(by), look(str(method))
        x = rows[by].to_numpy(float)
        if by == "network":  # categories: set side by side, and not joined
            x = x + min(0.2, 0.8 / n_methods) * (i - (n_methods - 1) / 2)
            line["linestyle"] = "none"
        # Where most draws were stopped, the median is only a bound and gets no marker.
        counted = (2 * rows["n_at_limit"] < rows["n_draws"]).tolist()
        if by == "network":
            ax.plot(x, rows["median"], markevery=counted, **line)
            ax.vlines(x, rows["least"], rows["most"], color=line["color"], linewidth=0.8)
        else:
            band(ax, runs[runs["method"] == method], by, "steps", markevery=counted, **line)
        stopped = rows["n_at_limit"].to_numpy() > 0
        if stopped.any():
            ax.plot(x[stopped], rows["most"][stopped], color=line["color"], gid="limit", **_LIMIT)

    ax.set_ylabel("Communication steps")
    style.short_log_axis(ax)
    if by == "network":
        shown = [number for number in MODELS if number in summary[by].to_numpy()]
        ax.set_xticks(shown, [f"{number}. {title(number)}" for number in shown], size=7)
        for label in ax.get_xticklabels():
            label.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")
        ax.set_xticks([number + 0.5 for number in shown[:-1]], minor=True)
        ax.tick_params(axis="x", which="minor", length=0)
        ax.grid(False, axis="x")
        ax.grid(True, axis="x", which="minor")
        ax.set(xlabel="Network", xlim=(shown[0] - 0.5, shown[-1] + 0.5))
    return summary


def legend(figure: Figure, **kw: Any) -> None:
    """Add one legend for all panels, above them unless ``loc`` says otherwise."""
    lines = [line for ax in figure.axes for line in ax.lines]
    named = {str(line.get_label()): line for line in lines}
    handles = [line for label, line in named.items() if not label.startswith("_")]
    if any(line.get_gid() == "limit" for line in lines):
        handles.append(Line2D([], [], color="black", label="Stopped at the step limit", **_LIMIT))
    columns = 3 if figure.get_figwidth() > style.COLUMN else 2
    figure.legend(handles=handles, **{"loc": "outside upper center", "ncols": columns, **kw})


def draw_problems(runs: pd.DataFrame, details: dict[int, str]) -> tuple[Figure, pd.DataFrame]:
    """Draw the steps on each network, with a panel for each Sparco ``problem``.

    ``details`` ends each panel's heading.
    """
    groups = runs.groupby("problem")
    figure, axes = style.subplots(1, len(groups), height=3.3, sharey=True, squeeze=False)
    shown = []
    for (number, rows), letter, ax in zip(groups, "ab", axes.flat, strict=False):
        shown.append(draw_steps(ax, rows).assign(panel=letter, problem=number))
        style.panel(ax, letter, f"Sparco {number}, {details[int(str(number))]}")
        ax.label_outer()
    legend(figure)
    return figure, pd.concat(shown)
