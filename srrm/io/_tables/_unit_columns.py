"""Tell a table's columns of numbers with units from its names, and read them."""

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._errors import InputError, quote
from srrm.io._options import Options
from srrm.io._spelling import _amounts, _cells, _dates, _units
from srrm.io._spelling._amounts import NONE, Unit
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid


class UnitColumns:
    """The ``positions`` of the columns with units, which are read on one scale."""

    def __init__(self, positions: set[int], options: Options) -> None:
        self.positions, self._options = positions, options
        self._scale = _units.Scale(options)
        self._read: dict[int, Array] = {}

    def find(self, grid: Grid) -> None:
        """Add the columns that hold numbers with units, in the grid that these are set on."""
        options = self._options
        found = [j for j, column in enumerate(grid.columns) if _has_amounts(column)]
        self.positions.update(grid.positions[j] for j in found)
        if found:
            valued = [j for j in range(len(grid.columns)) if _holds_values(grid, j, options)]
            long = _times_repeat(grid, options)
            named = [j for j in found if _holds_names(grid, j, valued, long, options)]
            self.positions.difference_update(grid.positions[j] for j in named)

    def numbers(self, grid: Grid, j: int) -> Array:
        """Return a column in the table's unit, with infinity for a cell that is no number."""
        # Only now, so that columns which were left out have no say in the unit.
        self._read = self._read or self._convert(grid)
        return self._read[grid.positions[j]]

    def _convert(self, grid: Grid) -> dict[int, Array]:
        parsed, units = {}, []
        examples: dict[Unit, str] = {}
        for j, position in enumerate(grid.positions):
            place = f"column {quote(grid.key(j))}"
            if position in self.positions:
                codes, cells = pd.factorize(grid.columns[j], use_na_sentinel=False)
                read = [_cells.amount(cell, grid.decimal) or (np.inf, NONE) for cell in cells]
                firsts: dict[Unit, int] = {}
                for i, (number, unit) in enumerate(read):
                    if _units.tells(number, unit) and number != np.inf:
                        firsts.setdefault(unit, i)
                for unit, i in firsts.items():
                    if unit.measure != (first := next(iter(firsts))).measure:
                        where = f"{grid.where(int((codes == i).argmax()))}, {place}"
                        raise _units.clash(where, cells[i], cells[firsts[first]])
                    examples.setdefault(unit, _cells.label(cells[i]))
                    units.append((place, unit))
                parsed[position] = codes, read
            elif _holds_values(grid, j, self._options) and set(grid.labels(j)) - {"0", ""}:
                units.append((place, NONE))
        self._scale.meet(examples)
        self._scale.note_mixture(units)
        return {
            position: np.array([self._scale.value(*found) for found in read])[codes]
            for position, (codes, read) in parsed.items()
        }


def _texts(column: np.ndarray) -> list[str]:
    """Return a column's different cells of text that are not missing."""
    cells = pd.unique(column) if column.dtype == object else ()
    texts = (_cells.plain(cell) for cell in cells if isinstance(cell, str))
    return [text for text in texts if text.lower() not in _cells.MISSING]


def _has_amounts(column: np.ndarray) -> bool:
    texts = _texts(column)
    amounts = [text for text in texts if text[-1] > "9" or text[-1] == "%"]
    amounts = [text for text in amounts if _amounts.split(text)]
    if all(_amounts.is_code(text) and _amounts.is_speed(text) for text in amounts):
        return False
    n_words = sum(_cells.kind(text) != "number" for text in set(texts).difference(amounts))
    if n_words and all(map(_amounts.is_speed, amounts)):
        return False
    return len(amounts) >= n_words or _cells.common_kind(column) == "number"


def join_units(grid: Grid, options: Options) -> None:
    """Join a column of changing units, such as kb/s and Mb/s, to the numbers before it."""
    ignored = {str(key).strip().casefold() for key in options.ignore}
    spelled = {}
    for j, column in enumerate(grid.columns[1:], 1):
        if column.dtype != object or ignored & {grid.key(j).casefold(), str(grid.positions[j])}:
            continue
        if not any(_amounts.unit(_cells.label(cell)) for cell in column[:: len(column) // 50 + 1]):
            continue
        units = {_amounts.unit(text) or NONE for text in _texts(column)}
        if all(unit.base for unit in units) and _holds_values(grid, j - 1, options):
            spelled[j] = units
    every = {unit for units in spelled.values() for unit in units}
    # Bits in some rows and packets in others tell the series of a long table apart.
    if len(every) < 2 or len({unit.measure for unit in every}) > 1:
        return
    for j in spelled:
        valued = j > 1 and _holds_values(grid, j - 2, options)
        if valued and _dates.words(grid.name(j - 1)) != "value":
            cause = f"column {quote(grid.key(j))} has changing units for one column, or for several"
            raise InputError(f"{cause}; write the unit in each cell, as in 1.5 Mb/s")
        numbers = np.array([_spell(cell, grid.decimal) for cell in grid.columns[j - 1]], object)
        present = [_cells.kind(number) != "missing" for number in numbers]
        grid.columns[j - 1] = np.where(present, numbers + " " + grid.labels(j), "")
        options.note(f"Column {quote(grid.key(j))} gives the unit of the column before it.")
    grid.drop(spelled)


def _spell(cell: str | float, decimal: str) -> str:
    return cell if isinstance(cell, str) else _cells.label(cell).replace(".", decimal)


def _tells_time(grid: Grid, j: int, options: Options) -> bool:
    name = grid.name(j)
    chosen = str(options.time_column).casefold() in (name.casefold(), str(grid.positions[j]))
    return chosen or _dates.names_time(name) or _dates.names_bins(name) or grid.kind(j) == "time"


def _holds_values(grid: Grid, j: int, options: Options) -> bool:
    return grid.kind(j) == "number" and not (_tells_time(grid, j, options) or _is_key(grid, j))


def _is_key(grid: Grid, j: int) -> bool:
    """Whether a column is headed as names, or is the unnamed index that pandas writes."""
    words = _dates.words(grid.name(j))
    if j == 0 and grid.names and not words:
        return True
    return any(role.fullmatch(words) for role in (_header.NAME, _header.SOURCE, _header.TARGET))


def _times_repeat(grid: Grid, options: Options) -> bool:
    times = [grid.labels(j) for j in range(len(grid.columns)) if _tells_time(grid, j, options)]
    return bool(times) and 2 * len(set(zip(*times, strict=True))) <= len(grid.lines) + 1


def _holds_names(grid: Grid, j: int, valued: list[int], long: bool, options: Options) -> bool:
    """Whether cells such as 10 Gb/s name the series of a long table, or the rows of any."""
    others = [k for k in valued if k != j]
    if not others:
        return False
    texts = _texts(grid.columns[j])
    speeds = all(_amounts.is_speed(text) or not _amounts.split(text) for text in texts)
    if j == 0 and grid.names and _cells.common_kind(grid.names[1:50]) == "time":
        return _cells.kind(grid.names[0]) != "time"
    if j == 0 and options.transpose:
        return speeds or _is_key(grid, j) or not _has_amounts(grid.columns[1])
    if _is_key(grid, j):
        return long or speeds or len(others) == 1
    if not long or not 1 < len(texts) <= len(grid.lines) / 2:
        return False
    if speeds:
        return True
    idle = any((_cells.amount(text, grid.decimal) or (1,))[0] == 0 for text in texts)
    return not idle and len(texts) < max(len(pd.unique(grid.columns[k])) for k in others)
