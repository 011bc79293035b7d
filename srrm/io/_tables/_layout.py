"""Turn a wide or a long grid into time × series."""

import re

import numpy as np
import pandas as pd

from srrm.io import _exports
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, ignoring, quote
from srrm.io._options import Options
from srrm.io._tables import _header, _long, _timing
from srrm.io._tables._grid import Grid

_AMOUNT = re.compile(r"\W{0,2}\d[\d.,]*\s*\D*")


def samples_of(grid: Grid, options: Options) -> Samples:
    """Give the cells their meaning."""
    if (exported := _exports.from_grid(grid, options)) is not None:
        return exported
    grid.drop([grid.find(key, "ignore") for key in options.ignore])
    timed = _timing.find(grid, options)
    skipped = {*timed, *_timing.spare(grid, timed, options)}
    rest = [j for j in range(len(grid.columns)) if j not in skipped]
    if not timed:
        if options.layout == "long":
            raise InputError("a long table needs a column of times", ("time_column", ...))
        _long.refuse_untimed(grid, rest, options)
        which = value_columns(grid, rest, timed, options)
        samples = Samples(None, _values(grid, which), headings(grid, which), grid.where)
        options.note("There are no times: each row is one bin, in the file's order.")
    else:
        ticks, dated = _timing.read(grid, timed, options)
        if keys := _long.key_columns(grid, rest, ticks, options):
            valued = value_columns(grid, [j for j in rest if j not in keys], keys, options)
            samples = _long.samples_of(grid, keys, valued, ticks, options)
            samples.dated = dated
        else:
            which = value_columns(grid, rest, timed, options)
            _long.refuse_numbered(grid, which, ticks, options)
            values, columns = _values(grid, which), headings(grid, which)
            samples = Samples(ticks, values, columns, grid.where, dated=dated)
    if grid.names is None:
        options.note("The columns have no names, and are numbered from 0.")
    return samples


def headings(grid: Grid, which: list[int]) -> pd.Index:
    """Return the columns' names, or a RangeIndex if they have none."""
    return _header.as_index(grid.headings(which))


def _values(grid: Grid, which: list[int]) -> np.ndarray:
    return np.array([grid.numbers(j) for j in which]).T


def value_columns(grid: Grid, rest: list[int], timed: list[int], options: Options) -> list[int]:
    """Return the columns of a wide table that hold traffic; remarks are left out."""
    which = []
    for j in rest:
        kind = grid.kind(j)
        cells = pd.unique(grid.labels(j)) if kind in ("text", "time") else []
        if not len(cells):
            which.append(j)
        elif kind == "time" or any(re.match(r"\W{0,2}\d", cell) for cell in cells):
            # Amounts in an unknown unit are traffic: leaving them out would settle nothing.
            amounts = len(cells) > 2 and 2 * sum(map(bool, map(_AMOUNT.fullmatch, cells))) > len(
                cells
            )
            grid.numbers(j, *([] if amounts else [ignoring(options.ignore, grid.key(j))]))  # raises
        elif not timed and j == 0 and len(cells) == len(grid.lines) > 1:
            raise InputError(
                f"its rows have names such as {quote(cells[0])}, not times",
                ("transpose", True),
                ignoring(options.ignore, grid.key(j)),
            )
        else:
            options.note(f"Column {quote(grid.key(j))} holds text, and was left out.")
    if not which:
        raise InputError("it has no column of values")
    return which
