"""Read a Parquet file's columns. Its metadata is only ever read as JSON."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from srrm.io import _arrow, _limits
from srrm.io._errors import InputError, quote
from srrm.io._files import _bytes
from srrm.io._options import Options
from srrm.io._spelling import _cells
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid, unique_index

_UNNAMED = re.compile(r"__index_level_\d+__")


def parse(data: bytes, options: Options, *, routing: bool = False) -> Grid:
    """Read the table, with pandas's index first, as it would be in CSV."""
    try:
        _arrow.require("it is Parquet, and reading that")
    except ValueError as error:
        raise InputError(str(error).removesuffix(".")) from None
    import pyarrow as pa
    import pyarrow.parquet as pq

    from srrm.io._files import _parquet_columns

    with _bytes.parsing("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        schema, n_rows = file.schema_arrow, file.metadata.num_rows
        _limits.check_shape(n_rows, file.metadata.num_columns)
        if n_rows < 1 or not schema.names:
            raise InputError("it has no rows of numbers")
        _check_version(schema.metadata or {}, options)
        index = _index(schema.metadata or {})
        fields = sorted(
            schema, key=lambda f: f.name not in index and not _UNNAMED.fullmatch(f.name)
        )
        unique_index((_cells.label(field.name) for field in fields), "columns")
        names = [_name(field) for field in fields]
        grid = Grid(names, [np.empty(0)] * len(names), np.arange(1, n_rows + 1), unit="row")
        ignored = {grid.find(key, "ignore") for key in options.ignore}
        wanted = [field for j, field in enumerate(fields) if j not in ignored]
        for field in wanted:
            _check_type(field)
        stored = _parquet_columns.read(data, file.metadata, {field.name for field in wanted})
        grid.columns = [
            np.full(n_rows, np.nan)
            if j in ignored
            else _parquet_columns.cells(stored[field.name], routing)
            for j, field in enumerate(fields)
        ]
    if any(len(column) != n_rows for column in grid.columns):
        raise InputError("it is damaged: its columns differ in length")
    texts = [column for column in grid.columns if column.dtype == object]
    texts = [column for column in texts if _cells.kind(column[0]) != "time"]
    grid.decimal = _cells.settle_decimal([_once(c) for c in texts], grid.lines, ",", options) or "."
    return grid


def rows_of(data: bytes, options: Options) -> tuple[list[_header.Row], list[int]]:
    """Return the header and the rows, and their numbers, as a workbook's are returned."""
    grid = parse(data, options)
    options.header = True  # the schema always names the columns
    _limits.check(len(grid.lines) * len(grid.columns), _limits.CELLS // 50, "cells of edges")
    rows = [
        list(grid.names or ()),
        *np.column_stack([c.astype(object) for c in grid.columns]).tolist(),
    ]
    return rows, list(range(len(rows)))


def _once(column: np.ndarray) -> list[str]:
    """Return a column up to its last new cell: names recur, and need only one look."""
    return list(column[: int(pd.factorize(column)[0].argmax()) + 1])


def _check_version(metadata: dict[bytes, bytes], options: Options) -> None:
    if (version := metadata.get(_arrow.VERSION_KEY)) is None:
        return
    if version != _arrow.VERSION:
        shown = quote(version.decode(errors="replace"))
        raise InputError(f"srrm wrote it in format version {shown}; read it with a later srrm")
    if options.counters is None:
        options.counters = False  # a result is traffic, even if it only rises


def _index(metadata: dict[bytes, bytes]) -> list[str]:
    """Return the columns that were pandas's index."""
    try:
        columns = json.loads(metadata[b"pandas"])["index_columns"]
        return [name for name in columns if isinstance(name, str)]
    except (KeyError, TypeError, ValueError, RecursionError):
        return []


def _name(field: Any) -> str:
    if _UNNAMED.fullmatch(field.name):
        return "seconds" if str(field.type).startswith("duration") else ""
    return _cells.label(field.name)


def _check_type(field: Any) -> None:
    import pyarrow as pa

    # pandas's periods are whole numbers under such a name, and would pass for bin numbers.
    extension = getattr(field.type, "extension_name", None)
    extension = extension or (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    place = f"column {quote(field.name)}"
    if extension:
        raise InputError(f"{place} has the type {quote(extension)}; save timestamps or numbers")
    if pa.types.is_nested(field.type):
        cause = f"{place} is nested, as {quote(field.type)}"
        raise InputError(f"{cause}; flatten it to one number, time or name a cell, or remove it")
