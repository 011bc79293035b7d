"""The report's pictures, as SVG whose text the browser draws, in any script."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import dates, style, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srrm._numerics._types import Array
from srrm.cli._terminal import printable

MAP_FLOWS, MAP_COLUMNS, LINKS = 64, 400, 3
_WIDTH = 11.0  # inches
_MEASURED, _NOMINAL, _EVENT = "#0072B2", "#555555", "#E69F00"  # Okabe and Ito's
_UNMEASURED = "#fbf3c8"
_STYLE = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "date.converter": "concise",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "srrm",
    "text.parse_math": False,
}


@contextmanager
def plain_style() -> Iterator[None]:
    """Draw alike whatever the user's matplotlibrc says, and never read a name as TeX."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():  # type: ignore[list-item]
        warnings.filterwarnings("ignore", "(Glyph|Matplotlib currently does not support)")
        yield


def anomaly_map(scores: pd.DataFrame, signs: Array, marks: list[tuple[int, int, int]]) -> str:
    """Draw scores, time × flows: in colour where ``signs`` is ±1, and in grey where it is 0.

    A mark is an incident's rank, time bin and column.
    """
    n_bins, n_flows = scores.shape
    step = -(-n_bins // MAP_COLUMNS)
    # The strongest of each stretch: resampling would fade or drop an event of one bin.
    firsts, signed = np.arange(0, n_bins, step), scores.fillna(0).to_numpy() * signs
    high, low = np.maximum.reduceat(signed, firsts), np.minimum.reduceat(signed, firsts)
    events = np.ma.masked_equal(np.where(high >= -low, high, low), 0)

    figure = Figure(figsize=(_WIDTH, max(1.2 + 0.115 * n_flows, 2.4)), layout="constrained")
    axes = figure.subplots()
    time = _time_axis(axes, scores.index, 9)
    width = (time[-1] - time[0]) / max(n_bins - 1, 1) or 1.0
    left = time[0] - width / 2
    extent = (left, left + width * step * len(firsts), n_flows - 0.5, -0.5)
    cells: dict[str, Any] = {"aspect": "auto", "interpolation": "none", "extent": extent}
    greys = mpl.colormaps["Greys"].with_extremes(bad=_UNMEASURED)
    axes.imshow(np.fmax.reduceat(scores.to_numpy(), firsts).T, greys, vmin=0, vmax=2, **cells)
    image = axes.imshow(events.T, "RdBu_r", vmin=-1, vmax=1, **cells)
    axes.set_xlim(left, left + width * n_bins)
    axes.set_yticks(range(n_flows), [printable(name, 28) for name in scores.columns], fontsize=7)
    axes.set_ylabel("Flow")
    rings: dict[tuple[int, int], list[int]] = {}
    for rank, row, column in marks:  # neighbours share a label, which would otherwise overlap
        near = (at for at in rings if abs(at[0] - row) < n_bins / 30 and at[1] == column)
        rings.setdefault(next(near, (row, column)), []).append(rank)
    for (row, column), ranks in rings.items():
        place = (left + width * step * (row // step + 0.5), column)
        side = 1 if row < 0.9 * n_bins else -1
        axes.plot(*place, "o", color="black", fillstyle="none", markersize=11, clip_on=False)
        axes.annotate(
            ", ".join(map(str, ranks)),
            place,
            xytext=(8 * side, 0),
            textcoords="offset points",
            horizontalalignment="left" if side > 0 else "right",
            verticalalignment="center",
            fontweight="bold",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5},
        )
    bar = figure.colorbar(image, fraction=0.02, pad=0.015, label="Score of an event")
    bar.set_ticks([-1, -0.5, 0, 0.5, 1], labels=["1, drop", "0.5", "0", "0.5", "1, rise"])
    return _as_address(figure)


def event_series(loads: pd.DataFrame, nominal: pd.DataFrame, first: int, last: int) -> str:
    """Draw each column around the bins ``first`` to ``last``, beside its nominal traffic."""
    margin = max(last - first + 1, 36 if loads.shape[1] > 1 else 100)
    start, stop = max(first - margin, 0), last + margin + 1
    figure = Figure(figsize=(_WIDTH, 2.3))
    figure.subplots_adjust(left=0.07, right=0.98, bottom=0.2, top=0.8, wspace=0.2)
    for column, axes in enumerate(figure.subplots(1, loads.shape[1], squeeze=False)[0]):
        time = _time_axis(axes, loads.index[start:stop], 10 // loads.shape[1] + 2)
        half = (time[-1] - time[0]) / max(len(time) - 1, 1) / 2
        # Dots, so that a sample between two missing ones shows.
        dots = {"marker": ".", "markersize": 3} if len(time) < 500 else {}
        measured, usual = (table.iloc[start:stop, column].to_numpy() for table in (loads, nominal))
        axes.plot(time, measured, color=_MEASURED, linewidth=1, label="Measured", **dots)
        axes.plot(time, usual, "--", color=_NOMINAL, linewidth=1, label="Nominal")
        span = (time[first - start] - half, time[last - start] + half)
        axes.axvspan(*span, color=_EVENT, alpha=0.35, linewidth=0, label="Incident")
        axes.set_title(printable(loads.columns[column], 40), loc="left", fontsize=9, y=1)
        # Placed by hand: to find these places, Matplotlib would lay out every tick again.
        axes.xaxis.set_label_coords(0.5, -0.18)
        axes.yaxis.set_label_coords(-0.055 * loads.shape[1], 0.5)
        axes.yaxis.set_major_locator(ticker.MaxNLocator(4))
        axes.yaxis.set_major_formatter(ticker.EngFormatter(sep="", useMathText=False))
        axes.margins(x=0)
        if column == 0:
            axes.set_ylabel("Load (input's units)")
            figure.legend(loc="upper right", ncols=3, frameon=False, borderaxespad=0)
    return _as_address(figure)


def _time_axis(axes: Axes, index: pd.Index, n_ticks: int) -> Array:
    """Label the x axis, and return each bin's place on it."""
    if isinstance(index, pd.DatetimeIndex):
        locator: Any = dates.AutoDateLocator(minticks=2, maxticks=n_ticks)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        axes.set_xlabel("Time")
        return dates.date2num(index.to_numpy("datetime64[us]"))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(n_ticks - 1, integer=True))
    axes.set_xlabel("Time bin")
    axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    return index.to_numpy(float)


def _as_address(figure: Figure) -> str:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
