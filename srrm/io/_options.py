"""The options that settle what a file leaves open."""

import codecs
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from srrm.io._errors import InputError, either, quote

_CHOICES: dict[str, tuple[Any, ...]] = {
    "day_first": (True, False),
    "duplicates": ("mean", "sum", "first", "last"),
    "counters": (True, False),
    "decimal": (".", ","),
    "layout": ("wide", "long"),
    "header": (True, False),
}


@dataclass
class Options:
    """The arguments of ``read_table``, and the ``notes`` on what had to be assumed."""

    day_first: bool | None = None
    duplicates: str | None = None
    counters: bool | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    variable: str | None = None
    time_column: str | None = None
    step: str | float | None = None
    layout: str | None = None
    header: bool | None = None
    transpose: bool | None = None
    ignore: Any = ()
    timezone: str | None = None
    notes: list[str] = field(default_factory=list, init=False)
    wall_clock: bool = field(default=False, init=False)  # whether dates without a zone were read
    differenced: bool = field(default=False, init=False)  # whether counters were
    units: set[str] = field(default_factory=set, init=False)  # that cells were brought to

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{quote(value)} is not a choice", *either(name, *choices))
        self.ignore = (self.ignore,) if isinstance(self.ignore, str) else tuple(self.ignore or ())
        if self.separator is not None:
            spelled = {"tab": "\t", "\\t": "\t", "space": " "}
            self.separator = spelled.get(self.separator, self.separator)
            if len(self.separator.encode()) != 1 or self.separator in '"\r\n':
                raise InputError("A separator is one character, tab or space", ("separator", ...))
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
                self.encoding = codecs.lookup(self.encoding).name
            except (LookupError, ValueError):
                cause = f"{quote(self.encoding)} is not a text encoding"
                raise InputError(cause, *either("encoding", "utf-8", "cp1252")) from None
        if self.timezone is not None:
            self.timezone = _zone_name(str(self.timezone))

    @property
    def unzoned(self) -> bool:
        """Whether the times are of a clock that may have been put back or forward."""
        return self.wall_clock and self.timezone is None

    def note(self, sentence: str) -> None:
        """Record an assumption, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)


def _zone_name(name: str) -> str:
    """Return a zone's name as the IANA database spells it."""
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        known = {zone.lower(): zone for zone in sorted(available_timezones())}
    key = name.strip().lower().replace(" ", "_")
    if key in known:
        return known[key]
    # No near match is offered for an offset: Etc/GMT+1 is an hour west of Greenwich.
    near = [zone for low, zone in known.items() if low.endswith(f"/{key}")]
    if key.replace("/", "").replace("_", "").isalpha():
        near = near or [known[low] for low in get_close_matches(key, known, 1, 0.85)]
    cause = f"{quote(name)} is not the name of a time zone, such as Europe/Berlin"
    raise InputError(cause, ("timezone", near[0] if near else ...))
