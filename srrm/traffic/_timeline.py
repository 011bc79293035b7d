"""Put the rows of a table into bins of equal length, and tell each bin's time of day."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks

_TIMES = (pd.DatetimeIndex, pd.TimedeltaIndex, pd.PeriodIndex)
_JITTER = 0.3  # of a bin
_DAY = 86_400.0  # seconds


@dataclass(frozen=True)
class Timeline:
    """A grid of equal bins, on which a gap in the index is a run of missing bins.

    ``rows`` has the bin of each of the table's rows. ``ticks`` has each bin's time on the wall
    clock, in bins: it jumps where a long gap was shortened, or the clocks were changed. ``day``
    is the number of bins in a day, or None if the index does not tell.
    """

    rows: Indices
    ticks: Indices
    day: float | None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.ticks)

    def lay_out(self, values: Array) -> Array:
        """Return rows × series as bins × series, with NaN in the bins that have no row."""
        grid = np.full((len(self), values.shape[1]), np.nan)
        grid[self.rows] = values
        return grid


def as_table(values: Any, name: str) -> pd.DataFrame:
    """Return time × series, sorted by time. An array is series × time, as in the papers."""
    if isinstance(values, pd.Series):
        values = values.to_frame()
    if not isinstance(values, pd.DataFrame):
        return pd.DataFrame(_checks.as_data(values, name).T)
    for column, kind in values.dtypes.items():
        if kind.kind in "mM" or isinstance(kind, pd.StringDtype):
            raise ValueError(
                f"The column {column!r} of {name} holds no numbers. If it is the time, make it "
                "the index; or read the file with srrm.io.read_table."
            )
    if not isinstance(values.index, _TIMES):
        return values
    if values.index.hasnans:
        row = values.index.isna().argmax()
        raise ValueError(f"Row {row} of {name} has no time (NaT). Give it one, or drop the row.")
    if values.index.has_duplicates:
        twice = values.index[values.index.duplicated()][0]
        raise ValueError(f"The time {twice} occurs twice in {name}. Keep one row for each bin.")
    return values.sort_index()


def place(index: pd.Index, longest: int) -> Timeline:
    """Return the bins of a sorted index. A gap in its times takes at most ``longest`` bins."""
    if not isinstance(index, _TIMES) or len(index) < 2:
        return Timeline(np.arange(len(index)), np.arange(len(index)), None)
    intervals = np.diff(index.asi8).astype(float)  # type: ignore[union-attr]
    # Most intervals may span gaps, and a few may be early polls.
    short = np.quantile(intervals, 0.2, method="lower")
    regular = intervals < 1.6 * short
    steps = intervals / np.mean(intervals[regular])
    whole = np.maximum(np.rint(steps), 1)
    counts = {
        "Gaps in time, taken as missing bins": (whole > 1).sum(),
        "Intervals of no whole number of bins, rounded": (np.abs(steps - whole) > _JITTER).sum(),
    }
    rows = np.cumsum(np.append(0, np.minimum(whole, longest + 1))).astype(np.intp)

    seconds = _wall_clock(index)
    width = float(np.median(np.diff(seconds)[regular]))
    if 0 < width < _DAY / 2:  # with whole bins a day, late polls do not shift the time of day
        width = _DAY / round(_DAY / width)
    ticks = np.rint(seconds / width).astype(np.intp) if width > 0 else rows
    before = np.searchsorted(rows, np.arange(rows[-1] + 1), side="right") - 1
    return Timeline(
        rows,
        ticks[before] + np.arange(rows[-1] + 1) - rows[before],
        _DAY / width if width > 0 else None,
        tuple(f"{what}: {n:,}." for what, n in counts.items() if n),
    )


def _wall_clock(index: Any) -> Array:
    """Return the seconds since the first row, as a clock on the wall shows them."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        index = index.tz_localize(None)
    return np.asarray((index - index[0]).total_seconds(), float)
