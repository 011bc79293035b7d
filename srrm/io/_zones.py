"""Convert the times of a wall clock to UTC, across the changes of summer time."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from srrm.io._dates import SECOND, names_zone, stamp
from srrm.io._errors import InputError
from srrm.io._options import Options

__all__ = ["LiveClock", "names_zone"]

HOUR = 3600 * SECOND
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
