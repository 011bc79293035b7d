"""What a decentralized run adds to a callback's state and to the result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from srrm._numerics._loop import State
from srrm._numerics._types import Array, Indices
from srrm._transport import Transport
from srrm.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from srrm.decentralized._observer import Snapshot


@dataclass(frozen=True)
class NetworkState(State):
    """What a callback sees. Agents are numbered in the graph's node order."""

    _seen: "Snapshot" = field(repr=False)

    @property
    def consensus_q(self) -> Array:
        """‖Q_n − Q̄‖ / ‖Q̄‖ for each agent."""
        return self._seen.consensus_q

    @property
    def consensus_a(self) -> Array:
        """‖A_n − Ā‖ / ‖Ā‖ for each agent; zero without routing."""
        return self._seen.consensus_a

    def q(self, agent: int) -> Array:
        """Return a copy of Q_n, time × rank."""
        return self._seen.rights[agent].copy()

    def a(self, agent: int) -> Array:
        """Return a copy of A_n: flows × time, or the agent's own rows without routing."""
        return self._seen.sparse_of(agent)


@dataclass(frozen=True, eq=False)
class NetworkResult(Result):
    """A `srrm.Result`, with what it cost each agent.

    ``rounds`` counts the rounds of messages. ``rows`` says which rows of X ``low_rank`` holds:
    all of them, unless the run was private.
    """

    rounds: int
    rows: Indices = field(repr=False)
    _agents: dict[str, Any] = field(repr=False)

    @cached_property
    def agents(self) -> "pd.DataFrame":
        """A row for each agent: node, rows, messages, bytes and cpu_seconds."""
        import pandas as pd

        return pd.DataFrame(self._agents)


def costs(
    transport: Transport, rows: Sequence[Indices], seconds: dict[int, float], private: bool
) -> dict[str, Any]:
    """Return the columns of `NetworkResult.agents`; if ``private``, for the local agents alone."""
    own = {n: (np.array(transport.counts[n]), np.array(seconds[n])) for n in transport.local}
    reports = own if private else dict(enumerate(transport.gather(own)))
    return {
        "node": [transport.nodes[n] for n in reports],
        "rows": [len(rows[n]) for n in reports],
        "messages": [sent[0] for sent, _ in reports.values()],
        "bytes": [sent[1] for sent, _ in reports.values()],
        "cpu_seconds": [float(spent) for _, spent in reports.values()],
    }
