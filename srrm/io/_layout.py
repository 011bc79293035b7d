"""Turn a wide or a long grid into time × series."""

import re

import numpy as np
import pandas as pd

from srrm.io import _cells, _dates, _header, _samples, _timing
from srrm.io._errors import InputError, either, quote, some
from srrm.io._grid import Grid
from srrm.io._options import Options
from srrm.io._samples import Samples


def frame_of(grid: Grid, options: Options) -> pd.DataFrame:
    """Return time × series."""
    return _samples.frame_of(samples_of(grid, options), options)


def samples_of(grid: Grid, options: Options) -> Samples:
    """Give the cells their meaning."""
    grid.drop([grid.find(key, "ignore") for key in options.ignore])
    timed = _timing.find(grid, options)
    skipped = {*timed, *_timing.spare(grid, timed, options)}
    rest = [j for j in range(len(grid.columns)) if j not in skipped]
    if not timed:
        if options.layout == "long":
            raise InputError("a long table needs a column of times", ("time_column", ...))
        if len(rest) <= 4 and (found := [j for j in rest if _names_series(grid, j)]):
            raise InputError(
                f"column {quote(grid.key(found[0]))} has names, as in a long table, but no column "
                "is known to hold times",
                ("time_column", ...),
                ("ignore", grid.key(found[0])),
            )
        which = value_columns(grid, rest, timed, options)
        samples = Samples(None, _values(grid, which), headings(grid, which), grid.where)
        options.note("There are no times: each row is one bin, in the file's order.")
    else:
        ticks, dated = _timing.read(grid, timed, options)
        if keys := _keys(grid, rest, ticks, options):
            series, columns, values = _long(grid, keys, rest, options)
            hints: tuple[tuple[str, str], ...] = ()
        else:
            which = value_columns(grid, rest, timed, options)
            series, columns, values = None, headings(grid, which), _values(grid, which)
            hints = (("layout", "long"),) if len(rest) in (2, 3) and not options.layout else ()
        samples = Samples(ticks, values, columns, grid.where, series, dated, hints)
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
            grid.numbers(j, ("ignore", grid.key(j)))  # raises, with the line
        elif not timed and j == 0 and len(cells) == len(grid.lines) > 1:
            raise InputError(
                f"its rows have names such as {quote(cells[0])}, not times",
                ("transpose", True),
                ("ignore", grid.key(j)),
            )
        else:
            options.note(f"Column {quote(grid.key(j))} holds text, and was left out.")
    if not which:
        raise InputError("it has no column of values")
    return which


def _keys(grid: Grid, rest: list[int], ticks: np.ndarray, options: Options) -> list[int]:
    """Return the columns that name the series of a long table, or none if it is wide."""
    if options.layout == "wide":
        return []
    roles = (_header.SOURCE, _header.TARGET, _header.NAME)
    named = [[j for j in rest if role.fullmatch(_dates.words(grid.name(j)))] for role in roles]
    keys = [j for role in named for j in role]
    worded = [j for j in rest if j not in keys and grid.kind(j) == "text"]
    # A column that says the same in every row, such as a unit, tells no series from another.
    keys += [j for j in worded if len(pd.unique(grid.columns[j])) > 1]
    repeats = 2 * len(pd.unique(ticks)) <= len(ticks) + 1 < 2 * len(ticks)
    if options.layout == "long":
        return keys or worded or rest[:-1] or _no_names()
    one_value = len(rest) - len({*keys, *worded}) == 1
    by_name = any(j not in worded and grid.kind(j) == "text" for j in keys)
    several = len(pd.unique(ticks)) < len(ticks)
    if repeats or (one_value and (by_name or several)):
        return keys
    if one_value and (found := [j for j in worded if _names_series(grid, j)]):
        cause = f"column {quote(grid.key(found[0]))} may name the series, or hold remarks"
        raise InputError(cause, *either("layout", "long", "wide"))
    return []


def _names_series(grid: Grid, j: int) -> bool:
    """Whether every row of a column has a word, and some words recur."""
    if grid.kind(j) != "text":
        return False
    words = pd.unique(grid.labels(j))
    return 1 < len(words) < len(grid.lines) and "" not in words


def _no_names() -> list[int]:
    raise InputError("a long table needs a time, a name and a value", ("layout", "wide"))


def _long(
    grid: Grid, keys: list[int], rest: list[int], options: Options
) -> tuple[np.ndarray, pd.Index, np.ndarray]:
    """Return each row's series, the names of the series, and each row's value."""
    valued = value_columns(grid, [j for j in rest if j not in keys], keys, options)
    if len(valued) > 1:
        raise InputError(
            f"it is a long table, but has several columns of values: {some(map(grid.key, valued))}",
            *either("ignore", grid.key(valued[-1])),
            ("layout", "wide"),
        )
    names = None
    for j in keys:
        part = grid.labels(j)
        if (blank := np.flatnonzero(part == "")).size:
            raise InputError(f"{grid.where(blank[0])} has no name in column {quote(grid.key(j))}")
        names = part if names is None else names + "-" + part
    series, distinct = pd.factorize(names)
    # Sorted, so that the order of the rows has no effect.
    order = sorted(range(len(distinct)), key=lambda i: _cells.natural(distinct[i]))
    options.note(f"The table is long: {some(map(grid.key, keys))} names {len(order)} series.")
    return np.argsort(order)[series], pd.Index(list(distinct[order])), grid.numbers(valued[0])
