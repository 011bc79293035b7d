"""Gather readings that come in the order of time into bins."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._binning import _spacing
from srrm.io._counters.live import LiveCounters
from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options
from srrm.io._spelling._dates import stamp
from srrm.io._stream._confirm import Row, confirmed
from srrm.io._stream._rounds import Reading
from srrm.io._stream._times import not_later
from srrm.io._stream._whole import BY_NAME

_LONGEST_GAP = 2016  # bins that are passed on as missing
_PATIENCE = 2  # bins, after which a silent series is not waited for
_MOST_NOTES = 100
_RULES: dict[str, Callable[[Array], Any]] = {
    "mean": np.nanmean,
    "sum": np.nansum,
    "first": lambda x: x[0],
    "last": lambda x: x[-1],
}


@dataclass
class _Series:
    columns: list[int]
    offset: int  # of its polls from the times of their bins
    counters: LiveCounters | None
    tick: int | None = None
    bin: int | None = None


class Gatherer:
    """Bins on the grid that the reader of files gives to the ``first`` readings.

    ``places`` has the columns of each series.
    """

    def __init__(
        self,
        first: list[Reading],
        columns: pd.Index,
        places: dict[Hashable, list[int]],
        options: Options,
        cumulative: bool | None = None,
    ) -> None:
        self._columns, self._options = columns, options
        self._counting = bool(cumulative if options.counters is None else options.counters)
        self._origin, self._step, offsets = _grid(first, list(places), self._counting, options)
        self._question = LiveCounters(columns, options, cumulative)
        self._series = {
            key: _Series(at, offset, self._counters(at, cumulative))
            for (key, at), offset in zip(places.items(), offsets, strict=True)
        }
        self._open: dict[int, dict[Hashable, list[Reading]]] = defaultdict(dict)
        self._reached: Counter[int | None] = Counter()  # how many series are at each bin
        self._next, self._line, self._n_late = 0, 0, 0

    def _counters(self, at: list[int], cumulative: bool | None) -> LiveCounters | None:
        """Give a series counters of its own, since it has times of its own."""
        if not self._counting:
            return None
        return LiveCounters(self._columns[at], self._options, cumulative, self._step)

    def samples(self, readings: Iterable[Reading]) -> Iterator[Row]:
        """Yield each bin once it is complete or overtaken."""
        parts = [(one.columns, one.counters) for one in self._series.values() if one.counters]
        yield from confirmed(self._bins(readings), parts)
        self._question.finish()

    def _bins(self, readings: Iterable[Reading]) -> Iterator[Row]:
        for reading in readings:
            self._take(reading)
            while self._open and self._is_due(min(self._open)):
                yield from self._close(min(self._open))
        while self._open:
            yield from self._close(min(self._open))

    def _take(self, reading: Reading) -> None:
        line, tick, key, _ = reading
        self._line, options, series = line, self._options, self._series.get(key)
        offset = 0 if series is None else series.offset
        at = (tick - offset - self._origin + self._step // 2) // self._step
        if series is None:
            if at < self._next - _PATIENCE:
                cause = f"line {line} starts a new series at {stamp(tick)}, which has passed"
                raise InputError(f"{cause}; sort the rows by time, or {BY_NAME}")
            if len(options.notes) < _MOST_NOTES:
                options.note(
                    f"A series that was not in the first rounds is left out: {_shown(key)}. "
                    "To track it, start again from where it appears, without the old state."
                )
            return
        if series.tick is not None and tick < series.tick + (options.duplicates is None):
            raise not_later(line, tick, series.tick, self._step, options)
        repeated = at == series.bin
        self._reached[series.bin] -= 1
        if self._reached[series.bin] <= 0:
            del self._reached[series.bin]
        self._reached[at] += 1
        series.tick, series.bin = tick, at
        if repeated and (self._counting or options.duplicates is None):
            self._second_poll(reading)
        elif at < self._next:
            self._too_late(reading)
        else:
            self._open[at].setdefault(key, []).append(reading)
            self._n_late = 0

    def _second_poll(self, reading: Reading) -> None:
        if self._counting:  # the next increase covers it
            return
        if self._options.step is not None:
            cause = f"duplicate times: line {reading.line} shares a bin with an earlier line"
            raise InputError(cause, *either("duplicates", *_RULES))
        self._options.note("Where two polls of a series share a bin, the first is kept.")

    def _too_late(self, reading: Reading) -> None:
        self._options.note("Readings that come after their bin was passed on are left out.")
        self._n_late += 1
        if self._n_late > 10 * len(self._series):
            cause = f"line {reading.line}: {stamp(reading.tick)} is far behind an earlier time"
            raise InputError(f"{cause}; correct that time, or {BY_NAME}")

    def _is_due(self, at: int) -> bool:
        newest, merging = max(self._open), self._options.duplicates and not self._counting
        if len(self._open[at]) == len(self._series) and not merging:
            return True
        awaited = self._reached[at - 1] + (self._reached[at] if merging else 0)
        return newest >= at + _PATIENCE or (newest > at and not awaited)

    def _close(self, at: int) -> Iterator[Row]:
        for empty in range(max(self._next, at - _LONGEST_GAP), at):
            yield self._line, self._origin + empty * self._step, np.full(len(self._columns), np.nan)
        row, tick = np.full(len(self._columns), np.nan), self._origin + at * self._step
        for key, readings in self._open.pop(at).items():
            series = self._series[key]
            values = readings[0].values if len(readings) == 1 else self._merged(readings)
            if series.counters is not None:
                values = series.counters.feed(readings[0].tick, values)
            row[series.columns] = values
        self._next = at + 1
        yield self._line, tick, row if self._counting else self._question.feed(tick, row)

    def _merged(self, readings: list[Reading]) -> Array:
        rule = str(self._options.duplicates)
        self._options.note(f"Repeated times are merged: {rule}.")
        known = (cells[~np.isnan(cells)] for cells in np.array([r.values for r in readings]).T)
        return np.array([_RULES[rule](cells) if cells.size else np.nan for cells in known])


def _grid(
    first: list[Reading], keys: list[Hashable], counting: bool, options: Options
) -> tuple[int, int, list[int]]:
    """Return the time of the first bin, the step, and the offset of each series' polls."""
    number = {key: j for j, key in enumerate(keys)}
    ticks, series = np.array([(r.tick, number[r.series]) for r in first]).T
    # As a stated step, it holds even for polls that stray from it.
    step = _spacing.find_step(ticks, series, 0.25 if counting else 0.1)
    grid = _spacing.assign(ticks, series, str, Options(step=options.step), step, counting)
    offsets = pd.Series(ticks - grid.origin - grid.bins * grid.step).groupby(series).median()
    if grid.step > 1.1 * step and not counting:  # several polls fill each bin
        offsets[:] = (grid.step - step) // 2 if offsets.mean() > 0 else 0
    options.note(f"Readings are gathered into bins of {_spacing.spell(grid.step)}.")
    return grid.origin, grid.step, [int(offset) for offset in offsets]


def _shown(key: Hashable) -> str:
    """Write the cells or the labels that name a series."""
    parts = key if isinstance(key, tuple) else (key,)
    return " ".join(quote(part[-1] if isinstance(part, tuple) else part) for part in parts)
