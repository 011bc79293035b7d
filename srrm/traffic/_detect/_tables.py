"""Give events and incidents the names and times of the input."""

from typing import Any

import numpy as np
import pandas as pd

from srrm._numerics._types import Indices
from srrm.traffic._detect._events import Event
from srrm.traffic._detect._incidents import Incident
from srrm.traffic._detect._network import Network

_EVENTS = ["flow", "start", "end", "bins", "size", "score", "links", "alternatives"]
_INCIDENTS = ["start", "end", "bins", "kind", "size", "score", "flows", "links", "events"]
_NUMBERS = {"bins": int, "size": float, "score": float}


class Names:
    """The labels of a trace. ``rows`` has the bin of each row of ``loads``."""

    def __init__(
        self, network: Network, loads: pd.DataFrame, flows: pd.Index, rows: Indices
    ) -> None:
        self._network, self._rows = network, rows
        self._links, self._times = loads.columns.tolist(), loads.index.tolist()
        self._flows = flows.tolist()

    def events(self, found: list[Event]) -> pd.DataFrame:
        table = []
        for event in found:
            routes = dict.fromkeys((event.flow, *event.rivals))
            flow, *others = (i for route in routes for i in self._network.members[route])
            links = tuple(self._links[i] for i in self._network.links_of(flow, event.peak))
            rivals = tuple(self._flows[i] for i in others)
            when = self._when(event.start, event.end)
            table.append((self._flows[flow], *when, event.size, event.score, links, rivals))
        return pd.DataFrame(table, columns=_EVENTS).astype(_NUMBERS)

    def incidents(self, found: list[Incident]) -> pd.DataFrame:
        table, network = [], self._network
        for incident in found:
            signs, weight = incident.signs, incident.gravity
            routes = dict.fromkeys(sign.flow for sign in signs if sign.flow is not None)
            links = dict.fromkeys(network.links[i] for sign in signs for i in sorted(sign.links))
            events = sorted(sign.event for sign in signs if sign.event is not None)
            kind, size = incident.describe()
            table.append(
                (
                    *self._when(incident.start, incident.end),
                    kind,
                    size,
                    weight / (1 + weight),
                    tuple(self._flows[network.members[route][0]] for route in routes),
                    tuple(self._links[link] for link in links),
                    tuple(events),
                )
            )
        return pd.DataFrame(table, columns=_INCIDENTS).astype(_NUMBERS)

    def _when(self, start: int, end: int) -> tuple[Any, Any, int]:
        first, last = np.searchsorted(self._rows, [start, end])
        return self._times[first], self._times[last], end - start + 1
