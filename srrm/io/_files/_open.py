"""Turn a file of any table format into a grid."""

import pandas as pd

from srrm.io._errors import InputError
from srrm.io._files import _bytes, _parquet, _text, _workbook
from srrm.io._options import Options
from srrm.io._tables import _unit_columns
from srrm.io._tables._grid import Grid

ARRAYS = ("npy", "npz", "mat")


def grid_of(data: bytes, options: Options, *, routing: bool = False) -> Grid:
    """Read a table's cells. Arrays come transposed if the options say so; the rest do not."""
    form = _bytes.format_of(data)
    if form in ARRAYS:
        from srrm.io._files import _arrays  # SciPy is slow to import

        return _arrays.parse(data, form, options, routing=routing)
    if form == "xml":
        raise InputError("it is XML or HTML, not a table; SNDlib is traffic, GraphML a topology")
    if form == "parquet":
        grid = _parquet.parse(data, options, routing=routing)
    elif form == "xlsx":
        grid = _workbook.parse(data, options, units=not routing)
    else:
        text = _text.scan(_bytes.decode(data, options), options)
        grid = _text.parse(text, options, units=not routing)
    # Shares have no unit, so in a routing 10 Gb/s is a name.
    grid.units = _unit_columns.UnitColumns(set(), options)
    if not routing:
        _unit_columns.join_units(grid, options)
        grid.units.find(grid)
    return grid


def noted(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Attach what was assumed."""
    frame.attrs["notes"] = list(options.notes)
    return frame
