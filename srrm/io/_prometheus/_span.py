"""The times at which a server is asked for values."""

import re
import time
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd

from srrm.io import _limits
from srrm.io._binning import _spacing
from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options
from srrm.io._spelling._dates import DAY, SECOND, stamp

Time = str | float | date | timedelta

_SETTLING = 30 * SECOND  # a scrape is stored when it ends, under the time at which it began
_UNITS = {"ms": 1000, "s": SECOND, "m": 60 * SECOND, "min": 60 * SECOND, "h": 3600 * SECOND}
_UNITS |= {"d": DAY, "w": 7 * DAY, "y": 365 * DAY}
_WORDS = {"second": "s", "minute": "m", "hour": "h", "day": "d", "week": "w", "year": "y"}
_PIECE = re.compile(r"([0-9]{1,12}(?:\.[0-9]+)?) ?([a-z]+) ?")
_AGO = re.compile(r"^(now ?- ?|-)| ago$")
_EPOCH = pd.Timestamp(0, unit="s", tz="UTC")


@dataclass(frozen=True)
class Span:
    """Times from ``first`` in steps, in microseconds. Without an ``end``, they go on for ever."""

    first: int
    end: int | None
    step: int
    resumed: bool = False

    def last(self) -> int:
        """Return the latest of the times whose value is settled. It may be before the first."""
        settled = now() - min(self.step, _SETTLING)
        end = settled if self.end is None else min(self.end, settled)
        return end - (end - self.first) % self.step


def now() -> int:
    return time.time_ns() // 1000


def span_of(
    start: Time | None, end: Time | None, options: Options, after: int | None = None
) -> Span:
    """Read a range of time, and the option ``step``. It resumes the steps ``after`` a time."""
    step, present = _step(options.step), now()
    options.step = step / SECOND  # as the other readers spell it
    first, relative = _tick("0" if start is None and after else start, "start", present, options)
    stop = None if end is None else _tick(end, "end", present, options)[0]
    if first >= (present if stop is None else min(stop, present)):
        limit = "now" if stop is None or stop > present else f"the end, {stamp(stop)}"
        raise InputError(f"The start, {stamp(first)} UTC, is not before {limit}", ("start", ...))
    if after is None:
        first -= first % (step if relative else 1000)  # so that later runs have the same bins
    elif first > after + step:
        options.note(f"Bins between {stamp(after)} and the start are left out.")
        first += (after - first) % step
    else:
        first = after + step
    span = Span(first, stop, step, after is not None)
    if (span.last() - first) // step >= _limits.LINES:
        cause = f"The range has more than the limit of {_limits.LINES:,} bins"
        raise InputError(cause, ("start", ...), ("step", ...))
    return span


def _duration(text: str) -> int | None:
    """Read a length of time as Prometheus writes it, such as 1h30m, or as in '2 days'."""
    if len(text) > 100 or _PIECE.sub("", text) or not text:
        return None
    pieces = [(n, _WORDS.get(unit.removesuffix("s"), unit)) for n, unit in _PIECE.findall(text)]
    if any(unit not in _UNITS for _, unit in pieces):
        return None
    return round(sum(float(number) * _UNITS[unit] for number, unit in pieces))


def _step(given: Any) -> int:
    given = "5min" if given is None else given
    length = _duration(given) if isinstance(given, str) else None
    step = _spacing.given_step(given if length is None else length / SECOND)
    if step % 1000:
        raise InputError("Prometheus's steps are whole milliseconds", *either("step", "5min", "1s"))
    return step


def _tick(given: Time | None, name: str, present: int, options: Options) -> tuple[int, bool]:
    """Return a time in UTC, and whether it counts back from the present."""
    text = str(given).strip()
    ago = 0 if text.lower() == "now" else _duration(_AGO.sub("", text.replace("D", "d")))
    if isinstance(given, timedelta):
        ago = abs(given) // timedelta(microseconds=1)
    try:
        tick = _absolute(text, name, options) if ago is None else present - ago
        if 0 <= tick < 10**10 * SECOND:
            return tick, ago is not None
    except InputError:
        raise
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"The {name} {quote(text)} is not a time since 1970, like 2024-03-01T12:00, "
        "1709294400, or 7d for seven days ago",
        (name, ...),
    )


def _absolute(text: str, name: str, options: Options) -> int:
    # Eight digits are a date, and fewer are more likely a year than a second of 1970.
    if re.fullmatch(r"0|[0-9]{9,10}(\.[0-9]*)?|[0-9]{13}", text):
        return round(float(text) * (1 if text.isdigit() and len(text) == 13 else 1000)) * 1000
    moment = pd.Timestamp(datetime.fromisoformat(text))
    if moment.tz is None:
        zone = options.timezone or "UTC"
        moment = moment.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if pd.isna(moment):
            cause = f"Clocks in {zone} skip or repeat the {name} {quote(text)}; add its offset"
            raise InputError(f"{cause}, as in 2024-10-27T02:30+01:00")
    return int((moment - _EPOCH) // pd.Timedelta(1, "us"))
