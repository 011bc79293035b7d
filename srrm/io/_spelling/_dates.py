"""Read dates and times, however they are spelled."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options

SECOND = 1_000_000  # times are whole microseconds since 1970
DAY = 86_400 * SECOND
DAY_NUMBERS = (86_400, 25_569)  # a spreadsheet's unit in seconds, and its number for 1970

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_CLOCK = (
    r"(?P<H>\d\d?)(?P<by>[:.h-])(?P<M>\d\d)(?:(?P=by)(?P<S>\d\d(?:[.,]\d+)?))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
)
_ZONE = rf" ?(?P<zone>{'|'.join(_ZONES)})? ?(?P<offset>[+-]\d\d(?::?\d\d)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DATES = (
    r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
    r"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<y>\d{4}|\d\d)",
    rf"(?P<d>\d\d?)\.?[-/ ]?{_NAME}[-/ ]?(?P<y>\d{{4}}|\d\d)",
    rf"{_NAME} (?P<d>\d\d?),? (?P<y>\d{{4}})",
    rf"(?P<y>\d{{4}})[-/ ]{_NAME}[-/ ](?P<d>\d\d?)",
)
_COMPACT = r"(?P<y>(?:19|20)\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)"
_SPELLINGS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        *(rf"{_WEEKDAY}{date}(?:(?:, |[ t_.:-]){_CLOCK}{_ZONE})?" for date in _DATES),
        rf"{_COMPACT}(?:[ t_-]?(?P<H>\d\d)(?::?(?P<M>\d\d)(?::?(?P<S>\d\d))?)?{_ZONE})?",
        rf"{_WEEKDAY}{_NAME} (?P<d>\d\d?) {_CLOCK}{_ZONE} (?P<y>\d{{4}})",
        rf"(?=\d\d?:){_CLOCK}{_ZONE}",
    )
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?", re.ASCII)
_UNITS = {"ms|msec|millis|milliseconds": 1e-3, "s|secs?|seconds?": 1, "mins?|minutes?": 60}
_UNITS |= {"h|hrs?|hours?": 3600, "d|days?": 86_400}
_TIME_NAME = re.compile(
    r"((start|end|bin|sample|poll|unix|local|utc|event|elapsed|interval) )?"
    r"(t|ts|time ?(stamp)?|date ?(time)?|epoch|unix ?(time)?|posix|utc|clock|elapsed|zeit|datum"
    r"|seconds?|minutes?|hours?|days?)"
    rf"( (in )?(utc|gmt|local|unix|epoch|start|end|raw|us|ns|{'|'.join(_UNITS)}))*"
)
_BIN_NAME = re.compile(
    r"(time ?)?(bin|slot|step|sample|index|row|interval|period)( (no|number|index|id))?"
    r"|time index|unnamed 0"
)


def words(name: str) -> str:
    """Reduce a column's name to lower-case words."""
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def names_time(name: str) -> bool:
    """Whether a column's name says that it holds times."""
    return bool(_TIME_NAME.fullmatch(words(name)))


def names_bins(name: str) -> bool:
    """Whether a column's name says that it numbers the rows."""
    return bool(_BIN_NAME.fullmatch(words(name)))


def _fields(text: str) -> dict[str, str] | None:
    if len(text) < 64:
        text = " ".join(text.lower().split())
        for spelling in _SPELLINGS:
            if match := spelling.fullmatch(text):
                return {key: value for key, value in match.groupdict().items() if value}
    return None


def is_time(text: str) -> bool:
    """Whether ``text`` has the shape of a date, a time of day or both."""
    fields = _fields(text)
    return fields is not None and all(int(fields.get(key, 1)) for key in "ab")


def is_clock(text: str) -> bool:
    """Whether ``text`` is a time of day without a date."""
    return "y" not in (_fields(text) or "y")


def names_zone(text: str) -> bool:
    """Whether a time says which zone it is in, by a name or an offset."""
    return not {"zone", "offset"}.isdisjoint(_fields(text) or ())


def day_is_first(text: str) -> bool | None:
    """Return the order that a date such as 31/01/2024 proves, if it proves one."""
    a, b = (int((_fields(text) or {}).get(key, 0)) for key in "ab")
    return a > b if max(a, b) > 12 else None


def _day_first(
    dated: list[tuple[int, dict[str, str]]], say: Callable[[int], str], options: Options
) -> bool:
    """Decide the order in dates such as 01/02/2024, from all of them."""
    if options.day_first is not None:
        return options.day_first
    choices = either("day_first", True, False)
    for i, fields in dated:
        if fields["mark"] == "-" and len(fields["y"]) == 2:
            months = (("day_first", True), "b"), (("day_first", False), "a")
            choices = [choice for choice, key in months if all(int(f[key]) <= 12 for _, f in dated)]
            raise InputError(f"{say(i)} needs a four-digit year, unless the year is last", *choices)
    for _, fields in dated:
        if max(int(fields["a"]), int(fields["b"])) > 12 or fields["mark"] == ".":
            first = int(fields["b"]) <= 12
            options.note(f"Dates were read with the {'day' if first else 'month'} first.")
            return first
    for i, fields in dated:
        if int(fields["a"]) != int(fields["b"]):
            raise InputError(f"{say(i)} may have the day or the month first", *choices)
    return True


def _moment(fields: dict[str, str], day_first: bool) -> datetime:
    year, month, day = int(fields.get("y", 1970)), fields.get("m", "1"), fields.get("d", "1")
    if len(fields.get("y", "")) == 2:
        year += 2000 if year < 70 else 1900
    if "a" in fields:
        day, month = (fields["a"], fields["b"]) if day_first else (fields["b"], fields["a"])
    if "name" in fields:
        month = str(_MONTHS.index(fields["name"]) + 1)
    hour, seconds = int(fields.get("H", 0)), float(fields.get("S", "0").replace(",", "."))
    if "half" in fields:
        hour = hour % 12 + 12 * (fields["half"] == "p")
    if seconds >= 61:
        raise ValueError("second must be in 0..60")
    zone = None
    if "offset" in fields:
        zone = datetime.strptime(fields["offset"].replace(":", "").ljust(5, "0"), "%z").tzinfo
    elif "zone" in fields:
        zone = timezone(timedelta(hours=_ZONES[fields["zone"]]))
    minute = int(fields.get("M", 0))
    midnight = (hour, minute, seconds) == (24, 0, 0)
    start = datetime(year, int(month), int(day), 0 if midnight else hour, minute, tzinfo=zone)
    return start + timedelta(days=midnight, seconds=seconds)


def from_text(texts: Sequence[str], where: Callable[[int], str], options: Options) -> np.ndarray:
    """Read times as microseconds; those with a zone become UTC. ``where(i)`` names a place."""

    def say(i: int) -> str:
        return f"{where(i)}: {quote(texts[i])}"

    spelled: dict[int, dict[str, str]] = {}
    for i, text in enumerate(texts):
        if not _ISO.fullmatch(text):
            if (fields := _fields(text)) is None:
                raise InputError(f"{say(i)} is not a time; write it as 2024-01-31 23:55")
            spelled[i] = fields
    clocks = [i for i, fields in spelled.items() if "y" not in fields]
    if 0 < len(clocks) < len(texts):
        raise InputError(f"{say(clocks[0])} has no date, but other times have")
    dated = [(i, fields) for i, fields in spelled.items() if "a" in fields]
    day_first = _day_first(dated, say, options) if dated else True

    ticks, tick = np.empty(len(texts), np.int64), timedelta(microseconds=1)
    origin = None
    for i, text in enumerate(texts):
        try:
            time = _moment(spelled[i], day_first) if i in spelled else datetime.fromisoformat(text)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{say(i)} is not a time ({error})") from None
        origin = origin or datetime(1970, 1, 1, tzinfo=UTC if time.tzinfo else None)
        if (time.tzinfo is None) != (origin.tzinfo is None):
            raise InputError(f"{say(i)} and {quote(texts[0])}: only one has a time zone")
        ticks[i] = (time - origin) // tick
    if origin and origin.tzinfo:
        options.note("Times are in UTC.")
    elif not clocks:
        options.wall_clock = True
    return ticks


def number_scale(values: Array, name: str, options: Options) -> tuple[float, float] | None:
    """Return the seconds in one unit of numeric times, and the number that stands for 1970.

    None means digits that spell a date, as in 200403010005.
    """
    low, high = values.min(), values.max()
    if low >= 1e7 and all(v == int(v) and _is_date(f"{v:.0f}") for v in values[:1000]):
        return None
    unit = next((s for u, s in _UNITS.items() if re.search(rf"\b({u})\b", words(name))), None)
    for scale, word in ((1, ""), (1e-3, "milli"), (1e-6, "micro"), (1e-9, "nano")):
        if 1e8 <= np.median(values) * scale < 1e10 and unit in (None, scale):
            options.note(f"Times were read as {word}seconds since 1970, in UTC.")
            return scale, 0
    fine = (values % 1).any() and (np.diff(np.unique(values)) < 1).all()
    if unit is None and low > 20_000 and high < 80_000 and (fine or "date" in words(name)):
        options.note("Times were read as a spreadsheet's day numbers.")
        return DAY_NUMBERS
    read_as = "was taken to be in seconds" if unit is None else "gives elapsed time"
    options.note(f"Column {quote(name)} {read_as}; it has no date, so times count from 1970.")
    return unit or 1, 0


def _is_date(digits: str) -> bool:
    try:
        return len(digits) in (8, 10, 12, 14) and bool(_moment(_fields(digits) or {"m": "0"}, True))
    except ValueError:
        return False


def from_numbers(
    values: Array, scale: tuple[float, float] | None, where: Callable[[int], str], options: Options
) -> np.ndarray:
    """Read numeric times as microseconds, on the scale that ``number_scale`` found."""
    if scale is None:
        return from_text([f"{value:.15g}" for value in values], where, options)
    unit, origin = scale
    options.wall_clock |= scale == DAY_NUMBERS
    if (wild := np.flatnonzero(~(abs(values - origin) < 1e11 / unit))).size:
        raise InputError(f"{where(wild[0])}: {values[wild[0]]:g} is not a time")
    # Day numbers are saved with few decimals, so they are good to a second at best.
    grain = SECOND if unit >= 3600 else 1000 if abs(values).max() * unit > 1e8 else 1
    return np.rint((values - origin) * (unit * SECOND / grain)).astype(np.int64) * grain


def tick_of(time: object) -> int | None:
    """Undo ``stamp``. Anything that is no timestamp gives None."""
    if not isinstance(time, pd.Timestamp):
        return None
    return int((time.tz_localize(None) - stamp(0)) // pd.Timedelta(1, "us"))


def stamp(ticks: int) -> pd.Timestamp:
    """Return microseconds since 1970 as a Timestamp."""
    return pd.Timestamp(np.datetime64(int(ticks), "us"))
