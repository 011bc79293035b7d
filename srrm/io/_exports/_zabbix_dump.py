"""Know a dump of Zabbix's history or trends that has no header."""

import re

import numpy as np

from srrm.io._exports._results import Header

_NAMES = {
    3: ("itemid", "clock", "value"),
    4: ("itemid", "clock", "value", "ns"),
    6: ("itemid", "clock", "num", "value_min", "value_avg", "value_max"),
}
# Zabbix numbers its items from above 10,000. Ten digits there would rather be a time.
_START = re.compile(r'\s*"?([1-9]\d{4,7}|[1-9]\d{14})"? *([,;|\t ]) *"?([12]\d{9})"? *\2')
_LEAST_ROWS = 6


def header_above(line: str) -> Header | None:
    """Return the header that would fit one line. It takes more lines to be sure of it."""
    if not (match := _START.match(line)):
        return None
    separator = match[2] if match[2] != " " or "|" not in line else "|"
    names = _NAMES.get(len(line.split(separator.strip(" ") or None)))
    return None if names is None else Header(names, separator)


def goes_on(above: list[str], line: str) -> bool:
    """Whether a line could be of a dump, with a time near that of the lines ``above`` it."""
    found = [_START.match(row) for row in (*above[-1:], line)]
    clocks = [int(match[3]) for match in found if match]
    return header_above(line) is not None and abs(clocks[0] - clocks[-1]) <= 3600


def header_for(head: str) -> Header | None:
    """Return the header that the first lines lack, if they are such a dump."""
    # The last line may be cut.
    lines = [line for line in head.replace('"', "").split("\n", 1000)[:-1] if line.strip()]
    if not lines or not (header := header_above(lines[0])):
        return None
    mark = header.separator.strip(" ") or None
    try:
        rows = np.array([line.split(mark) for line in lines if _START.match(line)], np.float64)
    except ValueError:
        return None
    return header if len(rows) > 0.9 * len(lines) and _is_dump(rows) else None


def names_for(rows: np.ndarray) -> tuple[str, ...] | None:
    """Return the names of the columns of numbers, if they are such a dump."""
    return _NAMES[rows.shape[1]] if _is_dump(rows) else None


def _is_dump(rows: np.ndarray) -> bool:
    """Whether the first column holds ids, and the second each item's regular polls."""
    if len(rows) < _LEAST_ROWS or rows.shape[1] not in _NAMES or not np.isfinite(rows).all():
        return False
    items, clocks = rows[:, 0], rows[:, 1]
    if (rows[:, :2] % 1).any() or items.min() < 1e4 or not 1e9 < clocks.min() <= clocks.max() < 3e9:
        return False
    if ((items > 1e8) & (items < 1e14)).any():
        return False
    if rows.shape[1] == 6:
        return not (clocks % 3600).any() and bool((rows[:, 3] <= rows[:, 5]).all())
    if rows.shape[1] == 4 and ((rows[:, 3] % 1).any() or not 0 <= rows[:, 3].max() < 1e9):
        return False
    order = np.lexsort((clocks, items))
    gaps = np.diff(clocks[order])[np.diff(items[order]) == 0]
    if 2 * len(gaps) < len(rows):  # too many items for the first lines to repeat them
        return rows.shape[1] == 4 and len(rows) > 50 and 0 < np.ptp(clocks) <= 3600
    steady = abs(np.diff(gaps)) <= 0.1 * gaps[1:]
    return bool(0 < np.median(gaps) <= 86_400 and steady.mean() >= 0.6)
