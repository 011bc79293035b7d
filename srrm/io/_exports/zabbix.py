"""Zabbix's history and trends: rows from its database, or JSON."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import cast

import numpy as np
import pandas as pd

from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, either, quote, some
from srrm.io._exports import _plan, _readings, _results, _series, _zabbix_dump, _zabbix_json
from srrm.io._exports._plan import Labels, Plan, Planner
from srrm.io._exports._results import Header
from srrm.io._files import _bytes
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._tables._grid import Grid

_VALUES = ("value", "value_avg", "value_max", "value_min")  # the first that is there is read
_OWN = ("itemid", "ns", "key_", "value_avg")
_SPARE = ("", "clock", "ns", "num", "units", *_VALUES)
_NAMING = re.compile(r"itemid|hostid|key_?|.*(host|name)")
_CLOCK = re.compile(r"(to_timestamp|from_unixtime)\b.*")
_NOTE = "It was read as an export of Zabbix."

_Row = tuple[Header, int, list[str]]


def recognises(head: str) -> bool:
    """Whether a text starts as Zabbix's history or trends do."""
    if _zabbix_json.starts(head):
        return _zabbix_json.recognises(head)
    return bool(_results.first_header(head, _is_header)[0] or _zabbix_dump.header_for(head))


def read(data: bytes, options: Options) -> Samples | None:
    """Read every item, or return None if the options ask for an ordinary table."""
    head = _bytes.head_of(data)
    if _zabbix_json.starts(head):
        if _plan.is_plain(options):
            raise InputError("Zabbix's JSON has one layout; drop layout, transpose and time_column")
        grid = _zabbix_json.grid_of(data, options)
        tables = [] if grid is None else [(_zabbix_json.HEADER, grid)]
    elif _plan.is_plain(options):
        return None
    elif header := _zabbix_dump.header_for(head):
        if options.header:
            return None
        _note_dump(header.names, options)
        lines = chain([(0, header.separator.join(header.names))], _results.lines_of(data, options))
        tables = _results.grids_of(_results.rows_of(lines, _is_header, options))
    else:
        rows = _results.rows_of(_results.lines_of(data, options), _is_header, options)
        tables = _results.grids_of(rows)
    return _series.samples_of(tables, _planner(options), options)


def readings(lines: Iterator[tuple[int, str]], options: Options) -> Iterator[_readings.Reading]:
    """Yield the line, the time, the labels and the value of each number."""
    if (first := next(lines, None)) is None:
        return
    lines = chain([first], lines)
    if _zabbix_json.starts(first[1]):
        rows = ((_zabbix_json.HEADER, *row) for row in _zabbix_json.rows_of(lines, options))
    else:
        if header := _zabbix_dump.header_above(first[1]):
            _note_dump(header.names, options)
            lines = chain([(0, header.separator.join(header.names))], lines)
        texts = _results.rows_of(lines, _is_header, options)
        rows = ((h, n, _results.cells_of(h, n, row)) for h, n, row in texts)
    yield from _readings.readings_of(_with_sound_ids(rows), _planner(options), options)


def _with_sound_ids(rows: Iterator[_Row]) -> Iterator[_Row]:
    """Refuse what a file would. The first row shows whether the ids are numbers."""
    last, item, numbered = None, None, None
    for header, number, cells in rows:
        if header is not last:
            last, keys = header, _keys(header.names)
            item = keys.index("itemid") if "itemid" in keys else None
        if item is not None:
            text = _cells.label(cells[item])
            numbered = _id(text) is not None if numbered is None else numbered
            _check_id(text, numbered, f"line {number}")
        yield header, number, cells


def from_grid(grid: Grid, options: Options) -> Samples | None:
    """Read the same columns from a workbook or Parquet, or return None if they are others."""
    if _plan.is_plain(options):
        return None
    if not grid.names and len(grid.columns) <= 6 and all(c.dtype != object for c in grid.columns):
        rows = np.array([column[:1000] for column in grid.columns]).T
        if names := _zabbix_dump.names_for(rows):
            _note_dump(names, options)
            grid = replace(grid, names=list(names))
    if not grid.names or not _is_header(grid.names):
        return None
    return _series.samples_of([(Header(tuple(grid.names)), grid)], _planner(options), options)


def _note_dump(names: Sequence[str], options: Options) -> None:
    options.note(f"It has no header; its columns were taken to be {some(names, 6)}.")


def _keys(names: Sequence[str]) -> list[str]:
    """Return names as Zabbix's tables have them, without the table of ``h.clock``."""
    keys = [re.sub(r"^\w+\.(?=\w+$)", "", name.lower()).replace(" ", "_") for name in names]
    return ["itemid" if key == "item_id" else key for key in keys]


def _clocks(keys: list[str]) -> list[int]:
    """Return the columns of times: the clock, or else what a query made of it."""
    if "clock" in keys:
        return [keys.index("clock")]
    return [j for j, key in enumerate(keys) if _CLOCK.fullmatch(key) or _dates.names_time(key)]


def _is_header(names: Sequence[str]) -> bool:
    if len(names) > 100:
        return False
    keys = _keys(names)
    own = set(keys).intersection(_OWN if "clock" in keys else ("itemid",))
    return bool(own and set(keys).intersection(_VALUES) and _clocks(keys))


def _planner(options: Options) -> Planner:
    options.note(_NOTE)
    return partial(_columns, {})


def _columns(items: dict[str, Labels], header: Header, grid: Grid, options: Options) -> Plan:
    """Give each column its meaning. ``items`` keeps the first names of items that are renamed."""
    keys = _keys(header.names)
    ignored = set(_plan.ignored(grid, options).values())
    clocks = [j for j in _clocks(keys) if j not in ignored]
    clocks = clocks or [j for j in range(len(keys)) if j not in ignored and grid.kind(j) == "time"]
    if options.time_column is not None:
        clocks = [grid.find(options.time_column, "time_column")]
    if len(clocks) != 1:
        choices = either("time_column", *map(grid.key, clocks))
        raise InputError(f"{len(clocks)} columns hold times", *choices)
    present = [keys.index(key) for key in _VALUES if key in keys]
    values = [j for j in present if j not in ignored][:1]
    if values and keys[values[0]] != "value":
        options.note(f"Trends were read from column {quote(grid.name(values[0]))}.")

    item = keys.index("itemid") if "itemid" in keys else None
    most = len(grid.lines if item is None else pd.unique(grid.columns[item]))
    labels: dict[int, str] = {}
    for j, key in enumerate(keys):
        if key in _SPARE or j in ignored or j in clocks:
            continue
        texts = grid.kind(j) == "text" and len(pd.unique(grid.columns[j])) <= most
        if _NAMING.fullmatch(key) or texts:
            labels[j] = key if key not in labels.values() else f"{key} {j + 1}"
        else:
            options.note(f"Column {quote(grid.key(j))} is not an item's value, and was left out.")
    if item is not None and item in labels:
        _check_ids(grid, item)

    def first_names(found: Labels) -> Labels:
        if "itemid" not in found:
            return found
        found["itemid"] = _id(found["itemid"]) or found["itemid"]
        return items.setdefault(found["itemid"], found)

    return Plan(clocks[0], values, labels, expand=first_names, lone=item not in labels)


def _id(text: str) -> str | None:
    """Return an id's digits, which a spreadsheet may have saved as 40101.0 or 40,101."""
    if text.isascii() and text.isdigit():
        return text
    number = _cells.number(text, ".")
    return f"{number:.0f}" if number is not None and number.is_integer() else None


def _check_ids(grid: Grid, j: int) -> None:
    """Refuse a row that would become an item of its own."""
    numbered = grid.kind(j) == "number"
    for row, text in pd.Series(grid.labels(j)).drop_duplicates().items():
        _check_id(text, numbered, grid.where(cast(int, row)))


def _check_id(text: str, numbered: bool, place: str) -> None:
    if not text or (numbered and _id(text) is None):
        raise InputError(f"{place} has no itemid, but {quote(text)}; correct or remove it")
