"""Split delimited text into cells."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high

import numpy as np
import pandas as pd

from srrm.io import _limits
from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options
from srrm.io._spelling import _amounts, _cells
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ERRORS = "|".join(re.escape(error[1:]) for error in _cells.ERRORS)
COMMENT = re.compile(rf"\s*(#(?!(?i:{_ERRORS})(\W|$))|%[% ]|//|```)")
EMPTY = re.compile(r'[\s,;|]*|\s*""(\s*[,;|\t]\s*"")+[\s,;|]*')
HINT = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_OPEN_QUOTE = re.compile(r'(^|[,;|\t]) *"[^"]*$')
_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+)?( ?[A-Za-z/%]+)?")
_SPACED = re.compile(r"(?<=\d) (\S+)")
_DATA_STARTS = frozenset("0123456789-+.")


@dataclass
class Text:
    """The lines that hold cells, their numbers in the file, and the comments between them."""

    rows: list[str]
    lines: list[int]
    comments: dict[int, str]
    separator: str

    def cells(self, rows: slice) -> list[_header.Row]:
        """Split some of the rows."""
        return [split(row, self.separator) for row in self.rows[rows]]


def split(line: str, separator: str) -> list[str]:
    """Split one line. A space as ``separator`` stands for any run of spaces and tabs."""
    if separator == " ":
        line = line.replace("\t", " ").strip(" ")
    if '"' not in line:
        cells = line.split(separator)
        return [cell for cell in cells if cell] if separator == " " else cells
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{quote(line)} cannot be split into cells ({error})") from None


def sniff(rows: Sequence[str], options: Options) -> str:
    """Choose the separator that splits most lines, and leaves the fewest cells of text."""
    if options.separator:
        return options.separator
    sample = [row[:2000] for row in rows[len(rows) // 3 :][-20:]]
    scores: dict[str, tuple[bool, float, bool]] = {}
    for separator in _SEPARATORS:
        parts = [split(row, separator) for row in sample]
        if median_high(map(len, parts)) < 2:
            continue
        if separator == " " and all(map(_cells.has_unit, sample[len(sample) // 2 :])):
            continue
        if separator == options.decimal and '"' not in "".join(sample):
            continue
        cells = [cell for part in parts for cell in part if cell.strip()]
        words = [cell for cell in cells if _cells.kind(cell) == "text"]
        clean = 2 * sum(map(_has_separator, words)) < len(sample)
        # In "2024-01-31 10:00:00,3" the 3 is the value, and not a fraction of a second.
        if separator == " " and scores and (not clean or {*map(_cells.kind, cells)} == {"time"}):
            continue
        # In "1,5;2,5" and "1,5 2,5" the commas are decimal, whatever they leave.
        share = 1 - len(words) / max(1, len(cells))
        scores[separator] = (clean, share, separator != "," and not words)
    if " " in scores and scores.keys() & {"\t", ";", "|"} and not scores[" "][2]:
        del scores[" "]
    return max(scores, key=scores.__getitem__, default=";" if "," in "".join(sample) else ",")


def _has_separator(cell: str) -> bool:
    return any(mark in cell.strip() for mark in ",;|\t")


def note_separator(separator: str, options: Options) -> None:
    """Record any separator but the comma."""
    if separator != ",":
        options.note(f"Cells are separated by {_SEPARATORS.get(separator, repr(separator))}.")


def scan(text: str, options: Options) -> Text:
    """Set comments and empty lines aside, and find the separator."""
    _limits.check(text.count("\n"), _limits.LINES, "lines")
    rows: list[str] = []
    lines, comments, hint = [], {}, None
    n_empty, quoted = 0, '"' in text
    source = enumerate(text.split("\n"), start=1)
    for number, row in source:
        if len(row) > _limits.LINE_BYTES:
            _limits.check(len(row), _limits.LINE_BYTES, "characters in a line")
        if row[:1] not in _DATA_STARTS:
            if EMPTY.fullmatch(row):
                n_empty += bool(rows and row.strip(" "))
                continue
            if COMMENT.match(row):
                comments[number] = row
                continue
            if not rows and (match := HINT.fullmatch(row)):
                hint = match[1]
                continue
        # A spreadsheet keeps the line breaks of a wrapped cell, in quotes.
        while quoted and row.count('"') % 2 and _OPEN_QUOTE.search(row.replace('""', "")):
            following, rest = next(source, (None, ""))
            if following is None or following > number + 20:
                raise InputError(f"line {number} opens a quotation mark that is not closed")
            row = f"{row} {rest}"
        rows.append(row)
        lines.append(number)
    if not rows:
        raise InputError("it has no rows of numbers")
    if comments:
        options.note(f"Comment lines were skipped: {len(comments)}, from line {min(comments)}.")
    if n_empty:
        options.note(f"Rows of empty cells were skipped: {n_empty}.")
    separator = options.separator or hint or sniff(rows[: _header.HEAD], options)
    note_separator(separator, options)
    return Text(rows, lines, comments, separator)


def heading(text: Text, options: Options, *, units: bool = True) -> tuple[list[str] | None, int]:
    """Return the columns' names, if there are any, and the number of rows before the data."""
    _limits.check(
        max(r.count(text.separator) for r in text.rows[:3]), 20 * _limits.COLUMNS, "cells"
    )
    head = text.cells(slice(_header.HEAD))
    names, start = _header.find(head, text.lines, options, units=units)
    if start == len(head):
        raise InputError("it has no rows of numbers")
    above = [line for line in text.comments if line < text.lines[start]]
    if names is None and above and options.header is not False:
        # numpy.savetxt and gnuplot put the header in a comment.
        comment = text.comments[above[-1]].lstrip("#%/ ")
        cells = _header.align(_header.trimmed(split(comment, text.separator)), head, text.separator)
        fits = len(cells) == max(len(_header.trimmed(row)) for row in head[start:])
        prose = re.search(r"[=:] |```", comment) or (len(cells) == 1 and " " in comment)
        if fits and not prose and _cells.common_kind(cells, units=False) == "text":
            options.note(f"The comment on line {above[-1]} was read as the header.")
            names = cells
    return names and _header.align(names, head[start:], text.separator), start


def wrong_width(line: int, count: int, width: int) -> InputError:
    """Describe a row that is too short or too long."""
    return InputError(f"line {line} has {count} cells, but the table has {width} columns")


def _close_up(rows: list[str]) -> list[str]:
    """Keep 1.01 Mb/s in one cell where spaces separate, if only then the rows fit the header."""

    def closed(row: str) -> str:
        return _SPACED.sub(lambda match: match[1] if _amounts.unit(match[1]) else match[0], row)

    first, last = len(split(rows[0], " ")), rows[-1]
    if (
        closed(last) != last
        and len(split(closed(last), " ")) <= first + 1 < len(split(last, " ")) + 1
    ):
        return [closed(row) for row in rows]
    return rows


def parse(text: Text, options: Options, *, units: bool = True) -> Grid:
    """Read the table in ``text``. Without ``units``, a cell such as 1 Gb/s is only ever a name."""
    separator = text.separator
    if units and separator == " ":
        text.rows = _close_up(text.rows)
    names, start = heading(text, options, units=units)
    rows, lines = text.rows[start:], text.lines[start:]
    while len(rows) > 1 and _header.is_footer(last := split(rows[-1], separator)):
        _header.note_skipped(last, lines.pop(), options)
        rows.pop()
    if names and start and (repeats := set(text.rows[:start]).intersection(rows)):
        options.note("The header is repeated further down; the repeats were skipped.")
        lines = [line for line, row in zip(lines, rows, strict=True) if row not in repeats]
        rows = [row for row in rows if row not in repeats]
        if not rows:
            raise InputError("it has no rows of numbers")

    head = [split(row, separator) for row in rows[: _header.HEAD]]
    one_name = start and len(split(text.rows[start - 1], separator)) == 1
    paired = next((i for i, row in enumerate(rows) if "," in row), None) if one_name else None
    if paired is not None and not options.decimal and all(map(_DECIMAL_COMMA.fullmatch, rows)):
        cause = f"line {lines[paired]}: {quote(rows[paired])} may be one number or two"
        two = len(names or ()) == 2  # the header leaves room for a column of row numbers
        raise InputError(cause, *either("decimal", *",."[: 1 + two]))
    width = len(names) if names else median_high(len(_header.trimmed(row)) for row in head)
    _limits.check_shape(len(rows), width)
    counts = np.array(
        [
            len(split(r, separator)) if separator == " " or '"' in r else r.count(separator) + 1
            for r in rows
        ]
    )
    if names is None:
        width = max(width, int(np.median(counts)))
    for i in np.flatnonzero(counts != width):
        if counts[i] < width or len(_header.trimmed(split(rows[i], separator))) > width:
            raise wrong_width(lines[i], counts[i], width)

    body = "\n".join(rows)
    decimal = options.decimal or _cells.certain_decimal(cell for row in head for cell in row)
    marks = {mark for mark in ".," if mark in body and (mark != separator or '"' in body)}
    if decimal is None and (not marks or (marks == {"."} and separator in ", ")):
        decimal = "."
    columns = _columns(body, head, width, separator, decimal)
    if len(columns[0]) != len(rows):
        raise InputError("its quotation marks do not pair up")
    decimal = decimal or _cells.settle_decimal(columns, lines, separator, options)
    return Grid(names, columns, np.array(lines), decimal or ".").tidy(options)


def _columns(
    body: str, head: list[list[str]], width: int, separator: str, decimal: str | None
) -> list[np.ndarray]:
    """Parse the columns of plain numbers in C, and leave the others as text."""
    firsts = [next((r[j] for r in head if r[j] not in _cells.MISSING), "") for j in range(width)]
    worded = [j for j, cell in enumerate(firsts) if _cells.kind(cell, False) in ("text", "time")]
    if decimal in (None, separator):
        worded = list(range(width))
    missing = list(_cells.MISSING)
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            names=range(max(width, len(head[0]))),
            usecols=range(width),
            index_col=False,
            dtype=dict.fromkeys(worded, object),
            decimal="," if decimal == "," != separator else ".",
            keep_default_na=False,
            na_values=dict.fromkeys(set(range(width)).difference(worded), missing),
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except (ValueError, OverflowError) as error:
        raise InputError(f"it cannot be split into cells ({str(error).strip()})") from None
    columns = []
    for _, column in frame.items():
        if column.dtype.kind in "fiu":
            columns.append(column.to_numpy(np.float64))
        elif column.name in worded:
            columns.append(column.to_numpy(object))
        else:
            columns.append(column.map(str, na_action="ignore").to_numpy(object))
    return columns
