"""Draw what varies between draws, and the numbers that a paper prints."""

from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from workflow import style


def band(ax: Axes, table: pd.DataFrame, x: str, y: str, **line: Any) -> pd.DataFrame:
    """Draw the median of ``y`` at each ``x``, in a band from the least to the most of its draws.

    ``line`` is as from `style.method`. Returns x, the median as y, least and most.
    """
    labels = ax.get_xlabel(), ax.get_ylabel()
    look = {"markeredgecolor": line.get("color"), "markeredgewidth": 0.8, **line}
    shade = {"errorbar": ("pi", 100), "err_kws": {"alpha": 0.15, "linewidth": 0}}
    rows = table[[x, y]].reset_index(drop=True)
    sns.lineplot(rows, x=x, y=y, estimator="median", legend=False, ax=ax, **shade, **look)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    return rows.groupby(x)[y].agg(**{y: "median"}, least="min", most="max").reset_index()


def mark_published(ax: Axes, x: Any, y: Any, **overrides: Any) -> None:
    """Mark the values that the paper prints, alike in every figure."""
    ax.plot(x, y, **style.method("published", **overrides))
