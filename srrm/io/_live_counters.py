"""Turn counters into traffic one line at a time."""

from typing import Any

import numpy as np
import pandas as pd

from srrm._types import Array
from srrm.io import _counters
from srrm.io._options import Options


class LiveCounters:
    """The counters of a stream. ``cumulative`` is what its format states, if anything."""

    def __init__(self, columns: pd.Index, options: Options, cumulative: bool | None = None) -> None:
        self._columns, self._options = columns, options
        self._counters = cumulative if options.counters is None else options.counters
        self._rows: list[Array] = []

    def feed(self, tick: int | None, values: Array) -> Array:
        """Return the traffic of one line in the usual step, with NaN where it is unsure."""
        if self._counters is None and len(self._rows) < 25:
            self._rows.append(values)
            if len(self._rows) == 25:
                _counters.refuse(np.array(self._rows), self._columns)
        if not self._counters:
            return values
        self._rows = [*self._rows[-24:], values]
        return _counters.settle(np.array(self._rows), self._columns, Options(counters=True))[-1]

    def state(self) -> dict[str, Any]:
        """Return what ``restore`` needs, as JSON can hold it."""
        return {"rows": [row.tolist() for row in self._rows]}

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from a ``state``."""
        self._rows = [np.array(row) for row in state["rows"]]
