"""Tell a long table, with rows of time, name and value, and name its series."""

import re

import numpy as np
import pandas as pd

from srrm.io import _graphs
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, either, ignoring, quote, some
from srrm.io._graphs._edges import names_weight
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid

_ID = re.compile(r"(if|item|port|device|host|sensor|interface|snmp) ?(id|index|idx)|port|vlan")


def key_columns(grid: Grid, rest: list[int], ticks: np.ndarray, options: Options) -> list[int]:
    """Return the columns that name the series of a long table, or none if it is wide."""
    if options.layout == "wide":
        return []
    roles = (_header.SOURCE, _header.TARGET, _header.NAME)
    named = [[j for j in rest if role.fullmatch(_dates.words(grid.name(j)))] for role in roles]
    keys = [j for role in named for j in role]
    worded = [j for j in rest if j not in keys and grid.kind(j) == "text"]
    # A column that says the same in every row, such as a unit, tells no series from another.
    keys += [j for j in worded if len(pd.unique(grid.columns[j])) > 1]
    ids = [j for j in rest if j not in keys and len(rest) > 1 and _is_id(grid, j)]
    if ids and _n_series(grid, keys + ids) > _n_series(grid, keys):
        return keys + ids
    repeats = 2 * len(pd.unique(ticks)) <= len(ticks) + 1 < 2 * len(ticks)
    if options.layout == "long":
        numbered = [j for j in rest if j not in worded][:-1]
        return keys or (repeats and numbered) or worded or numbered or _no_names()
    one_value = len(rest) - len({*keys, *worded, *ids}) == 1
    by_name = any(j not in worded and grid.kind(j) == "text" for j in keys)
    several = len(pd.unique(ticks)) < len(ticks)
    if repeats or (one_value and (by_name or several)):
        return keys
    if one_value and (found := [j for j in worded if _names_series(grid, j)]):
        cause = f"column {quote(grid.key(found[0]))} may name the series, or hold remarks"
        raise InputError(cause, *either("layout", "long", "wide"))
    return []


def samples_of(
    grid: Grid, keys: list[int], valued: list[int], ticks: np.ndarray, options: Options
) -> Samples:
    """Return the rows as samples. Several ``valued`` columns give each name a series for each."""
    names = None
    for j in keys:
        part = grid.labels(j)
        if (blank := np.flatnonzero(part == "")).size:
            raise InputError(f"{grid.where(blank[0])} has no name in column {quote(grid.key(j))}")
        names = part if names is None else names + "-" + part
    assert names is not None
    valued = measured(grid, valued, pd.factorize(names)[0], options)
    if len(valued) > 1:
        _ask_which(grid, valued, options)
        names = np.concatenate([names + " " + grid.key(j) for j in valued])
    series, distinct = pd.factorize(names)
    # Sorted, so that the order of the rows has no effect.
    order = sorted(range(len(distinct)), key=lambda i: _cells.natural(distinct[i]))
    options.note(f"The table is long: {some(map(grid.key, keys))} names {len(order)} series.")
    return Samples(
        np.tile(ticks, len(valued)),
        np.concatenate([grid.numbers(j) for j in valued]),
        pd.Index(list(distinct[order])),
        lambda row: grid.where(row % len(ticks)),
        np.argsort(order)[series],
    )


def refuse_edges(grid: Grid, rest: list[int]) -> None:
    """Refuse a table without times whose rows are two nodes and perhaps a weight."""
    if not 2 <= len(rest) <= 3:
        return
    if grid.names:
        words = [_dates.words(grid.name(j)) for j in rest]
        ends = [w for end in (_header.SOURCE, _header.TARGET) for w in words if end.fullmatch(w)]
        worded = any(grid.kind(j) == "text" for j in rest)
        weighted = any(map(names_weight, words))
        edges = len(ends) == 2 and (weighted or (worded and len(rest) == 2))
    else:
        tails, heads = (grid.labels(j) for j in rest[:2])
        edges = (
            all(grid.kind(j) == "text" for j in rest[:2])
            and not set(tails).isdisjoint(heads)
            and _n_series(grid, rest[:2]) == len(tails)
        )
    if edges:
        raise _graphs.misplaced("an edge list")


def refuse_untimed(grid: Grid, rest: list[int], options: Options) -> None:
    """Refuse what looks like a long table without times."""
    refuse_edges(grid, rest)
    if len(rest) > 4 or not (found := [j for j in rest if _names_series(grid, j)]):
        return
    key, counts = grid.key(found[0]), pd.Series(grid.labels(found[0])).value_counts()
    cause = (
        f"column {quote(key)} has names, as in a long table, but no column is known to hold times"
    )
    if counts.min() == counts.max():  # without the names, the series would run into one
        raise InputError(f"{cause}; add one if there is none", ("time_column", ...))
    raise InputError(cause, ("time_column", ...), ignoring(options.ignore, key))


def refuse_numbered(grid: Grid, which: list[int], ticks: np.ndarray, options: Options) -> None:
    """Refuse a table whose times repeat because its series go by numbers."""
    if options.layout or options.duplicates or len(which) not in (2, 3):
        return
    keys = which[:-1]
    if 2 * len(pd.unique(ticks)) > len(ticks) or 2 * _n_series(grid, keys) > len(ticks):
        return
    if pd.MultiIndex.from_arrays([ticks, *map(grid.labels, keys)]).duplicated().mean() < 0.2:
        shown = some(map(grid.key, keys))
        cause = f"duplicate times: each repeats for the numbers in {shown}, as in a long table"
        raise InputError(cause, ("layout", "long"))


def measured(grid: Grid, valued: list[int], series: np.ndarray, options: Options) -> list[int]:
    """Leave out the columns that only describe a series, such as its speed."""
    if len(valued) == 1 or len(series) < 3 * (series.max() + 1):
        return valued
    varying = [j for j in valued if pd.Series(grid.numbers(j)).groupby(series).nunique().max() > 1]
    for j in valued:
        if varying and j not in varying:
            options.note(
                f"Column {quote(grid.key(j))} never changes in a series, and was left out."
            )
    return varying or valued


def _ask_which(grid: Grid, valued: list[int], options: Options) -> None:
    if options.layout == "long":
        options.note(f"Each name has a series for each of {some(map(grid.key, valued))}.")
        return
    others = ([grid.key(k) for k in valued if k != j] for j in valued if len(valued) <= 3)
    raise InputError(
        f"it is a long table with several columns of values, {some(map(grid.key, valued))}: "
        "keep them all, or leave out all but one",
        ("layout", "long"),
        *(ignoring(options.ignore, *names) for names in others),
    )


def _is_id(grid: Grid, j: int) -> bool:
    """Whether a column is headed as an identifier, and has whole numbers that recur."""
    if not _ID.fullmatch(_dates.words(grid.name(j))) or grid.kind(j) != "number":
        return False
    ids = pd.unique(grid.labels(j))
    return 2 * len(ids) <= len(grid.lines) and all(text.isdigit() for text in ids)


def _n_series(grid: Grid, keys: list[int]) -> int:
    return pd.MultiIndex.from_arrays([grid.labels(j) for j in keys]).nunique() if keys else 1


def _names_series(grid: Grid, j: int) -> bool:
    """Whether every row of a column has a word, and some words recur."""
    if grid.kind(j) != "text":
        return False
    words = pd.unique(grid.labels(j))
    return 1 < len(words) < len(grid.lines) and "" not in words


def _no_names() -> list[int]:
    raise InputError("a long table needs a time, a name and a value", ("layout", "wide"))
