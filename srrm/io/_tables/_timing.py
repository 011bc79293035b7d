"""Find a table's column of times, and read it."""

import numpy as np
import pandas as pd

from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid


def find(grid: Grid, options: Options) -> list[int]:
    """Return the column of times, or of dates and then of times of day, or none."""
    every = range(len(grid.columns))
    times = [j for j in every if grid.columns[j].dtype == object and grid.kind(j) == "time"]
    clocks = [j for j in times if _dates.is_clock(_cells.plain(_cells.label(grid.columns[j][0])))]
    dates = [j for j in times if j not in clocks]
    if options.time_column is not None:
        if str(options.time_column).lower() == "none":
            return []
        dates = [grid.find(options.time_column, "time_column")]
        if dates[0] in clocks:
            return (
                dates if len(times) != 2 or len(clocks) != 1 else [*set(times) - {*clocks}, *clocks]
            )
    elif not dates:
        dates = [j for j in every if _named_time(grid, j) and j not in clocks]
    if len(dates) == len(clocks) == 1 and ":" not in _cells.label(grid.columns[dates[0]][0]):
        return dates + clocks
    found = dates or clocks or [j for j in every if _numbers_rows(grid, j)][:1]
    if len(found) > 1:
        keys = [grid.key(j) for j in found[:5]]
        raise InputError(f"{len(found)} columns hold times", *either("time_column", *keys))
    if not found:
        _refuse_unnamed_times(grid)
    return found


def _named_time(grid: Grid, j: int) -> bool:
    """Whether a column's name means time. Among many, a "t" is just a letter."""
    name = grid.name(j)
    return _dates.names_time(name) and (name.lower() != "t" or j == 0 or len(grid.columns) < 5)


def _numbers_rows(grid: Grid, j: int) -> bool:
    """Whether a column is named as an index, or is the unnamed one that pandas and R write."""
    unnamed = j == 0 and grid.names is not None and grid.name(0) in ("", "#")
    return (unnamed or _dates.names_bins(grid.name(j))) and grid.kind(j) == "number"


def spare(grid: Grid, timed: list[int], options: Options) -> list[int]:
    """Return the other columns that tell the time or number the rows: they are not traffic."""
    others = [
        j
        for j in range(len(grid.columns))
        if timed
        and j not in timed
        and (grid.kind(j) == "time" or _named_time(grid, j) or _numbers_rows(grid, j))
    ]
    for j in others:
        options.note(f"Column {quote(grid.key(j))} was left out: it also counts time or rows.")
    return others


def _refuse_unnamed_times(grid: Grid) -> None:
    if len(grid.columns) < 2 or grid.kind(0) != "number":
        return
    first = grid.numbers(0)
    steps = np.diff(first)
    if not steps.size or np.isnan(steps).any():
        return
    step = np.median(steps)
    even = step != 0 and (abs(steps - step) <= 0.02 * abs(step)).mean() >= 0.8
    # Unix times in any order: far from zero, close together, and whole bins apart.
    apart = np.diff(np.unique(first))
    unix = 9e8 < first.min() <= first.max() < 1.02 * first.min() and apart.size > 1
    if (even and steps.size >= 7) or (unix and not (apart % 60).any()):
        raise InputError(
            f"column {quote(grid.key(0))} moves in even steps, and may be time or traffic",
            *either("time_column", grid.key(0), "none"),
        )


def numbers_bins(name: str, values: np.ndarray) -> bool:
    """Whether numbers in the place of times only count the bins."""
    return not _dates.names_time(name) and values.max() < 1e7 and not (values % 1).any()


def read(grid: Grid, timed: list[int], options: Options) -> tuple[np.ndarray, bool]:
    """Return each row's time in microseconds, and False if those only number the bins."""
    j = timed[0]
    if len(timed) == 1 and grid.kind(j) == "number":
        values = grid.numbers(j)
        if (blank := np.flatnonzero(np.isnan(values))).size:
            raise InputError(f"{grid.where(blank[0])} has no time")
        name = grid.name(j)
        if numbers_bins(name, values):
            if not _header.counts_up(list(values[:3]), 1) or name:
                options.note(
                    f"Column {quote(grid.key(j))} numbers the bins, from {values.min():g}."
                )
            return _dates.from_numbers(values, (1, 0), grid.where, options), False
        scale = _dates.number_scale(values, grid.key(j), options)
        return _dates.from_numbers(values, scale, grid.where, options), True

    texts = grid.labels(j) if len(timed) == 1 else grid.labels(j) + " " + grid.labels(timed[1])
    codes, distinct = pd.factorize(texts)
    plain = [_cells.plain(text) for text in distinct]
    if "" in plain:
        raise InputError(f"{grid.where(int((codes == plain.index('')).argmax()))} has no time")
    ticks = _dates.from_text(plain, lambda i: grid.where(int((codes == i).argmax())), options)[
        codes
    ]
    if _dates.is_clock(plain[0]):
        steps = np.diff(ticks, prepend=ticks[0])
        midnights = steps < -_dates.DAY // 2
        if midnights.any() and (back := np.flatnonzero((steps < 0) & ~midnights)).size:
            raise InputError(f"{grid.where(back[0])}: times without a date have to be in order")
        ticks = ticks + _dates.DAY * np.cumsum(midnights)
        options.note("Times have no date, so days count from 1 January 1970.")
    return ticks, True
