"""Read delimited text as a wide or a long table."""

import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from srrm.io._errors import InputError, ignoring, quote
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._stream._confirm import Row
from srrm.io._stream._feed import Feed, Setting
from srrm.io._stream._rounds import Reading
from srrm.io._stream._rows import Rows, stacked
from srrm.io._stream._times import Times
from srrm.io._stream._whole import NotLiveError
from srrm.io._tables import _header, _layout, _long, _timing
from srrm.io._tables._grid import Grid
from srrm.io._tables._unit_columns import UnitColumns

_AHEAD = 24  # rows that are looked at, if they have arrived with the first
_FEW = 5  # columns of names and values, beyond which a table is taken to be wide
_UNTIMED = 8  # rows that show whether a column without a heading holds times
_NAMING = re.compile(
    r"(if|item|port|device|host|sensor|interface|snmp) ?(id|index|idx|name|descr|alias)"
    r"|port|vlan|host|device|router|node|metric|instance"
)


def read(setting: Setting) -> Feed:
    """Read up to where the table's layout and columns are known."""
    options = setting.options
    rows = Rows(setting.source, options)
    if not rows.timed:
        if options.layout == "long" or options.step or options.duplicates:
            raise NotLiveError("it has no times")
        return _wide(rows, setting, [])
    ahead, hinted = _look_ahead(rows, options)
    keys = hinted or _possible_keys(rows, options)
    # Words beside a few values may be remarks, or the first name of a table sorted by series.
    worded = len(rows.rest) <= _FEW and any(rows.first.kind(j) == "text" for j in rows.rest)
    if options.layout == "wide" or not (keys or worded):
        return _wide(rows, setting, ahead)

    grids: list[Grid] = []
    times = Times(rows.timed, options, setting.after)

    def probes() -> Iterator[Reading]:
        for grid in rows:
            grids.append(grid)
            name = _name(grid, keys)
            yield Reading(grid.lines[0], times.tick(grid, name), name, np.empty(0))

    ticks = np.array([reading.tick for reading in setting.first_rounds(probes())])
    grid = stacked(grids)
    grid.units = UnitColumns(set(), replace(options))  # each line makes the notes on its own
    grid.units.find(grid)
    keys = _long.key_columns(grid, rows.rest, ticks, options)
    if not keys:
        _long.refuse_numbered(grid, rows.rest, ticks, options)
    setting.source.rewind()
    rows = Rows(setting.source, options)
    return _long_table(rows, grid, keys, ticks, setting) if keys else _wide(rows, setting, ahead)


def _look_ahead(rows: Rows, options: Options) -> tuple[list[int], list[int]]:
    """Return the first times, and the columns that name the series if the first rows show any."""
    grids = rows.arrived(_AHEAD)
    times = Times(rows.timed, replace(options), None)
    ticks: list[int] = []
    with suppress(InputError):  # it is raised when its line's turn comes
        ticks.extend(map(times.tick, grids))
    gaps = np.diff(ticks)
    if (gaps > 0).all():
        return ticks, []
    if options.layout != "wide":
        grid, known = stacked(grids[: len(ticks)]), np.array(ticks)
        if keys := _long.key_columns(grid, rows.rest, known, replace(options)):
            return [], keys
        _long.refuse_numbered(grid, rows.rest, known, options)
    backwards = (gaps < 0).all() or (gaps < 0).sum() > 2
    if backwards and not _possible_keys(rows, options):
        raise NotLiveError("its rows are not in the order of time")
    return ticks[: int((gaps <= 0).argmax()) + 1], []


def _possible_keys(rows: Rows, options: Options) -> list[int]:
    """Return the columns that may name the series, by the header and the first row."""
    grid, rest = rows.first, rows.rest
    roles = (_header.SOURCE, _header.TARGET, _header.NAME, _NAMING)
    named = [j for j in rest if any(role.fullmatch(_dates.words(grid.name(j))) for role in roles)]
    keys = [j for j in rest if j in named or grid.kind(j) == "text"]
    if options.layout == "long":
        return keys or rest[:-1] or rest
    return keys if len(keys) < len(rest) and (named or len(rest) == len(keys) + 1) else []


def _name(grid: Grid, keys: list[int]) -> tuple[str, ...]:
    return tuple(_cells.label(grid.columns[j][0]) for j in keys)


def _long_table(
    rows: Rows, first: Grid, keys: list[int], ticks: np.ndarray, setting: Setting
) -> Feed:
    options = setting.options
    valued = _layout.value_columns(first, [j for j in rows.rest if j not in keys], keys, options)
    columns = _long.samples_of(first, keys, valued, ticks, options).columns
    names = list(zip(*map(first.labels, keys), strict=True))
    valued = _long.measured(first, valued, pd.factorize(pd.Series(names))[0], options)
    endings = [f" {first.key(j)}" for j in valued] if len(valued) > 1 else [""]
    places: dict[Hashable, list[int]] = {
        name: columns.get_indexer(pd.Index(["-".join(name) + end for end in endings])).tolist()
        for name in dict.fromkeys(names)
    }
    times = Times(rows.timed, options, setting.after)

    def readings() -> Iterator[Reading]:
        for grid in rows:
            if "" in (name := _name(grid, keys)):
                column = quote(grid.key(keys[name.index("")]))
                raise InputError(f"{grid.where(0)} has no name in column {column}")
            yield Reading(grid.lines[0], times.tick(grid, name), name, rows.numbers(grid, valued))

    rest = readings()
    held = [next(rest) for _ in ticks]
    return setting.gathered(held, rest, columns, places)._replace(dated=times.dated)


def _wide(rows: Rows, setting: Setting, ahead: list[int]) -> Feed:
    options, first = setting.options, rows.first
    if not rows.timed:
        _long.refuse_edges(first, rows.rest)
    if not rows.timed and options.counters is None:
        _refuse_unknown_times(rows, rows.arrived(_AHEAD), options)
    which = _layout.value_columns(first, rows.rest, rows.timed, options)
    remarks = [j for j in rows.rest if j not in which]
    times = Times(rows.timed, options, setting.after)

    def read() -> Iterator[Row]:
        start: list[Grid] = []
        for grid in rows:
            tick = times.tick(grid) if rows.timed else None
            for j in remarks:
                if grid.kind(j) == "number":
                    cause = (
                        f"{grid.where(0)}: column {quote(grid.key(j))} has a number, but its first "
                        "cell was text; correct that cell"
                    )
                    raise InputError(cause, ignoring(options.ignore, grid.key(j)))
            if len(start) < _UNTIMED:
                start.append(grid)
                if len(start) == _UNTIMED and tick is None and options.counters is None:
                    _refuse_unknown_times(rows, start, options)
            yield int(grid.lines[0]), tick, rows.numbers(grid, which)

    samples = read()
    head = next(samples)  # which shows whether the times are dates
    feed = setting.wide(chain([head], samples), _layout.headings(first, which), ahead)
    return feed._replace(dated=times.dated)


def _refuse_unknown_times(rows: Rows, grids: list[Grid], options: Options) -> None:
    """Ask what the reader of files would, before times or names are taken for traffic."""
    if len(grids) > 1:
        grid = stacked(grids)
        _long.refuse_untimed(grid, rows.rest, options)
        _timing.find(grid, options)
