"""Find the header among a table's first rows, and the footer among its last."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options
from srrm.io._spelling import _amounts, _cells, _dates

Row = Sequence[Any]

HEAD = 100  # rows searched for a header
NAME = re.compile(r"(link|flow|series|name|interface|od|id|key|variable)s?( ?(id|name|pair))?")
SOURCE = re.compile(
    r"(source|src|from|origin|ingress|tail)( ?(node|router|id))?|(node|router) ?[1a]"
)
TARGET = re.compile(
    r"(target|dst|dest|destination|to|egress|head)( ?(node|router|id))?|(node|router) ?[2b]"
)
PORT = re.compile(r"if ?(name|descr|alias)|(port|interface|link)( ?(id|name))?")
_TOTAL = re.compile(r"(grand )?totals?|sum|summe|average|avg|mean|min(imum)?|max(imum)?")
_JOINED = re.compile(r"[^\w.+-][+-]?\.?\d|\d[^\d. ]\d")  # numbers that were not split
_UNIT = re.compile(r"[kmgt]?i?(b|bits?|bytes?|p|packets|pkts)( ?(ps|s|sec))?|utc|s")


def trimmed(row: Row) -> list[str]:
    """Return a row's cells as text, without the empty ones at its end."""
    cells = [_cells.label(cell) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_telling(cell: Any) -> bool:
    """Whether a cell is one of the words that head a column of times or names."""
    name = _dates.words(_cells.label(cell))
    return _dates.names_time(name) or _dates.names_bins(name) or bool(NAME.fullmatch(name))


def counts_up(cells: Row, least: int = 3) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    texts = [_cells.label(cell) for cell in cells]
    return len(texts) >= least and any(
        all(text == str(i) for i, text in enumerate(texts, start)) for start in (0, 1)
    )


def as_index(names: pd.Index) -> pd.Index:
    """Return the names, or a RangeIndex for the 0, 1, 2, ... that pandas writes for none."""
    return pd.RangeIndex(len(names)) if counts_up(names, 1) and names[0] == "0" else names


def find(
    rows: list[Row], lines: Sequence[int], options: Options, *, units: bool = True
) -> tuple[list[str] | None, int]:
    """Return the columns' names, if there are any, and the number of rows before the data."""
    # A few hundred columns show a row's nature as well as all of them.
    lower = rows[len(rows) // 2 :][-20:]
    # Above plain numbers, 1 Gb/s is a name.
    units = units and any(_cells.has_unit(cell) for row in lower for cell in row[:200])
    kinds = [[_cells.kind(cell, units) for cell in row[:200]] for row in rows]
    columns = [
        _cells.common_kind((row[j] for row in lower if j < len(row)), units)
        for j in range(min(200, max(map(len, lower))))
    ]
    valued = [j for j, kind in enumerate(columns) if kind in ("number", "time")]
    if units and options.header is None and lists_speeds(rows[0]) and not lists_speeds(rows[-1]):
        cause = f"line {lines[0]} has {quote(trimmed(rows[0])[0])}: it may be a header or data"
        raise InputError(cause, *either("header", True, False))
    if not valued:
        if options.header is False or len(rows) > 1:
            at = min(1, len(rows) - 1)
            text = " ".join(trimmed(rows[at]))
            cause = f"line {lines[at]} has no plain numbers: {quote(text)}"
            joined = any(_JOINED.search(cell) for cell in trimmed(rows[at]))
            raise InputError(cause, *[("separator", ...)] * joined)
        raise InputError("it has no rows of numbers")

    def tally(i: int) -> tuple[int, int]:
        """Count the cells that are, and that are not, of their column's kind."""
        seen = [(kinds[i][j], columns[j]) for j in valued if j < len(kinds[i])]
        fits = sum(kind == wanted for kind, wanted in seen)
        return fits, sum(kind != "missing" for kind, _ in seen) - fits

    tallies = [tally(i) for i in range(len(rows))]
    solid = next(
        (i for i, (fits, odd) in enumerate(tallies) if fits and not odd and "number" in kinds[i]),
        len(rows) - 1,
    )
    worded = [i for i in range(solid) if not tallies[i][0] and 2 * tallies[i][1] > len(valued)]
    if worded and options.header is not False:
        at = max(worded, key=lambda i: (_merit(rows[i]), i))
        start = at + 1
        while start < min(solid, at + 3) and not tallies[start][0] and _is_units(rows[start]):
            start += 1
    else:
        # Titles are words, and narrower than the table.
        at = 0
        while at < solid and not tallies[at][0] and at not in worded and "text" in kinds[at]:
            at += 1
        second = rows[at + 1] if at + 1 < len(rows) else ()
        if options.header is False or not (
            options.header or _is_header(rows[at], second, columns, lines[at])
        ):
            _note_skipped(rows, lines, range(at), options)
            return None, at
        start = at + 1
    _note_skipped(rows, lines, [i for i in range(start) if i != at], options)
    return trimmed(rows[at]), start


def lists_speeds(row: Row) -> bool:
    """Whether a row has only the likes of 1 Gb/s and 10 Gb/s, and so may name links."""
    cells = trimmed(row)
    return len(set(cells)) == len(cells) > 0 and all(map(_amounts.is_speed, cells))


def _merit(row: Row) -> tuple[int, bool]:
    """Rank rows of words: names differ from each other, but units and groups repeat."""
    cells = {cell for cell in trimmed(row) if cell and not _UNIT.fullmatch(_dates.words(cell))}
    return len(cells), any(map(is_telling, cells))


def _is_units(row: Row) -> bool:
    return not any(re.match(r"\W?\d", cell) for cell in trimmed(row))


def _is_header(row: Row, second: Row, columns: list[str], line: int) -> bool:
    """Whether a row with numbers in it names the columns."""
    cells = trimmed(row)
    below = [*trimmed(second), *[""] * len(cells)]
    if any(is_telling(a) and a != b for a, b in zip(cells[:200], below, strict=False)):
        return True
    if counts_up(cells[1:], 2) and not cells[0] and below[0]:
        return True
    if columns[0] == "time" and _cells.kind(cells[0] if cells else "") == "text":
        return True
    if not counts_up(cells):
        return False
    if len(cells) > 4 and below[0] != str(int(cells[-1]) + 1):
        return True
    cause = f"line {line} counts {', '.join(cells[:3])}: it may be a header or data"
    raise InputError(cause, *either("header", True, False))


def is_footer(row: Row) -> bool:
    """Whether a last row is a total, or a remark such as "End of report"."""
    cells = [cell for cell in trimmed(row) if cell]
    if not cells or _cells.kind(cells[0]) != "text":
        return False
    if cells == ["\\."]:  # which ends the rows of PostgreSQL's COPY
        return True
    remark = len(cells) == 1 and bool(re.match(r"\(|[^\W\d]+:? \S", cells[0]))
    return remark or bool(_TOTAL.fullmatch(_dates.words(cells[0])))


def note_skipped(row: Row, line: int, options: Options) -> None:
    """Record that a row was left out."""
    options.note(f"Line {line} is not data, and was skipped: {quote(' '.join(trimmed(row)))}.")


def _note_skipped(rows: list[Row], lines: Sequence[int], which: Any, options: Options) -> None:
    for i in which:
        note_skipped(rows[i], lines[i], options)


def align(names: list[str], rows: list[Row], separator: str) -> list[str]:
    """Fill in the name that R leaves out, or that a date and its time share."""
    first = rows[0]
    if len(names) + 1 != max(len(trimmed(row)) for row in rows):
        return names
    if separator == " " and _cells.kind(first[0]) == "time" and _dates.is_clock(first[1]):
        return [names[0], "", *names[1:]]
    labelled = _cells.kind(first[0]) != "number" or counts_up([row[0] for row in rows])
    return ["", *names] if labelled and not any(map(is_telling, names[:1])) else names
