"""What the columns of a database's table mean: the time, the labels and the values."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._errors import InputError
from srrm.io._exports._results import Header
from srrm.io._options import Options
from srrm.io._spelling import _cells
from srrm.io._tables import _timing
from srrm.io._tables._grid import Grid

Labels = dict[str, str]


@dataclass
class Plan:
    """The positions of the columns that are read."""

    time: int
    values: list[int]
    labels: dict[int, str]  # with the label that each gives
    pivoted: bool = False  # whether the name of a column of values is a label too
    expand: Callable[[Labels], Labels] = dict
    empty: list[int] = field(default_factory=list)  # their meaning shows in a later row
    window: tuple[int, int] | None = None  # the start and the end of the query's range
    lone: bool = False  # whether a single series goes by the name of its column

    def labels_of(self, cells: list[str], column: str) -> Labels:
        """Return a series' labels, from its cells in the columns of labels."""
        pairs = zip(self.labels.values(), map(_cells.label, cells), strict=True)
        labels = self.expand({label: text for label, text in pairs if text})
        return {"_field": column, **labels} if self.pivoted else labels


Planner = Callable[[Header, Grid, Options], Plan]


def is_plain(options: Options) -> bool:
    """Whether the options ask for an ordinary table, whatever the columns are called."""
    untimed = str(options.time_column or "").lower() == "none"
    # Whoever takes the export apart by hand gets a long table, with its names for the series.
    by_hand = options.time_column is not None and {"result", "table"} <= {*options.ignore}
    return options.layout == "wide" or bool(options.transpose) or untimed or by_hand


def ignored(grid: Grid, options: Options) -> dict[str, int]:
    """Return the columns that ``ignore`` names. Its other entries may name series."""
    found = {}
    for key in options.ignore:
        with suppress(InputError):
            found[str(key)] = grid.find(key, "ignore")
    return found


def codes_of(grid: Grid, which: list[int]) -> np.ndarray:
    """Number the combinations of cells in some columns, in the order of their first rows."""
    codes = np.zeros(len(grid.lines), np.int64)
    for j in which:
        part, cells = pd.factorize(grid.columns[j], use_na_sentinel=False)
        codes = pd.factorize(codes * len(cells) + part)[0]
    return codes


def floats(column: np.ndarray) -> Array | None:
    """Return a column of plain numbers and empty cells, or None if it has anything else."""
    if column.dtype != object:
        return column
    try:
        return np.where(column == "", "nan", column).astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        return None


def ticks_of(grid: Grid, j: int, options: Options) -> np.ndarray:
    """Read a column of times."""
    column = grid.columns[j]
    if (numbers := floats(column)) is not None and np.isfinite(numbers).all():
        column, middle = numbers, np.median(numbers)
        # InfluxDB 1 can count minutes or hours since 1970. These bounds are 2001 and 2096.
        for unit in (60, 3600) if grid.names and grid.names[0] == "name" else ():
            if 1e9 < middle * unit < 4e9 and abs(numbers).max() < 1e9:
                column = numbers * unit
    decimal = options.decimal or grid.decimal
    times = Grid([grid.name(j) or "time"], [column], grid.lines, decimal, grid.unit)
    return _timing.read(times, [0], options)[0]
