"""The parts of results' pictures. Matplotlib is slow to import, so ``plot`` imports this late."""

import re
from collections.abc import Callable
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

MEASURED, NOMINAL, ESTIMATE, EVENT = "#0072B2", "#555555", "#D55E00", "#E69F00"  # Okabe and Ito's
_MOST_COLUMNS = 500  # of a heat map, so that none is narrower than a pixel
_MOST_ROWS = 100


def panels(count: int, *, same_x: bool = True) -> tuple[Figure, list[Axes]]:
    """Make a pyplot figure of panels, one above the other."""
    size = (8, 0.8 + 2.2 * count)
    figure, axes = plt.subplots(
        count, sharex=same_x, squeeze=False, figsize=size, layout="constrained"
    )
    return figure, list(axes[:, 0])


def as_text(name: object) -> str:
    """Write a user's name on one short line, which Matplotlib does not read as mathematics."""
    text = re.sub(r"[\x00-\x1f\x7f]", " ", str(name))
    return (text if len(text) <= 30 else f"{text[:29]}…").replace("$", r"\$")


def time_axis(axes: Axes, index: pd.Index) -> np.ndarray:
    """Label the horizontal axis, and return where each time bin lies on it."""
    if not isinstance(index, pd.DatetimeIndex):
        axes.set_xlabel("Time bin")
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        return np.arange(len(index), dtype=float)
    locator = dates.AutoDateLocator()
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.set_xlabel("Time")
    return dates.date2num(index.tz_localize(None).to_numpy())


def heat_map(
    axes: Axes, table: pd.DataFrame, *, title: str, rows: str, unit: str, signed: bool = False
) -> None:
    """Draw time × series. Where cells share a pixel, the largest shows, so no anomaly is lost."""
    n_series, x = table.shape[1], time_axis(axes, table.index)
    first, span, steps = x.min(), np.ptp(x), np.diff(np.unique(x))
    step = np.median(steps) if steps.size else 1.0
    # Each bin goes to the column of its time, so a gap stays blank and shifts nothing.
    width = max(step, span / (_MOST_COLUMNS - 1))
    columns = np.rint((x - first) / width).astype(int)
    groups = np.arange(n_series) * min(n_series, _MOST_ROWS) // n_series
    values = pooled(pooled(table.to_numpy(float), columns).T, groups)
    top = np.abs(np.nan_to_num(values)).max() or 1.0
    image = axes.imshow(
        values,
        aspect="auto",
        interpolation="nearest",
        extent=(first - width / 2, first + (columns.max() + 0.5) * width, n_series - 0.5, -0.5),
        cmap="RdBu_r" if signed else "viridis",
        vmin=-top if signed else None,
        vmax=top if signed else None,
    )
    axes.set(title=title, ylabel=rows)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(8, integer=True))
    name: Callable[[float, int], str] = partial(name_at, table.columns)
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(name))
    axes.figure.colorbar(image, ax=axes, label=unit)


def name_at(names: pd.Index, place: float, _: int) -> str:
    return as_text(names[int(place)]) if place % 1 == 0 and 0 <= place < len(names) else ""


def pooled(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Keep, of each group of rows, the cell that is farthest from zero."""
    grouped, every = pd.DataFrame(values).groupby(groups), range(groups.max() + 1)
    low, high = (ends.reindex(every).to_numpy() for ends in (grouped.min(), grouped.max()))
    return np.where(-low > high, low, high)
