"""Gather the rows of a database's tables into named series."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io import _limits
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, quote, some
from srrm.io._exports import _labels, _plan
from srrm.io._exports._plan import Labels, Plan, Planner
from srrm.io._exports._results import Header
from srrm.io._options import Options
from srrm.io._spelling import _cells
from srrm.io._tables._grid import Grid


class _Part(NamedTuple):
    """One column of values. ``series`` holds positions in ``labels``."""

    ticks: np.ndarray
    values: Array
    lines: np.ndarray
    series: np.ndarray
    labels: list[Labels]
    lone: str  # the name of a single series, if it is not to go by its labels


def samples_of(
    tables: Sequence[tuple[Header, Grid]], planner: Planner, options: Options
) -> Samples:
    """Return the numbers in all the tables."""
    if not tables:
        raise InputError("it has no rows of numbers; check the query and its range of time")
    unused = set(map(str, options.ignore)).difference(
        *(_plan.ignored(g, options) for _, g in tables)
    )
    keys: set[str] = set()
    parts: list[_Part] = []
    for header, grid in tables:
        parts += _parts(header, grid, planner(header, grid, options), unused, keys, options)
    if not parts:
        raise InputError("it has no series of numbers; export a numeric field or item")

    names = _labels.names([labels for part in parts for labels in part.labels])
    if len(set(names)) == 1 and parts[0].lone:
        names = [parts[0].lone] * len(names)
    if unknown := unused.difference(keys, names):
        columns = some(filter(None, tables[0][0].names), 12)
        cause = f"it has no column or series {quote(min(unknown))}; its columns are {columns}"
        raise InputError(cause, ("ignore", ...))
    order = [name for name in dict.fromkeys(names) if name not in unused]
    if any(len(part.labels) > 1 for part in parts) or len(tables) > 1:
        order.sort(key=_cells.natural)  # so that the order of the rows has no effect
    if not order:
        raise InputError("all of its series are ignored")
    places = pd.Index(order).get_indexer(pd.Index(names))
    starts = np.cumsum([0, *(len(part.labels) for part in parts)])
    series = places[np.concatenate([p.series + k for p, k in zip(parts, starts, strict=False)])]
    kept = series >= 0
    ticks, values, lines = (np.concatenate([part[k] for part in parts])[kept] for k in range(3))
    unit = tables[0][1].unit
    return Samples(ticks, values, pd.Index(order), lambda i: f"{unit} {lines[i]}", series[kept])


def _parts(
    header: Header, grid: Grid, plan: Plan, unused: set[str], keys: set[str], options: Options
) -> Iterator[_Part]:
    """Yield a table's columns of values. ``keys`` gains the ``unused`` that a label matches."""
    if not plan.values:
        return
    ticks = _plan.ticks_of(grid, plan.time, options)
    whole = ~_cut(grid, plan, ticks, options)
    codes = _plan.codes_of(grid, list(plan.labels))
    firsts = np.unique(codes, return_index=True)[1]
    _limits.check(len(firsts) * len(plan.values), _limits.COLUMNS, "series")
    cells = [[grid.columns[j][row] for j in plan.labels] for row in firsts]
    for j in plan.values:
        labels = [plan.labels_of(row, grid.name(j)) for row in cells]
        matches = [unused.intersection(one.values()) for one in labels]
        keys.update(*matches)
        wanted = np.array([not match for match in matches])
        values = _numbers(grid, j, header.separator, options)
        counts = np.bincount(codes, np.isfinite(values))
        for row in np.flatnonzero(np.isinf(values) & (wanted & (counts > 0))[codes])[:1]:
            raise not_a_number(grid.where(row), grid.columns[j][row], options)
        for k in np.flatnonzero(wanted & (np.bincount(codes, np.isinf(values)) > 0)):
            wanted[k] = False
            note_text(labels[k], options)
        kept = wanted[codes] & whole
        if plan.pivoted:
            # A field is empty in the rows of other measurements, and of fields written apart.
            kept &= np.isfinite(values) | (counts > 0.6 * np.bincount(codes))[codes]
        used, series = np.unique(codes[kept], return_inverse=True)
        if used.size:
            lone = grid.name(j) if plan.lone else ""
            named = [labels[k] for k in used]
            yield _Part(ticks[kept], values[kept], grid.lines[kept], series, named, lone)


def _numbers(grid: Grid, j: int, separator: str, options: Options) -> Array:
    """Read a column of values, with infinity for what is not a number."""
    column = grid.columns[j]
    values = _plan.floats(column)
    if values is not None and (
        column.dtype != object or (separator != ";" and not options.decimal)
    ):
        return values
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    marked = any(isinstance(cell, str) and ("." in cell or "," in cell) for cell in cells)
    if values is not None and not marked:
        return values
    decimal = _cells.settle_decimal([column], grid.lines, separator, options) if marked else None
    if decimal == ",":
        options.note("Numbers were read with a decimal comma.")
    read = [_cells.number(cell, decimal or grid.decimal) for cell in cells]
    return np.array([np.inf if value is None else value for value in read])[codes]


def not_a_number(place: str, cell: object, options: Options) -> InputError:
    """Describe text in a series of numbers."""
    cause = f"{place}: {quote(cell)} is not a finite number; correct or empty it"
    if options.decimal and _cells.certain_decimal([cell]) not in (None, options.decimal):
        return InputError(cause, ("decimal", _cells.certain_decimal([cell])))
    return InputError(cause)


def note_text(labels: Labels, options: Options) -> None:
    """Record that a series has no numbers."""
    name = labels.get("_field") or labels.get("itemid") or " ".join(labels.values())
    if len(options.notes) < 50:
        options.note(f"The values of {quote(name)} are not numbers, and were left out.")


def note_cut(options: Options) -> None:
    """Record that a part of a window was left out: its sum would look like a drop."""
    options.note("A window that the query's range cuts short was left out.")


def _cut(grid: Grid, plan: Plan, ticks: np.ndarray, options: Options) -> np.ndarray:
    """Mark the rows that Flux stamps with an end of the range, off the grid of its windows."""
    cut = np.zeros(len(ticks), bool)
    times = np.unique(ticks)
    if plan.window is None or len(times) < 3:
        return cut
    for j, end, inner in zip(plan.window, times[[0, -1]], (times[1:], times[:-1]), strict=True):
        gaps = np.diff(inner)
        step = np.quantile(gaps, 0.5, method="lower")
        beside = inner[0] if end < inner[0] else inner[-1]
        if (end - beside) % step and (gaps % step == 0).mean() >= 0.8:
            rows = np.flatnonzero(ticks == end)
            cut[rows] = grid.columns[j][rows] == grid.columns[plan.time][rows]
    if cut.any():
        note_cut(options)
    return cut
