"""Read a table of samples in time."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from srrm.io import _exports, _graphs
from srrm.io._binning import _samples
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, either, naming
from srrm.io._files import _bytes, _open
from srrm.io._folders import _folder, _snapshots
from srrm.io._options import Options
from srrm.io._spelling import _cells
from srrm.io._tables import _layout
from srrm.io._tables._grid import Grid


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
    r"""Read link loads, or any other samples, as a table of time × series.

    The format is told from the content, and a file may be gzipped. It may be delimited text, .xlsx,
    Parquet, .npy, .npz or .mat, or an export of rrdtool, MRTG, Prometheus, InfluxDB or Zabbix.
    Cells with units, such as ``1.2 Mb/s``, are brought to one unit. An option that is left at None
    is settled from the file, and asked for if the file leaves it open.

    Parameters
    ----------
    path : str or path-like
        A file, or a folder with a file for each link.
    day_first : bool, optional
        Whether 01/02/2024 is in February.
    duplicates : {"mean", "sum", "first", "last"}, optional
        How to merge samples that share a time bin.
    counters : bool, optional
        Whether the values are cumulative counters. If so, they become their increase in each bin.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        The character between cells, or "tab" or "space".
    encoding : str, optional
        The codec of text that is neither Unicode nor Western, such as "cp1251".
    sheet : str, optional
        The sheet of a workbook.
    variable : str, optional
        The array of a .npz or .mat file.
    time_column : str, optional
        The column of times, by its name or its position from 1, or "none".
    step : str or float, optional
        The width of a bin, as in "5min", or in seconds.
    layout : {"wide", "long"}, optional
        A wide table has a column for each series. A long one has rows of time, name and value.
    header : bool, optional
        Whether the first row names the columns.
    transpose : bool, optional
        Whether time runs along the rows.
    ignore : sequence of str, default ()
        Columns to leave out, by name or by position from 1. It also takes the series of an export,
        and the files of a folder.
    timezone : str, optional
        The IANA zone, such as "Europe/Berlin", of times that name none. They are then converted to
        UTC. By default they are taken as they are.

    Returns
    -------
    DataFrame of shape (n_bins, n_series)
        Floats, with NaN for what is missing. With times, the index is a regular DatetimeIndex
        without a zone. An axis that the file does not name is a RangeIndex. ``attrs["notes"]``
        lists what was assumed, skipped or filled in.

    Raises
    ------
    InputError
        If the file is malformed, ambiguous or too large. It names any option that settles it.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> from pathlib import Path
    >>> from srrm.io import read_table
    >>> text = "time,A-B\n2024-03-01 10:00,1.5 Mb/s\n2024-03-01 10:05,980 kb/s\n"
    >>> _ = Path("loads.csv").write_text(text + "2024-03-01 10:15,1 Mb/s\n")
    >>> read_table("loads.csv")["A-B"].tolist()  # 10:10 is missing
    [1500000.0, 980000.0, nan, 1000000.0]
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
