"""What rrdtool's exports and MRTG's logs share: their lines, times, numbers and options."""

import math
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from srrm.io import _limits
from srrm.io._errors import InputError, quote, some
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._tables._grid import Grid, unique_index

# Each C library spells an unknown value in its own way.
UNKNOWN = r"[+-]?(?:nan[qs]?(?:\(\w*\))?|1[.,]\#(?:ind|qnan)[\de+]*)|u|unkn|unknown"
NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?(?:e[+-]?\d+)?|inf)"
_UNKNOWN, _NUMBER = (re.compile(text, re.ASCII | re.IGNORECASE) for text in (UNKNOWN, NUMBER))
_TIME = re.compile(r"([0-9]{1,11})(\.0*)?")
_FIXED = ("separator", "sheet", "variable", "time_column", "layout", "header", "transpose")


def first_lines(head: str, most: int) -> list[str]:
    """Return the first lines that are neither empty nor comments."""
    lines = (line.strip() for line in head.split("\n", 50)[:50])
    return [line for line in lines if line and not line.startswith("#")][:most]


def numbered(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not empty, with their numbers."""
    _limits.check(text.count("\n"), _limits.LINES, "lines")
    for number, line in enumerate(text.split("\n"), start=1):
        _limits.check(len(line), _limits.LINE_BYTES, "characters in a line")
        if line.strip():
            yield number, line


def tick(text: str, place: str) -> int:
    """Read seconds since 1970 as microseconds."""
    if not (match := _TIME.fullmatch(text)):
        raise InputError(f"{place}: {quote(text)} is not in seconds since 1970; export it again")
    return int(match[1]) * _dates.SECOND


def value(text: str, place: str) -> float:
    """Read a number, or NaN for an unknown one. Digits are never grouped, so a comma is decimal."""
    if _NUMBER.fullmatch(text):
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    elif _UNKNOWN.fullmatch(text) or text in _cells.MISSING:
        return math.nan
    raise InputError(f"{place}: {quote(text)} is not a finite number; correct it, or write NaN")


def chosen(names: list[str] | None, width: int, options: Options) -> tuple[pd.Index, list[int]]:
    """Apply the options: return the names and places of the series that are kept.

    To ``ignore``, the time is column 1, as in a table.
    """
    _limits.check(width, _limits.COLUMNS, "columns")
    if unused := [name for name in _FIXED if getattr(options, name) is not None]:
        options.note(f"The format settles these options, which were not used: {some(unused)}.")
    grid = Grid(["", *names] if names else None, [np.empty(0)] * (width + 1), np.empty(0))
    ignored = {grid.find(key, "ignore") - 1 for key in options.ignore}
    if -1 in ignored:
        options.note("Column 1 holds the times, and was kept for them.")
    if not (kept := [j for j in range(width) if j not in ignored]):
        raise InputError("it has no column of values")
    options.note("Times are in UTC, and each is the end of its bin.")
    if not names:
        options.note("The columns have no names, and are numbered from 0.")
        return pd.RangeIndex(len(kept)), kept
    return unique_index((names[j] for j in kept), "series"), kept
