"""Read the rows of a database's tables one at a time, for a stream."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from srrm.io import _limits
from srrm.io._exports import _plan, _series
from srrm.io._exports._plan import Plan, Planner
from srrm.io._exports._results import Header
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._tables._grid import Grid

Reading = tuple[int, int, Mapping[str, str], float]  # line, microseconds, labels and value


def readings_of(
    rows: Iterable[tuple[Header, int, list[str]]], planner: Planner, options: Options
) -> Iterator[Reading]:
    """Yield each number as soon as its row is there."""
    last, plan, time, tick = None, Plan(0, [], {}), None, 0
    recent: dict[frozenset[tuple[str, str]], tuple[int, int]] = {}  # a series' last two times
    decimal, ignore = options.decimal, set()
    for header, number, cells in rows:
        if header != last or any(cells[j].strip() for j in plan.empty):
            grid = _grid(header, number, cells)
            last, plan = header, planner(header, grid, options)
            ignore = set(map(str, options.ignore)).difference(_plan.ignored(grid, options))
        if plan.values and cells[plan.time] != time:
            time = cells[plan.time]
            tick = int(_plan.ticks_of(_grid(header, number, cells), plan.time, options)[0])
            if options.day_first is None:
                options.day_first = _dates.day_is_first(time)
        for j in plan.values:
            labels = plan.labels_of([cells[k] for k in plan.labels], header.names[j])
            if ignore.intersection(labels.values()):
                continue
            key = frozenset(labels.items())
            decimal = decimal or _cells.settle_decimal(
                [[cells[j]]], [number], header.separator, options
            )
            value = _cells.number(cells[j], decimal or ".")
            if value is None or math.isinf(value):
                if key in recent or value is not None:
                    raise _series.not_a_number(f"line {number}", cells[j], options)
                _series.note_text(labels, options)
                continue
            if math.isnan(value) and plan.pivoted:
                continue
            older, old = recent.get(key, (tick, tick))
            at_stop = plan.window and cells[plan.window[1]] == time
            if at_stop and old > older and 0 < tick - old < old - older:
                _series.note_cut(options)
                continue
            recent[key] = old, tick
            _limits.check(len(recent), _limits.COLUMNS, "series")
            yield number, tick, labels, value


def _grid(header: Header, number: int, cells: list[str]) -> Grid:
    return Grid(list(header.names), list(np.array(cells, object)[:, None]), np.array([number]))
