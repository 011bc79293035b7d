"""Read a user's square table of delays, hosts by hosts."""

from pathlib import Path
from typing import Any

import numpy as np

from srrm.io import InputError
from srrm.io._errors import either, naming, some
from srrm.io._files import _bytes, _open
from srrm.io._options import Options
from workflow.scripts.datasets.reading import read

_LEAST_HOSTS = 4


def load(path: Path, params: dict[str, Any]) -> np.ndarray:
    """Return the delays in the file's unit. As for Seattle, zeros and the diagonal are NaN."""
    delays = read(_square, path, params, "latency.read")
    with naming(path):
        if (negative := np.argwhere(delays < 0)).size:
            source, target = negative[0] + 1
            raise InputError(
                f"the delay from host {source} to host {target} is negative. "
                "Leave a missing value empty"
            )
        delays[(delays == 0) | np.eye(len(delays), dtype=bool)] = np.nan
        known = ~np.isnan(delays)
        heard = known.any(axis=0) | known.any(axis=1)
        if heard.sum() < _LEAST_HOSTS:
            raise InputError(
                f"it has delays for {heard.sum()} hosts. Give those of {_LEAST_HOSTS} or more"
            )
    return delays[np.ix_(heard, heard)]


def _square(path: Path, **chosen: Any) -> np.ndarray:
    options = Options(**chosen)
    with naming(path):
        grid = _open.grid_of(_bytes.load(path), options)
        n_rows, n_columns = len(grid.lines), len(grid.columns)
        named = grid.kind(0) == "text" or (grid.names is not None and n_columns == n_rows + 1)
        if n_columns - named != n_rows:
            raise InputError(
                f"it has {n_rows} rows and {n_columns - named} columns of numbers. "
                "Give a square table, with a row and a column for each host"
            )
        order = [*range(named, n_columns)]
        if named and grid.names:
            hosts, heads = [*grid.labels(0)], grid.names[1:]
            if odd := sorted({*hosts} ^ {*heads}) or [h for h in hosts if hosts.count(h) > 1]:
                raise InputError(f"{some(odd)} must name one row and one column each")
            order = [1 + heads.index(host) for host in hosts]
        delays = np.array([grid.numbers(j) for j in order]).T
        if grid.names is None and options.header is None and _may_be_numbered(delays):
            raise InputError(
                "its first row and column may be the hosts' numbers", *either("header", True, False)
            )
    return delays


def _may_be_numbered(delays: np.ndarray) -> bool:
    """Whether an empty corner heads a row and a column of the same distinct whole numbers."""
    row, column = delays[0, 1:], delays[1:, 0]
    distinct = len({*row}) == len(row) and not (row % 1).any()
    return bool(np.isnan(delays[0, 0]) and np.array_equal(row, column) and distinct)
