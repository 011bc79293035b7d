"""Draw what varies between draws, and the numbers that a paper prints."""

from statistics import median
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from workflow import style


def band(ax: Axes, table: pd.DataFrame, x: str, y: str, **line: Any) -> pd.DataFrame:
    """Draw the median of ``y`` at each ``x``, in a band from the least to the most of its draws.

    ``line`` is as from `style.method`. Returns x, the median as y, least and most.
    """
    from workflow.style._seaborn import lineplot  # not for a figure that only marks values

    labels = ax.get_xlabel(), ax.get_ylabel()
    look = {"markeredgecolor": line.get("color"), "markeredgewidth": 0.8, **line}
    shade = {"errorbar": _extremes, "err_kws": {"alpha": 0.15, "linewidth": 0}}
    rows = table[[x, y]].reset_index(drop=True)
    lineplot(rows, x=x, y=y, estimator=_median, legend=False, ax=ax, **shade, **look)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    return rows.groupby(x)[y].agg(**{y: "median"}, least="min", most="max").reset_index()


def mark_published(ax: Axes, x: Any, y: Any, **overrides: Any) -> None:
    """Mark the values that the paper prints, alike in every figure."""
    ax.plot(x, y, **style.method("published", **overrides))


# seaborn calls these at each x. On a few draws, plain Python is many times as fast as its own.
def _median(draws: pd.Series) -> float:
    return median(draws.tolist())


def _extremes(draws: pd.Series) -> tuple[float, float]:
    values = draws.tolist()
    return min(values), max(values)
