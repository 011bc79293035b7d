"""A table's cells, before they are given a meaning."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._errors import InputError, ignoring, quote, some
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates, _units
from srrm.io._tables import _header

if TYPE_CHECKING:
    from srrm.io._tables._unit_columns import UnitColumns


@dataclass
class Grid:
    """Columns of floats or of mixed cells, with each row's number in the file in ``lines``."""

    names: list[str] | None
    columns: list[np.ndarray]
    lines: np.ndarray
    decimal: str = "."
    unit: str = "line"
    positions: list[int] = field(default_factory=list)
    units: "UnitColumns | None" = None  # once they are known, the like in other columns is text
    ignored: tuple[Any, ...] = ()  # which advice on ``ignore`` has to repeat

    def __post_init__(self) -> None:
        self.positions = self.positions or list(range(1, len(self.columns) + 1))

    def where(self, row: int) -> str:
        """Name a row."""
        return f"{self.unit} {self.lines[row]}"

    def name(self, j: int) -> str:
        """Return a column's name, which may be empty."""
        return self.names[j] if self.names else ""

    def key(self, j: int) -> str:
        """Return what an option would call a column: its name, else its position."""
        return self.name(j) or str(self.positions[j])

    def find(self, key: Any, option: str) -> int:
        """Return the column with that name, or at that position counted from 1."""
        wanted = str(key).strip()
        if self.names and wanted in self.names:
            return self.names.index(wanted)
        for known in (self.names or [], map(str, self.positions)):
            folded = [name.casefold() for name in known]
            if wanted.casefold() in folded:
                return folded.index(wanted.casefold())
        keys = some(map(self.key, range(len(self.columns))))
        raise InputError(f"it has no column {quote(key)}, only {keys}", (option, ...))

    def drop(self, which: Any) -> None:
        """Remove columns."""
        for j in sorted(set(which), reverse=True):
            del self.columns[j], self.positions[j]
            if self.names:
                del self.names[j]

    def kind(self, j: int) -> str:
        """Return what a column mostly holds: missing, number, time or text."""
        column = self.columns[j]
        if column.dtype != object:
            return "missing" if np.isnan(column).all() else "number"
        if self._has_units(j):
            return "number"
        units = self.units is None
        kind = _cells.common_kind(column[:: max(1, len(column) // 50)], units)
        if kind == "time" and _header.PORT.fullmatch(_dates.words(self.name(j))):
            # Port 1/1/10 is spelled like a date. With a time of day, it is one.
            return kind if ":" in _cells.label(column[0]) else "text"
        return _cells.common_kind(pd.unique(column), units) if kind == "missing" else kind

    def _has_units(self, j: int) -> bool:
        return self.units is not None and self.positions[j] in self.units.positions

    def labels(self, j: int) -> np.ndarray:
        """Return a column as text."""
        codes, cells = pd.factorize(self.columns[j], use_na_sentinel=False)
        return np.array([_cells.label(cell) for cell in cells], object)[codes]

    def numbers(self, j: int, *options: tuple[str, Any]) -> Array:
        """Return a column as finite floats or NaN. ``options`` go in the error if it is not."""
        column = values = self.columns[j]
        if self.units and self._has_units(j):
            values = self.units.numbers(self, j)
        elif column.dtype == object:
            codes, cells = pd.factorize(column, use_na_sentinel=False)
            read = [_cells.reading(cell, self.decimal) for cell in cells]
            values = np.array([np.inf if value is None else value for value in read])[codes]
        if (bad := np.flatnonzero(np.isinf(values))).size:
            if bad[0] == 0 and self._may_have_header():
                options = (*options, ("header", True))
            place = f"{self.where(bad[0])}, column {quote(self.key(j))}"
            error = _units.not_a_number(place, column[bad[0]], self.decimal, *options)
            if "decimal" in dict(error.options) and self._shows_decimal():
                raise InputError(f"{error.cause}, which other cells have; use one mark throughout")
            raise error
        return values

    def _may_have_header(self) -> bool:
        """Whether the first row, which was read as data, could name the columns."""
        kinds = [_cells.kind(column[0]) for column in self.columns[:200]]
        return (
            self.names is None and self.unit == "line" and "text" in kinds and "time" not in kinds
        )

    def _shows_decimal(self) -> bool:
        """Whether some number would be refused or misread with the other decimal mark."""
        return any(
            any(_cells.certain_decimal([cell]) == self.decimal for cell in pd.unique(column))
            if column.dtype == object
            else self.unit == "line" and bool((np.floor(column) < column).any())
            for column in self.columns
        )

    def headings(self, which: list[int]) -> pd.Index:
        """Return the names of some columns, or a RangeIndex if the file gives none."""
        if self.names is None:
            return pd.RangeIndex(len(which))
        names = [self.names[j] for j in which]
        if "" in names:
            unnamed = [j for j in which if not self.names[j]]
            cause = f"column {self.key(unnamed[0])} has values but no name"
            if any(2 * np.sum(self.labels(j) != "") > len(self.lines) for j in unnamed):
                raise InputError(f"{cause}; name it in the header, or remove it")
            raise InputError(cause, ignoring(self.ignored, *map(self.key, unnamed)))
        return unique_index(names, "columns")

    def tidy(self, options: Options) -> "Grid":
        """Drop the empty columns that pad a table."""
        width, self.ignored = len(self.columns), options.ignore
        if self.names is not None:
            self.names = self.names + [""] * (width - len(self.names))
        blank = {j for j in range(width) if not self.name(j) and self._is_blank(j)}
        if self.names is None and len(blank) < width:
            # Without names, a column is known by its position: inner ones have to stay.
            used = set(range(width)) - blank
            blank -= set(range(min(used), max(used)))
            if blank:
                options.note(f"Empty columns at the table's sides were left out: {len(blank)}.")
        self.drop(blank)
        if self.decimal == ",":
            options.note("Numbers were read with a decimal comma.")
        return self

    def _is_blank(self, j: int) -> bool:
        column = self.columns[j]
        return not _cells.label(column[0]) and not any(map(_cells.label, pd.unique(column)))

    def transposed(self) -> "Grid":
        """Swap rows and columns. A first column of words becomes the header."""
        labelled = self.kind(0) == "text"
        if len(self.columns) == labelled:
            raise InputError("it has no numbers", ("separator", ...))
        body = range(labelled, len(self.columns))
        columns = list(np.column_stack([self.numbers(j) for j in body]))
        names = list(self.labels(0)) if labelled else None
        if self.names and not _header.counts_up(heads := self.names[labelled:], 1):
            kind = _cells.common_kind(heads[:50])
            if kind == "time" or (kind == "number" and labelled):
                columns.insert(0, np.array(heads, object))
                names = names and ["time", *names]
        return Grid(names, columns, np.array(self.positions[labelled:]), self.decimal, "column")


def unique_index(names: Any, what: str) -> pd.Index:
    """Return names as an Index, or refuse one that repeats."""
    index = pd.Index(list(names))
    if index.has_duplicates:
        raise InputError(f"two {what} are named {quote(index[index.duplicated()][0])}; rename one")
    return index
