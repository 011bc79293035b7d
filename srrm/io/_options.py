"""The options that settle what a file leaves open."""

import codecs
from dataclasses import dataclass, field
from typing import Any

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

    def note(self, sentence: str) -> None:
        """Record an assumption, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)
