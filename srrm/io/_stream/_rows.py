"""Find the header of delimited text, and split its lines one at a time."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from srrm._numerics._types import Array
from srrm.io._errors import InputError, quote
from srrm.io._files import _text
from srrm.io._options import Options
from srrm.io._spelling import _amounts, _cells
from srrm.io._spelling._units import LiveUnits
from srrm.io._stream._source import Line, Source
from srrm.io._stream._whole import BY_NAME, NotLiveError
from srrm.io._tables import _header, _timing
from srrm.io._tables._grid import Grid


class Rows:
    """Iterate over a table's rows, as grids of one row without the ignored columns.

    Construction waits for the ``first`` row of numbers, which shows what the header is. ``timed``
    are the columns of its time, and ``rest`` those that may hold names and values.
    """

    def __init__(self, source: Source, options: Options) -> None:
        self._source, self._options, self._decimal = source, options, options.decimal
        self._units = LiveUnits(options)
        text = _until_data(source, options)
        _text.note_separator(text.separator, options)
        # The header search judges columns by the lower half of the rows: make that the sample.
        count, number, row = len(text.rows), text.lines[-1], text.rows[-1]
        padded = replace(text, rows=text.rows + [row] * count, lines=text.lines + [number] * count)
        self._names, start = _text.heading(padded, options)
        start = min(start, count - 1)
        self._above, self._separator = set(text.rows[:start]), text.separator
        self._waiting = list(zip(text.lines[start:], text.rows[start:], strict=True))
        self._width = len(self._names or _header.trimmed(_text.split(row, text.separator)))

        self._ignored: set[int] = set()
        grid = self.first = self._grid(number, row)
        self._ignored = {grid.find(key, "ignore") for key in options.ignore}
        if self._names:
            self._ignored |= {j for j in range(self._width) if not grid.name(j) + grid.labels(j)[0]}
        grid.drop(self._ignored)
        self.timed = _timing.find(grid, options)
        skipped = {*self.timed, *_timing.spare(grid, self.timed, options)}
        self.rest = [j for j in range(len(grid.columns)) if j not in skipped]
        self._spelled = {
            j: unit
            for j in self.rest
            if j - 1 in self.rest
            and (unit := _amounts.unit(_cells.label(grid.columns[j][0])))
            and unit.base
            and grid.kind(j - 1) != "text"
        }

    def __iter__(self) -> Iterator[Grid]:
        return self._grids(chain(self._waiting, self._source))

    def arrived(self, most: int) -> list[Grid]:
        """Show the first rows, as far as they are here already and are sound."""
        grids: list[Grid] = []
        with suppress(InputError):  # it is raised when its line's turn comes
            grids.extend(self._grids(chain(self._waiting, self._source.arrived(most))))
        return grids

    def numbers(self, grid: Grid, which: list[int]) -> Array:
        """Return some cells of a row as numbers."""

        def where(i: int) -> str:
            return f"{grid.where(0)}, column {quote(grid.key(which[i]))}"

        return self._units.numbers([grid.columns[j][0] for j in which], grid.decimal, where)

    def _grids(self, lines: Iterable[Line]) -> Iterator[Grid]:
        for number, row in lines:
            if row in self._above or _text.COMMENT.match(row):
                continue
            cells = _text.split(row, self._separator)
            if _header.is_footer(cells[:3]):
                _header.note_skipped(cells[:3], number, self._options)
                continue
            grid = self._grid(number, row)
            self._check_units(grid)
            yield grid

    def _check_units(self, grid: Grid) -> None:
        """Refuse a column of units that changes, as from kb/s to Mb/s: a file's is applied."""
        for j, first in self._spelled.items():
            unit = _amounts.unit(_cells.label(grid.columns[j][0])) or first
            if unit.measure == first.measure and unit[1:] != first[1:]:
                cause = f"column {quote(grid.key(j))} has changing units"
                if not self._source.committed:
                    raise NotLiveError(cause)
                fix = f"write the unit in each cell, as in 1.5 Mb/s, or {BY_NAME}"
                raise InputError(f"{grid.where(0)}: {cause}; {fix}")

    def _grid(self, number: int, row: str) -> Grid:
        cells = _text.split(row, self._separator)
        if len(cells) < self._width or len(_header.trimmed(cells[self._width :])):
            raise _text.wrong_width(number, len(cells), self._width)
        columns = list(np.array(cells[: self._width], object)[:, None])
        if self._decimal is None:
            self._decimal = _cells.settle_decimal(columns, [number], self._separator, self._options)
        names = self._names and list(self._names)
        grid = Grid(names, columns, np.array([number]), self._decimal or ".")
        grid.drop(self._ignored)
        return grid


def stacked(grids: list[Grid]) -> Grid:
    """Join rows into one grid, which the readers of files can judge."""
    columns = [np.concatenate(cells) for cells in zip(*(g.columns for g in grids), strict=True)]
    return replace(grids[-1], columns=columns, lines=np.concatenate([g.lines for g in grids]))


def _until_data(source: Source, options: Options) -> _text.Text:
    text = _text.Text([], [], {}, ",")
    for number, row in source:
        if _text.COMMENT.match(row):
            text.comments = {number: row}
        elif not text.rows and (hint := _text.HINT.fullmatch(row)):
            options.separator = options.separator or hint[1]
        else:
            text.rows.append(row)
            text.lines.append(number)
            text.separator = _text.sniff([row], options)
            cells = _text.split(row, text.separator)[1:50]
            if len(cells) > 4 and _cells.common_kind(cells) == "time":
                raise NotLiveError("its times run along the header")
            if _has_data(text, options) or len(text.rows) == _header.HEAD:
                return text
    if text.rows:
        raise NotLiveError("no line is clearly the first of a table")
    raise InputError("it has no rows of numbers")


def _has_data(text: _text.Text, options: Options) -> bool:
    """Whether the last row is the first sample."""
    rows = text.cells(slice(-2, None))
    cells = _header.trimmed(rows[-1])
    kinds = [_cells.kind(cell) for cell in cells[:200]]
    under_header = len(rows) == 2 and len(_header.trimmed(rows[0])) >= len(cells) - 1
    if options.header and len(rows) == 1:
        return False
    if len(cells) == 2 and cells[0].endswith(":"):  # Cacti's "Step:","300", above its table
        return False
    if "text" in kinds:
        if "time" in kinds and "number" in kinds and len(cells) > 2 and len(rows) == 1:
            return not any(map(_header.is_telling, cells)) and kinds[-1] == "number"
        timed = "time" in kinds or any(map(_header.is_telling, rows[0]))
        mostly = kinds.count("number") + kinds.count("time") > kinds.count("text")
        named = timed and "number" in kinds  # a long table may have more names than numbers
        return under_header and (mostly or named) and not any(map(_header.is_telling, cells))
    numbered = _header.counts_up(cells) or (cells[:1] == [""] and _header.counts_up(cells[1:], 2))
    if options.header is None and len(rows) == 1 and numbered:
        return False
    return "number" in kinds or (under_header and "time" in kinds and len(rows[-1]) > 1)
