"""What a monitor returns for one sample."""

from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from srrm._display._summary import summary
from srrm._numerics._types import Array


class Event(NamedTuple):
    time: Any
    sample: int
    flow: Any
    size: float
    score: float
    links: tuple[Any, ...]


_NO_EVENTS = pd.DataFrame([Event(None, 0, None, 0.0, 0.0, ())]).iloc[:0]


class Update:
    """What `Monitor.update` found in one sample."""

    def __init__(self, scores: Array, flows: pd.Index | None, events: list[Event]) -> None:
        self._scores, self._flows, self._events = scores, flows, events

    @cached_property
    def scores(self) -> Any:
        """How anomalous each flow is, as an array of shape (n_flows,).

        It is a Series if the flows have names. Larger scores are more anomalous. They rank flows
        and samples, and are not the scores of ``events``. A flow that nothing measured has 0.
        """
        return self._scores if self._flows is None else pd.Series(self._scores, self._flows)

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each anomaly that starts in this sample, the highest score first.

        Most samples have no row. The columns are:

        - ``time``: the time that was passed to ``update``, or None.
        - ``sample``: the number of the sample, from 0.
        - ``flow``: the flow's name, or its position from 0.
        - ``size``: how far the flow is from its level, with a sign, in the input's units.
        - ``score``: the magnitude of ``size`` over the flow's usual deviation. It is above the
          monitor's ``threshold``.
        - ``links``: a tuple of the links that the flow takes.
        """
        return pd.DataFrame(self._events) if self._events else _NO_EVENTS.copy()

    def __repr__(self) -> str:
        return summary(self, flows=len(self._scores), events=len(self._events))
