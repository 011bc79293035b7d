"""Read a sheet of an .xlsx workbook."""

import io
import warnings
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

import numpy as np

from srrm.io import _limits
from srrm.io._errors import InputError, either, quote, some
from srrm.io._files import _bytes, _text
from srrm.io._options import Options
from srrm.io._spelling import _cells
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid

_MOST_CELLS = 20_000_000  # with the empty ones, which cost a file nothing
_MOST_ROWS = 1_048_576  # a spreadsheet's own limit


def rows_of(data: bytes, options: Options) -> tuple[list[_header.Row], list[int]]:
    """Return the rows of the sheet that holds the table, and their numbers."""
    import openpyxl  # slow to import; it parses XML with defusedxml

    with _bytes.parsing("a workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some writers state them wrongly
        title = _choose(sheets, options)
        rows: list[_header.Row] = []
        lines, n_cells = [], 0
        for line, cells in enumerate(sheets[title].iter_rows(values_only=True), start=1):
            n_cells += len(cells)
            _limits.check(n_cells, _MOST_CELLS, "cells in a sheet")
            _limits.check(line, _MOST_ROWS, "rows in a sheet")
            row = ["" if cell is None else _cell(cell) for cell in cells]
            while row and row[-1] == "":
                row.pop()
            if row and isinstance(row[0], str) and _text.COMMENT.match(row[0]) and len(row) == 1:
                _header.note_skipped(row, line, options)
            elif row:
                rows.append(row)
                lines.append(line)
    if not rows:
        raise InputError(f"sheet {quote(title)} is empty, or its formulas were never calculated")
    width = max(map(len, rows))
    _limits.check(len(rows) * width, _MOST_CELLS, "cells in a sheet")
    margin = min(next(j for j, cell in enumerate(row) if cell != "") for row in rows)
    return [[*row[margin:], *[""] * (width - len(row))] for row in rows], lines


def _choose(sheets: dict[str, Any], options: Options) -> str:
    if options.sheet is not None:
        for title in sheets:
            if title.casefold() == str(options.sheet).casefold():
                return title
        cause = f"it has no sheet {quote(options.sheet)}, only {some(sheets)}"
        raise InputError(cause, ("sheet", ...))
    if len(sheets) == 1:
        return next(iter(sheets))
    tables = [title for title, sheet in sheets.items() if _is_table(sheet)]
    tables = tables or [title for title, sheet in sheets.items() if _has_number(sheet)]
    if not tables:
        raise InputError(f"none of its sheets holds a table: {some(sheets)}")
    if len(tables) > 1:
        raise InputError(
            f"it has {len(tables)} sheets to choose from", *either("sheet", *tables[:5])
        )
    options.note(f"Sheet {quote(tables[0])} was read: no other holds a table.")
    return tables[0]


def _is_table(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), _header.HEAD)
    filled = [[cell for cell in row if cell is not None] for row in rows]
    return (
        sum(len(row) > 1 or (len(row) == 1 and not isinstance(row[0], str)) for row in filled) > 1
    )


def _has_number(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), _header.HEAD)
    return any(_cells.kind(_cell(c)) == "number" for row in rows for c in row if c is not None)


def _cell(value: Any) -> str | float:
    if isinstance(value, datetime):
        # A workbook stores a time as a fraction of a day, a little off.
        rounded = (value + timedelta(milliseconds=5)).isoformat(" ", "milliseconds")
        return rounded[:-1].removesuffix(".00")
    if isinstance(value, date | time):
        return value.isoformat()
    return float(value) if type(value) in (int, float) else str(value).strip()


def parse(data: bytes, options: Options, *, units: bool = True) -> Grid:
    """Read the table in a workbook."""
    rows, lines = rows_of(data, options)
    names, start = _header.find(rows[: _header.HEAD], lines, options, units=units)
    while len(rows) > start + 1 and _header.is_footer(rows[-1]):
        _header.note_skipped(rows.pop(), lines.pop(), options)
    if start == len(rows):
        raise InputError("it has no rows of numbers")
    columns = list(np.array(rows[start:], object).T)
    decimal = _cells.settle_decimal(columns, lines[start:], "", options)
    return Grid(names, columns, np.array(lines[start:]), decimal or ".", "row").tidy(options)
