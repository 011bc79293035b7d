"""Split what a database prints into tables: each has a header, and may have annotations."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from srrm.io import _limits
from srrm.io._errors import InputError, quote
from srrm.io._files import _bytes, _text
from srrm.io._options import Options
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid

IsHeader = Callable[[Sequence[str]], bool]

_TITLES = 12  # lines searched for the first header
_MOST_HEADERS = 2000
_ANNOTATION = re.compile(r'"?#(datatype|group|default)"? *[,;|\t]')
_HAS_TIME = re.compile(r"\d(:\d\d|\d{5})", re.ASCII)
# The rules and the last lines of psql's and mysql's tables.
_RULE = re.compile(r"[-+|: ]+|\(\d+ \w+\)\W*|\d+ rows? in set.*")


class Header(NamedTuple):
    """The names of a table's columns, and the cells of InfluxDB's annotations above them."""

    names: tuple[str, ...]
    separator: str = ","
    datatype: tuple[str, ...] = ()
    group: tuple[str, ...] = ()
    default: tuple[str, ...] = ()


def header_in(row: str, is_header: IsHeader, separator: str | None = None) -> Header | None:
    """Return the header that a line is, if it is one."""
    for mark in separator or ",\t;| ":
        try:
            names = _header.trimmed(_text.split(row, mark))
        except InputError:
            return None
        if is_header(names):
            return Header(tuple(names), mark)
    return None


def first_header(head: str, is_header: IsHeader) -> tuple[Header | None, list[str]]:
    """Return the header at the start of a text, and the lines below it."""
    rows = [row for row in head.split("\n") if row.strip() and not _text.COMMENT.match(row)]
    for i, row in enumerate(rows[:_TITLES]):
        if header := header_in(row, is_header):
            return header, rows[i + 1 :]
    return None, []


def rows_of(
    lines: Iterable[tuple[int, str]], is_header: IsHeader, options: Options
) -> Iterator[tuple[Header, int, str]]:
    """Yield each row of data, with its header and its number."""
    header = None
    above: dict[str, str] = {}
    for number, row in lines:
        if header and not above and row[0] not in '#"' and _HAS_TIME.search(row):
            if not row.endswith(")") or not _RULE.fullmatch(row):
                yield header, number, row
        elif match := _ANNOTATION.match(row):
            above[match[1]] = row
        elif _text.COMMENT.match(row) or _RULE.fullmatch(row) or _text.HINT.fullmatch(row):
            continue
        elif not (header and not above and _HAS_TIME.search(row)) and (
            found := header_in(row, is_header, options.separator)
        ):
            cells = {k: _header.trimmed(_text.split(v, found.separator)) for k, v in above.items()}
            marks = (("", *cells.get(kind, ())[1:]) for kind in ("datatype", "group", "default"))
            header, above = Header(found.names, found.separator, *marks), {}
            _text.note_separator(header.separator, options)
        elif above:
            raise InputError(f"line {number} should name the columns; export it with its header")
        elif row.startswith("ERR: "):
            raise InputError(f"line {number}: the query failed with {row[5:205]!r}; run it again")
        elif header is None and (found := header_in(row, is_header)):
            cause = f"line {number} names the columns, but with another separator"
            raise InputError(cause, ("separator", found.separator))
        elif header is None and number > 100:
            raise InputError("no line names its columns; export it with its header")
        elif header is None or _is_remark(row, header):
            _header.note_skipped([row], number, options)
        else:
            yield header, number, row


def _is_remark(row: str, header: Header) -> bool:
    return "error" not in header.names[:2] and _header.is_footer(_text.split(row, header.separator))


def cells_of(header: Header, number: int, row: str) -> list[str]:
    """Split one row, and fill in the defaults."""
    cells, width = _text.split(row, header.separator), len(header.names)
    if len(cells) < width or _header.trimmed(cells[width:]):
        raise _text.wrong_width(number, len(cells), width)
    for j, default in enumerate(header.default[:width]):
        cells[j] = cells[j] or default
    return cells[:width]


def lines_of(data: bytes, options: Options) -> list[tuple[int, str]]:
    """Return the numbered lines that are not empty."""
    # Annotations look like comments, so the notes on those are not wanted.
    text = _text.scan(_bytes.decode(data, options), Options(separator=","))
    return sorted([*zip(text.lines, text.rows, strict=True), *text.comments.items()])


def grids_of(rows: Iterable[tuple[Header, int, str]]) -> list[tuple[Header, Grid]]:
    """Gather the rows under equal headers, and split them into cells of text."""
    tables: dict[Header, tuple[list[int], list[str]]] = {}
    last = None
    for header, number, row in rows:
        if header is not last:
            last, (numbers, texts) = header, tables.setdefault(header, ([], []))
            _limits.check(len(tables), _MOST_HEADERS, "different headers")
            _limits.check(len(header.names), _limits.COLUMNS, "columns")
        numbers.append(number)
        texts.append(row)
    _limits.check(sum(len(h.names) * len(t[0]) for h, t in tables.items()), _limits.CELLS, "cells")
    return [(header, _grid(header, *table)) for header, table in tables.items()]


def _grid(header: Header, numbers: list[int], rows: list[str]) -> Grid:
    separator, width = header.separator, len(header.names)
    for number, row in zip(numbers, rows, strict=True):
        if row.count(separator) != width - 1 or '"' in row or separator == " ":
            cells_of(header, number, row)  # pandas would fill a short row in
    with _bytes.parsing("a table"):
        frame = pd.read_csv(
            io.BytesIO("\n".join(rows).encode(errors="replace")),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            usecols=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    if len(frame) != len(rows):
        raise InputError(f"the quotation marks do not pair up below {quote(rows[0])}")
    columns = [column.to_numpy(object) for _, column in frame.items()]
    for j, default in enumerate(header.default[:width]):
        if default:
            columns[j] = np.where(columns[j] == "", default, columns[j])
    return Grid(list(header.names), columns, np.array(numbers))
