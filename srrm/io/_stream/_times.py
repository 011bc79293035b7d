"""Read the time of one line after another."""

from collections.abc import Hashable

import numpy as np

from srrm.io._binning._zones import LiveClock
from srrm.io._errors import InputError
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._spelling._dates import DAY, SECOND, stamp
from srrm.io._stream._whole import BY_NAME
from srrm.io._tables import _timing
from srrm.io._tables._grid import Grid

_MINUTE = 60 * SECOND


class Zones:
    """Bring local times to UTC. Each series sees the clocks change by itself."""

    def __init__(self, options: Options, after: int | None) -> None:
        self._options, self._after = options, after
        self._clocks: dict[Hashable, LiveClock] = {}

    def utc(self, tick: int, series: Hashable, where: str, text: str = "") -> int:
        """Return the next time of a series, which was written as ``text``."""
        if self._options.timezone is None:
            return tick
        if not self._options.wall_clock or _dates.names_zone(text):
            self._options.note("The time zone was not used for times that are not local.")
            return tick
        if series not in self._clocks:
            self._clocks[series] = self._clock()
        return self._clocks[series].utc(tick, where)

    def _clock(self) -> LiveClock:
        """Return a clock that knows in which of two equal hours the earlier run ended."""
        clock = LiveClock(self._options)
        if self._after is not None:
            for minutes in (60, 40, 20, 0):
                utc = stamp(self._after - minutes * _MINUTE).tz_localize("UTC")
                wall = utc.tz_convert(self._options.timezone).tz_localize(None)
                clock.utc((wall - stamp(0)) // (stamp(1) - stamp(0)), "the state")
        return clock


class Times:
    """The times in the columns ``timed``. An earlier run of the stream ended at ``after``."""

    def __init__(self, timed: list[int], options: Options, after: int | None) -> None:
        self._timed, self._options, self._zones = timed, options, Zones(options, after)
        self._scales: list[tuple[float, float] | None] = []  # of numeric times, once known
        self._last: int | None = None
        self.dated = True  # if not, a second stands for a bin's number

    def tick(self, grid: Grid, series: Hashable = None) -> int:
        """Return the time of a grid's one row."""
        options = self._options
        text = _cells.plain(" ".join(grid.columns[j][0] for j in self._timed))
        if _cells.kind(text) == "number":
            tick = self._from_number(grid)
        else:
            tick = int(_dates.from_text([text], grid.where, options)[0])
            if options.day_first is None:
                options.day_first = _dates.day_is_first(text)
            if self._last is not None and _dates.is_clock(text):
                tick += (self._last - tick + DAY // 2) // DAY * DAY
        self._last = tick
        return self._zones.utc(tick, series, grid.where(0), text)

    def _from_number(self, grid: Grid) -> int:
        j = self._timed[0]
        value = grid.numbers(j)
        self.dated = not _timing.numbers_bins(grid.name(j), value)
        if self._scales == [(1, 0)] and self.dated:  # one whole number could not show this
            both = np.append(value, (self._last or 0) / SECOND)
            if _dates.number_scale(both, grid.key(j), Options()) == _dates.DAY_NUMBERS:
                raise InputError(
                    f"{grid.where(0)}: the times look like a spreadsheet's day numbers; "
                    "head their column 'date', or 'seconds' if they are not"
                )
        if not self._scales:
            scale = _dates.number_scale(value, grid.key(j), self._options) if self.dated else (1, 0)
            self._scales = [scale]
        return int(_dates.from_numbers(value, self._scales[0], grid.where, self._options)[0])


def _clocks_went_back(tick: int, last: int, step: int, options: Options) -> bool:
    """Whether a local time follows ``last`` as it would at the end of summer time."""
    later = tick + 60 * _MINUTE - last
    most = 65 * _MINUTE if step >= 55 * _MINUTE else min(2.5 * step, 45 * _MINUTE)
    return options.unzoned and tick <= last and 0 < later <= most


def not_later(line: int, tick: int, last: int, step: int, options: Options) -> InputError:
    """Describe a time that does not rise, in a series whose times are a ``step`` apart."""
    cause = f"line {line}: {stamp(tick)} is not later than the time before it"
    if _clocks_went_back(tick, last, step, options) and (tick < last or step >= 55 * _MINUTE):
        return InputError(f"{cause}, as when clocks go back", ("timezone", ...))
    if tick == last:
        rules = ("mean", "sum", "first", "last")
        return InputError(cause, *(("duplicates", rule) for rule in rules))
    return InputError(f"{cause}; sort the rows by time, or {BY_NAME}")
