"""The picture of some estimated series, each with its known values and its interval."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas.api.types import is_hashable, is_list_like

from srrm._display._figures import ESTIMATE, MEASURED, as_text, panels, time_axis
from srrm._display._legend import legend_above
from srrm._display._time_gaps import broken
from srrm._numerics._types import Array

Choice = dict[int, str]  # the positions of some columns, each with the reason to show it


def named(columns: pd.Index, names: Any, noun: str) -> Choice:
    """Choose the columns that have a name, or any of a list of names."""
    columns = columns.to_flat_index()
    one = not is_list_like(names) or (isinstance(names, tuple) and names in columns)
    chosen: Choice = {}
    for name in [names] if one else names:
        if not is_hashable(name) or name not in columns:
            example = columns.tolist()[0]
            raise ValueError(f"There is no {noun} {name!r}. Name a column, such as {example!r}.")
        chosen |= dict.fromkeys(columns.get_indexer_for([name]).tolist(), "")
    if not chosen:
        raise ValueError(f"No {noun} was named. Name one, or pass None to have some chosen.")
    return chosen


def telling(merits: dict[str, Any]) -> Choice:
    """Choose for each reason the column of greatest merit, if that is above zero."""
    chosen: Choice = {}
    for reason, merit in merits.items():
        if (merit := np.nan_to_num(np.asarray(merit, float))).max() > 0:
            chosen.setdefault(int(merit.argmax()), reason)
    return chosen or {0: ""}


def interval_figure(
    tables: tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame],
    chosen: Choice,
    *,
    noun: str,
    quantity: str,
    labels: tuple[str, str],
) -> Figure:
    """Draw a panel for each chosen column of the values, their low ends and their high ends.

    A cell whose interval has no width is known. ``labels`` name such cells, and the others.
    """
    figure, all_axes = panels(len(chosen))
    times = time_axis(all_axes[-1], tables[0].index)
    x = broken(times, times)
    for axes, (column, reason) in zip(all_axes, chosen.items(), strict=True):
        values, low, high = (broken(times, t.iloc[:, column].to_numpy(float)) for t in tables)
        known, estimated = (np.where(cells, values, np.nan) for cells in (low == high, low < high))
        if np.isfinite(known).any():
            axes.plot(x, known, color=MEASURED, label=labels[0], zorder=3, **_style(known))
        if np.isfinite(estimated).any():
            axes.plot(x, values, color=ESTIMATE, linewidth=0.8)  # joins them to the known cells
            axes.plot(x, estimated, color=ESTIMATE, label=labels[1], **_style(estimated))
            axes.fill_between(x, low, high, color=ESTIMATE, alpha=0.25, lw=0, label="90% interval")
        if np.isnan(values).all():
            reason = "nothing is known"
        name = f"{noun} {as_text(tables[0].columns[column])}"
        axes.set(title=f"{name}: {reason}" if reason else name, ylabel=f"{quantity} (input's unit)")
    legend_above(figure)
    return figure


def _style(values: Array) -> dict[str, Any]:
    """Put a dot on each cell that has no neighbour, for a line would not show it."""
    drawn = np.pad(np.isfinite(values), 1)
    alone = drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
    return {"linewidth": 1, "marker": ".", "markersize": 4, "markevery": alone}
