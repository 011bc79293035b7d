"""Convert the times of a wall clock to UTC, across the changes of summer time."""

from collections.abc import Callable
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from srrm.io._errors import InputError
from srrm.io._options import Options
from srrm.io._spelling._dates import DAY, SECOND, stamp

HOUR = 3600 * SECOND
_QUARTER = HOUR // 4  # clocks change on the quarter hour
_TICK = timedelta(microseconds=1)


def _both(tick: int, zone: ZoneInfo) -> tuple[int, int]:
    """Return a time in UTC by the offsets before and after a change; mostly they agree."""
    # No zone changes near the ends of the calendar, beyond which datetime fails.
    wall = datetime(1970, 1, 1) + max(-6 * 10**16, min(tick, 25 * 10**16)) * _TICK
    before, after = (zone.utcoffset(wall.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return tick - before // _TICK, tick - after // _TICK


def _skipped(tick: int, place: str, options: Options) -> InputError:
    return InputError(
        f"{place}: {stamp(tick)} does not exist in {options.timezone}, where clocks skipped it; "
        "name the zone that the times are in, or take them as they are",
        ("timezone", "UTC"),
    )


def _note(options: Options) -> None:
    options.note(f"Times were converted from {options.timezone} to UTC.")


def rows_of(series: np.ndarray | None, size: int) -> list[np.ndarray]:
    """Return the rows of each series, in the file's order; a wide table has one list."""
    if series is None:
        return [np.arange(size)]
    return np.split(np.argsort(series, kind="stable"), np.cumsum(np.bincount(series))[:-1])


def direction(times: np.ndarray) -> int:
    """Return 1 if times mostly rise, -1 if they mostly fall, and 0 if they are in no order."""
    spans = np.diff(times)
    up, down = int((spans > 0).sum()), int((spans < 0).sum())
    return 0 if min(up, down) > 1 + (up + down) / 20 else 1 if up >= down else -1


def _usual(times: np.ndarray) -> float:
    spans = abs(np.diff(times))
    return float(np.median(spans[spans > 0])) if spans.any() else HOUR


def _at_night(times: np.ndarray) -> np.ndarray:
    return (times + 2 * HOUR) % DAY <= 6 * HOUR


def turns_back(times: np.ndarray) -> np.ndarray:
    """Return the places after which rising times of an unknown zone go back an hour at night."""
    usual, spans = _usual(times), np.diff(times)
    if usual > 1.1 * HOUR or not direction(times):
        return np.empty(0, int)
    back = (spans >= -HOUR) & (spans < max(usual - HOUR / 2, -HOUR / 4)) & _at_night(times[1:])
    found = np.flatnonzero(back)
    return found if (np.diff(times[found]) > 30 * DAY).all() else found[:0]


def crowded(times: np.ndarray) -> np.ndarray:
    """Mark sorted times in an hour of the night that has twice as many as those around it."""
    if times.size < 8 or (usual := _usual(times)) > 1.1 * HOUR:
        return np.zeros(times.size, bool)
    hours, which, counts = np.unique(
        (times + int(usual / 4)) // HOUR, return_inverse=True, return_counts=True
    )
    beside = np.pad(counts, 1)
    most = np.maximum(np.maximum(beside[:-2], beside[2:]), HOUR / usual)
    return ((counts >= 1.7 * most) & (counts <= 2.2 * most) & _at_night(hours * HOUR))[which]


def to_utc(
    ticks: np.ndarray, series: np.ndarray | None, where: Callable[[int], str], options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """Convert times from the option ``timezone``. Also return the rows whose time is sure."""
    zone = ZoneInfo(options.timezone or "UTC")
    quarters, which = np.unique(ticks // _QUARTER * _QUARTER, return_inverse=True)
    shifts = np.array([_both(int(quarter), zone) for quarter in quarters]) - quarters[:, None]
    times, again = ticks + shifts[which, 0], ticks + shifts[which, 1]
    if (skipped := np.flatnonzero(again < times)).size:
        raise _skipped(ticks[skipped[0]], where(int(skipped[0])), options)
    twice, sure = again > times, np.ones(ticks.size, bool)
    for rows in rows_of(series, ticks.size) if twice.any() else ():
        way, usual = direction(ticks[rows]), _usual(ticks[rows])
        rows = rows[:: way or 1]
        doubtful = rows[twice[rows]]
        for day in np.unique(ticks[doubtful] // DAY):
            hour = doubtful[ticks[doubtful] // DAY == day]
            spans, shift = np.diff(ticks[hour]), (again - times)[hour[0]]
            back = np.flatnonzero(spans < max(usual - shift / 2, -1.5 * usual))
            once = way and not back.size and (spans > usual / 4).all()
            if way and back.size == 1:
                times[hour[back[0] + 1 :]] += shift
            elif once and hour[0] == rows[0] and hour[-1] != rows[-1]:
                times[hour] += shift  # it starts in the second of the two hours
            elif not (once and hour[-1] == rows[-1]):
                sure[hour] = False
    _note(options)
    if not sure.all():
        first = int(sure.argmin())
        cause = f"{stamp(ticks[first])} came twice in {options.timezone}, and the order of the rows"
        if not sure.any():
            raise InputError(f"{where(first)}: {cause} does not show which is meant; sort them")
        options.note(f"{cause} does not show which is meant. Rows left out: {(~sure).sum()}.")
    return times, np.flatnonzero(sure)


class LiveClock:
    """Convert a stream's times, which name no zone, from the option ``timezone`` to UTC."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._zone = None if options.timezone is None else ZoneInfo(options.timezone)
        self._last: int | None = None
        self._gap = HOUR

    def utc(self, tick: int, where: str) -> int:
        """Return the next reading of the clock in UTC; without a zone, as it is."""
        if self._zone is None:
            return tick
        time, again = _both(tick, self._zone)
        if again < time:
            raise _skipped(tick, where, self._options)
        if self._last is not None:
            # A line that is only repeated, or a little out of order, has not gone back an hour.
            if time <= self._last and again - self._last <= max(
                2 * self._gap, 0.75 * (again - time)
            ):
                time = again
            self._gap = time - self._last if time > self._last else self._gap
        self._last = time
        _note(self._options)
        return time
