"""Read a table of samples in time."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from srrm.io import _bytes, _cells, _exports, _folder, _graphs, _layout, _open, _samples, _snapshots
from srrm.io._errors import InputError, either, naming
from srrm.io._grid import Grid
from srrm.io._options import Options
from srrm.io._samples import Samples


def read_table(
    path: str | os.PathLike[str],
    *,
    day_first: bool | None = None,
    duplicates: str | None = None,
    counters: bool | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    time_column: str | None = None,
    step: str | float | None = None,
    layout: str | None = None,
    header: bool | None = None,
    transpose: bool | None = None,
    ignore: Sequence[str] = (),
    timezone: str | None = None,
) -> pd.DataFrame:
    """Read a table as floats, time × series, with NaN for what is missing.

    The format is told from the content, and a file may be gzipped:

    - Delimited text, .xlsx, Parquet, .npy, .npz or .mat. Cells with units, such as ``1.2 Mb/s``,
      are brought to one unit.
    - The output of ``rrdtool fetch`` or ``rrdtool xport``, or an MRTG log.
    - Prometheus's JSON, InfluxDB's CSV, or Zabbix's history or trends.
    - A folder with such a file for each link. A series has its file's name, and then its
      column's if the file has several.

    With times, the index is a regular DatetimeIndex without a zone; else a RangeIndex, as are the
    columns of a table without names. ``frame.attrs["notes"]`` lists what was assumed.

    What is ambiguous raises an InputError that names one of these options:

    - ``day_first``: whether 01/02/2024 is in February.
    - ``duplicates``: "mean", "sum", "first" or "last" of the samples that share a bin.
    - ``counters``: whether the values are cumulative, and so become differences.
    - ``decimal``, ``separator``, ``encoding``: how text is written.
    - ``sheet``, ``variable``: which table of a workbook, .npz or .mat file.
    - ``time_column``: a name, a position counted from 1, or "none".
    - ``step``: the width of a bin, as "5min" or in seconds.
    - ``layout``: "wide", or "long" for rows of time, name and value.
    - ``header``: whether the first row names the columns.
    - ``transpose``: whether time runs along the rows.
    - ``ignore``: columns to leave out, by name or position; or files of a folder.
    - ``timezone``: the IANA zone, such as "Europe/Berlin", of times that name none. The result is
      then in UTC.
    """
    options = Options(
        day_first=day_first,
        duplicates=duplicates,
        counters=counters,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
        variable=variable,
        time_column=time_column,
        step=step,
        layout=layout,
        header=header,
        transpose=transpose,
        ignore=ignore,
        timezone=timezone,
    )
    return read(path, options, _samples_of)


def read(
    path: str | os.PathLike[str],
    options: Options,
    table_reader: _folder.Reader,
    *,
    snapshot: bool = False,
) -> pd.DataFrame:
    """Read a file or a folder. With ``snapshot``, a single file may be one bin's matrix."""

    def reader(data: bytes, chosen: Options) -> Samples:
        return _exports.samples_of(data, chosen) or table_reader(data, chosen)

    place = Path(path).expanduser()
    with naming(path):
        if place.is_dir():
            if _snapshots.make_up(place, _folder.listed(place)[0], options):
                frame = _snapshots.stack(_snapshots.in_folder(place, options), options)
            else:
                frame = _folder.read(place, options, reader)
            return _open.noted(frame, options)
        data = _bytes.load(path)
        _graphs.refuse(data, traffic=snapshot)
        if snapshot and _snapshots.is_snapshot(data):
            bins = {place.name: _snapshots.parse(data, place.name, options)}
            frame = _snapshots.stack(bins, options)
        else:
            frame = _samples.frame_of(reader(data, options), options)
        return _open.noted(frame, options)


def _samples_of(data: bytes, options: Options) -> Samples:
    grid = upright(data, options)
    refuse_lying(grid, options)
    return _layout.samples_of(grid, options)


def upright(data: bytes, options: Options) -> Grid:
    """Read a grid, and turn it if the options or times in its header say so."""
    grid = _open.grid_of(data, options)
    if _bytes.format_of(data) in _open.ARRAYS:
        return grid
    if options.transpose:
        return grid.transposed()
    if grid.names and _cells.common_kind(grid.names[1:50]) == "time" and grid.kind(0) != "time":
        options.note("The header holds times, so each row was read as a series.")
        return grid.transposed()
    return grid


def refuse_lying(grid: Grid, options: Options) -> None:
    """Ask which way time runs in a bare matrix that is much wider than it is long."""
    n_rows, n_columns = len(grid.lines), len(grid.columns)
    bare = grid.names is None and grid.kind(0) == "number"
    if bare and options.transpose is None and n_columns > max(2 * n_rows, 50):
        raise InputError(
            f"it has {n_rows} rows and {n_columns} columns, so time may run along its rows",
            *either("transpose", True, False),
        )
