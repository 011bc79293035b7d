"""Put samples on a regular grid of time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io import _limits
from srrm.io._binning import _zones
from srrm.io._binning._spacing import Spacing
from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options
from srrm.io._spelling._dates import SECOND, stamp

_RULES = either("duplicates", "mean", "sum", "first", "last")


@dataclass
class Timed:
    """Samples that have times, with the fields of ``Samples``."""

    ticks: np.ndarray
    values: Array
    columns: pd.Index
    where: Callable[[int], str]
    series: np.ndarray | None = None
    dated: bool = True

    def when(self, row: int) -> str:
        """Spell a row's time."""
        return str(stamp(self.ticks[row])) if self.dated else f"bin {self.ticks[row] / SECOND:g}"

    def take(self, rows: np.ndarray) -> "Timed":
        """Keep some rows."""
        return replace(
            self,
            ticks=self.ticks[rows],
            values=self.values[rows],
            where=lambda row: self.where(int(rows[row])),
            series=None if self.series is None else self.series[rows],
        )


def zoned(timed: Timed, options: Options) -> Timed:
    """Convert the times of a wall clock to UTC, or ask for their zone if an hour comes twice."""
    if options.timezone is None:
        if options.wall_clock and options.duplicates is None:
            _refuse_repeated_hour(timed)
        return timed
    if not options.wall_clock:
        options.note("The time zone was not used: it is for dates and times that name no zone.")
        return timed
    ticks, sure = _zones.to_utc(timed.ticks, timed.series, timed.where, options)
    timed = replace(timed, ticks=ticks)
    return timed if sure.size == ticks.size else timed.take(sure)


def _refuse_repeated_hour(timed: Timed) -> None:
    for rows in _zones.rows_of(timed.series, timed.ticks.size):
        rows = rows[:: _zones.direction(timed.ticks[rows]) or 1]
        times, values = timed.ticks[rows], timed.values[rows]
        for i in _zones.turns_back(times):
            # Rows that are only out of order leave a hole, and copies have the same values.
            apart = abs(times[: i + 1] - times[i + 1])
            twin = int(apart.argmin())
            near = apart[twin] <= np.median(abs(np.diff(times))) / 2
            if near and not np.array_equal(values[twin], values[i + 1], equal_nan=True):
                raise InputError(
                    f"duplicate times: {timed.where(int(rows[i + 1]))} repeats "
                    f"{timed.when(rows[i + 1])} from {timed.where(int(rows[twin]))}, as when "
                    "clocks go back; naming their zone, such as Europe/Berlin, keeps both hours",
                    ("timezone", ...),
                    *_RULES,
                )


def index_of(timed: Timed, spacing: Spacing, options: Options) -> pd.Index:
    """Return the times of the bins, unless there would be too many."""
    bins, where = spacing.bins, timed.where
    used = np.unique(bins)
    n_bins = int(used[-1]) + 1
    if n_bins > min(20 * used.size + 2016, _limits.LINES) or (
        n_bins > used.size and n_bins * len(timed.columns) > _limits.CELLS
    ):
        widest = np.diff(used).argmax()
        a, b = (int((bins == used[widest + k]).argmax()) for k in (0, 1))
        raise InputError(
            f"{used.size:,} times would spread over {n_bins:,} bins: it jumps from {timed.when(a)} "
            f"({where(a)}) to {timed.when(b)} ({where(b)}); correct the time, or split the file"
        )
    _limits.check_shape(n_bins, len(timed.columns))
    if timed.series is None and (np.diff(bins) < 0).any():
        options.note("Rows were sorted by time.")
    if not timed.dated:
        return pd.RangeIndex(n_bins)
    width = pd.Timedelta(spacing.step, "us")
    return pd.date_range(stamp(spacing.origin), periods=n_bins, freq=width, name="time", unit="us")


def settle_repeats(timed: Timed, slots: np.ndarray, options: Options) -> bool:
    """Whether a series has two rows in one of the ``slots``; if so, ``duplicates`` is needed."""
    series = timed.series
    keys = pd.DataFrame({"slot": slots, "series": 0 if series is None else series})
    if not (repeated := keys.duplicated().to_numpy()).any():
        return False
    if options.duplicates is None:
        row = int(repeated.argmax())
        of = "" if series is None else f" for {quote(timed.columns[series[row]])}"
        first = timed.where(int((keys == keys.iloc[row]).all(axis=1).argmax()))
        cause = f"duplicate times: {timed.where(row)} repeats {timed.when(row)}{of} from {first}"
        raise InputError(cause, *_RULES)
    options.note(f"Repeated times ({repeated.sum()}) were merged: {options.duplicates}.")
    return True


def note_gaps(n_empty: int, n_bins: int, options: Options) -> None:
    """Say how many bins had no sample."""
    if n_empty:
        options.note(f"Gaps in time became missing bins: {n_empty} of {n_bins}.")


def table_of(timed: Timed, spacing: Spacing, n_bins: int, options: Options) -> Array:
    """Return bins × columns, with the samples of one bin merged."""
    series, values, bins = timed.series, timed.values, spacing.bins
    places = bins if series is None else bins * len(timed.columns) + series
    if pd.Index(places).has_duplicates:
        strays = spacing.drifts and options.duplicates is None
        settle_repeats(timed, timed.ticks if strays else bins, options)
        if strays:
            options.note("Where an early or late sample shares a bin, their mean was taken.")
        groups = pd.DataFrame(values).groupby(places)
        rule = options.duplicates or "mean"
        merged = groups.sum(min_count=1) if rule == "sum" else groups.agg(rule)
        places, values = merged.index.to_numpy(), merged.to_numpy().reshape(-1, *values.shape[1:])
    note_gaps(n_bins - pd.unique(bins).size, n_bins, options)
    table = np.full((n_bins, len(timed.columns)), np.nan)
    (table if series is None else table.reshape(-1))[places] = values
    return table
