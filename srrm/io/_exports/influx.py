"""The CSV of InfluxDB: Flux's tables, annotated or not, and those of InfluxQL."""

import re
from collections.abc import Iterable, Iterator, Sequence

from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError
from srrm.io._exports import _influx_columns, _plan, _readings, _results, _series
from srrm.io._exports._results import Header
from srrm.io._files import _bytes, _text
from srrm.io._options import Options
from srrm.io._spelling import _cells
from srrm.io._tables._grid import Grid

_ANNOTATED = re.compile(
    r'\s*"?#(group\W+(?i:true|false)|datatype"?[,;\t]"?(string|long|dateTime)|default\W+_result)\b'
)
_ERRORS = (["", "error", "reference"], ["error", "reference"], ["error"])
# What InfluxDB also writes, and how to get CSV instead.
_UNREAD = {
    r"name: .*\ntags: (?s:.*)\nname: .*\ntags: ": "InfluxDB's columns; add -format csv to influx",
    r"(#.*\n|\n)*\w+(,\S++)? \w++=\S++ \d{19}\n": "InfluxDB's line protocol; query it as CSV",
}
_NOTE = "It was read as an export of InfluxDB."


def recognises(head: str) -> bool:
    """Whether a text starts as InfluxDB's answers do."""
    if _unread(head):
        return True
    if _ANNOTATED.match(head) or re.match(r',error,reference\n|error\n"?error |ERR: error ', head):
        return True
    header, below = _results.first_header(head, lambda names: _is_sure(names) or _is_v1(names))
    if header is None or _is_sure(header.names):
        return header is not None
    rows = [row.replace('"', "").split(header.separator, 2) for row in below[:200]]
    return _shows_v1([[cell.strip() for cell in row[:2]] for row in rows if len(row) > 2])


def _unread(head: str) -> str | None:
    return next((what for start, what in _UNREAD.items() if re.match(start, head)), None)


def read(data: bytes, options: Options) -> Samples | None:
    """Read every table, or return None if the options ask for an ordinary one."""
    if what := _unread(_bytes.head_of(data)):
        raise InputError(f"it is {what}")
    if _plan.is_plain(options):
        return None
    options.note(_NOTE)
    tables = _results.grids_of(_rows(_results.lines_of(data, options), options))
    return _series.samples_of(tables, _influx_columns.plan, options)


def readings(lines: Iterator[tuple[int, str]], options: Options) -> Iterator[_readings.Reading]:
    """Yield the line, the time, the labels and the value of each number."""
    options.note(_NOTE)
    rows = ((h, n, _results.cells_of(h, n, row)) for h, n, row in _rows(lines, options))
    return _readings.readings_of(rows, _influx_columns.plan, options)


def from_grid(grid: Grid, options: Options) -> Samples | None:
    """Read the same columns from a workbook or Parquet, or return None if they are others."""
    names = grid.names or []
    if _plan.is_plain(options) or not (_is_sure(names) or _is_v1(names)):
        return None
    if not _is_sure(names):
        first = zip(grid.columns[0][:200], grid.columns[1][:200], strict=True)
        rows = [[_cells.label(a), b if isinstance(b, str) else f"{b:.0f}"] for a, b in first]
        if not _shows_v1(rows):
            return None
    options.note(_NOTE)
    return _series.samples_of([(Header(tuple(names)), grid)], _influx_columns.plan, options)


def _is_sure(names: Sequence[str]) -> bool:
    """Whether only InfluxDB names its columns so."""
    own = {"_time", "_value", "_field", "_measurement", "_start", "_stop"}.intersection(names)
    return (
        ("_time" in own and len(own) > 1)
        or ("result" in names and "table" in names and (bool(own) or not names[0]))
        or ("iox::measurement" in names and "time" in names)
        or (len(names) > 3 and tuple(names[:3]) == ("name", "tags", "time"))
    )


def _is_v1(names: Sequence[str]) -> bool:
    return len(names) > 2 and tuple(names[:2]) == ("name", "time")


def _shows_v1(rows: list[list[str]]) -> bool:
    """Whether the cells under ``name,time`` are InfluxDB's: anyone's long table may start so."""
    if (rows and re.fullmatch(r"1\d{18}", rows[0][1])) or ["name", "time"] in rows:
        return True
    # One measurement whose times repeat has tags in its other columns.
    return len({name for name, _ in rows}) == 1 and 2 * len({t for _, t in rows}) <= len(rows) > 3


def _is_header(names: Sequence[str]) -> bool:
    return _is_sure(names) or _is_v1(names) or list(names) in _ERRORS


def _rows(lines: Iterable[tuple[int, str]], options: Options) -> Iterator[tuple[Header, int, str]]:
    """Yield the rows of data. An error may follow some, and then the rest is lost."""
    last = None
    for header, number, row in _results.rows_of(lines, _is_header, options):
        if header is not last and list(header.names) in _ERRORS:
            said = " ".join(_text.split(row, header.separator)).strip()[:200]
            raise InputError(f"line {number}: the query failed with {said!r}; run it again")
        last = header
        yield header, number, row
