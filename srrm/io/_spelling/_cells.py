"""What one cell holds: nothing, a number, a time or text."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any

from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options
from srrm.io._spelling import _amounts, _dates

ERRORS = ("#N/A", "#NA", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NULL!", "#NAME?", "#NV")
_WORDS = ("NaN", "-NaN", "NA", "N/A", "N.A.", "<NA>", "Null", "None", "Nil", "Missing", "NaT")
_SIGNS = ("", "-", "--", "–", "—", "?", ".", "\\N")
MISSING = frozenset(
    spelling
    for word in (*ERRORS, *_WORDS, *_SIGNS, "Unknown", "Undefined", "No data", "n.d.")
    for spelling in (word, word.lower(), word.upper())
)
_UNKNOWN = "U"  # as rrdtool has it; missing only among numbers, since it may also be a name


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{group} '’])\d{{3}}(?:(?P=by)\d{{3}})*"
    digits = rf"(?:(?:\d+|{grouped})(?:[{mark}]\d*(?<!,))?|[{mark}]\d+)"
    return re.compile(rf"[+-]?(?:{digits}(?:[eE][+-]?\d+)?|(?i:inf|infinity))", re.ASCII)


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def plain(text: str) -> str:
    """Trim a cell, and undo full-width digits, no-break spaces and the typographic minus."""
    if not text.isascii() and not re.search("[²³¹⁰-₟]", text):
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return text.strip()


def number(cell: Any, decimal: str) -> float | None:
    """Return a cell's value, NaN if it is missing, or None if it is something else."""
    if not isinstance(cell, str):
        return float(cell)
    text = plain(cell)
    if text.lower() in MISSING:
        return math.nan
    if not (match := _NUMBERS[decimal].fullmatch(text)):
        return None
    if match["by"]:
        text = text.replace(match["by"], "")
    return float(text.replace(",", "."))


def reading(cell: Any, decimal: str) -> float | None:
    """Return the ``number`` in a column of values, where U is missing and not a name."""
    return math.nan if _is_unknown(cell) else number(cell, decimal)


def _is_unknown(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip() == _UNKNOWN


def amount(cell: Any, decimal: str) -> tuple[float, _amounts.Unit] | None:
    """Return a cell's number and its unit, which may be none, or None if it is something else."""
    if (value := reading(cell, decimal)) is not None:
        return value, _amounts.NONE
    if (parts := _amounts.split(plain(cell))) and (value := number(parts[0], decimal)) is not None:
        return value, parts[1]
    return None


def has_unit(cell: Any) -> bool:
    """Whether a cell is plainly a number with a unit. 10G and 2B may be names."""
    if not isinstance(cell, str) or not (parts := _amounts.split(text := plain(cell))):
        return False
    return not _amounts.is_code(text) and any(number(parts[0], m) is not None for m in ".,")


def kind(cell: Any, units: bool = True) -> str:
    """Return missing, number, time or text. Without ``units``, 1 Gb/s is text."""
    for decimal in ".,":
        if (value := number(cell, decimal)) is not None:
            return "missing" if math.isnan(value) else "number"
    if units and has_unit(cell):
        return "number"
    return "time" if _dates.is_time(plain(cell)) else "text"


def common_kind(cells: Iterable[Any], units: bool = True) -> str:
    """Return the kind of most of the cells that are not missing."""
    counts = Counter(_UNKNOWN if _is_unknown(cell) else kind(cell, units) for cell in cells)
    if not counts["number"]:
        counts["text"] += counts[_UNKNOWN]
    best = max(("time", "number", "text"), key=counts.__getitem__)
    return best if counts[best] else "missing"


def label(cell: Any) -> str:
    """Return a cell as a name."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u200b", "")
        return cell.strip()
    return "" if math.isnan(cell) else f"{cell:.15g}"


def certain_decimal(cells: Iterable[Any]) -> str | None:
    """Return the decimal mark of the first cell that is a number with only one of the two."""
    by_unit = None  # counts for less, since 1.5 Gb/s may be a name
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark in ".," if number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
            if not (marks or by_unit or _amounts.is_speed(plain(cell))):
                marks = [mark for mark in ".," if amount(cell, mark)]
                by_unit = marks[0] if len(marks) == 1 else None
    return by_unit


def settle_decimal(columns: list[Any], lines: Any, separator: str, options: Options) -> str | None:
    """Find the decimal mark of ``columns``, or None if no number has one."""
    if mark := options.decimal or certain_decimal(c for column in columns for c in column):
        return mark
    speeds = set()
    for column in columns:
        numbers = [
            (i, c) for i, c in enumerate(column) if isinstance(c, str) and kind(c) == "number"
        ]
        speeds |= {c for _, c in numbers if _amounts.is_speed(plain(c))}
        numbers = [(i, c) for i, c in numbers if c not in speeds]
        marked = [(i, c) for i, c in numbers if "." in c or "," in c]
        if not marked:
            continue
        # Only the likes of 1.234 are left. Three decimals throughout are a number format, but
        # beside 987 they may well be thousands.
        row, cell = marked[0]
        found = "." if "." in cell else ","
        usual = len(marked) == len(numbers) and (found == "." or separator == ";")
        if mark not in (None, found) or not (usual or (found == "." and separator in (",", " "))):
            raise InputError(
                f"line {lines[row]}: the {found!r} in {quote(cell)} may mark decimals or thousands",
                *either("decimal", ".", ","),
            )
        if mark is None and separator not in (",", " "):
            options.note(f"The {found!r} in numbers such as {quote(cell)} was read as decimal.")
        mark = found
    return mark or ("," if any("," in cell for cell in speeds) else None)


def natural(name: str) -> tuple[list[Any], str]:
    """Return a key that sorts r2 before r10, in any letter case."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name
