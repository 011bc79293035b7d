"""What a decentralized run adds to a callback's state and to the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._loop import State
from srrm._numerics._types import Array, Indices
from srrm._transport import Transport
from srrm.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from srrm.decentralized._observer import Snapshot


@dataclass(frozen=True, repr=False)
class NetworkState(State):
    """What a callback of `decompose` or `complete` sees after an iteration.

    It has ``iteration``, ``seconds``, ``objective``, ``gap``, ``low_rank`` and ``sparse``, as in
    `srrm.decompose`, and adds each agent's own estimates. Agents are numbered in the graph's node
    order. Q is the factor of X = LQᵀ on which they must agree.
    """

    _seen: "Snapshot"

    def __repr__(self) -> str:
        return summary(self, iteration=self.iteration, objective=self.objective, gap=self.gap)

    @property
    def consensus_q(self) -> Array:
        """Each agent's relative distance from the mean Q, of shape (n_agents,)."""
        return self._seen.consensus_q

    @property
    def consensus_a(self) -> Array:
        """Each agent's relative distance from the mean A. It is zero if there is no routing."""
        return self._seen.consensus_a

    def q(self, agent: int) -> Array:
        """Return one agent's estimate of Q.

        Parameters
        ----------
        agent : int
            The agent's position in the graph's node order.

        Returns
        -------
        array of shape (n_bins, rank)
            A copy of the estimate.
        """
        return self._seen.rights[agent].copy()

    def a(self, agent: int) -> Array:
        """Return one agent's estimate of the anomalies A.

        Parameters
        ----------
        agent : int
            The agent's position in the graph's node order.

        Returns
        -------
        array of shape (n_flows, n_bins)
            A copy of the estimate. If there is no routing, it has only the agent's own rows.
        """
        return self._seen.sparse_of(agent)


@dataclass(frozen=True, eq=False, repr=False)
class NetworkResult(Result):
    """A `srrm.Result` that also says what the run cost each agent.

    Its ``history`` is empty in a private run. Otherwise, for all solvers but `best_response`, it
    adds ``cpu_seconds`` for all agents together and ``slowest_seconds`` for the busiest one. For
    `decompose` and `complete` it also adds ``consensus_q`` and ``consensus_a``, the largest
    relative distances of an agent's copies from their means.

    Attributes
    ----------
    rounds : int
        The number of rounds of messages.
    rows : array of int
        The rows of X that ``low_rank`` holds. These are all rows, or in a private run those of
        this process's agents. ``plot`` and ``to_frame`` number them from 0.
    """

    rounds: int
    rows: Indices
    _agents: dict[str, Any]

    @cached_property
    def agents(self) -> "pd.DataFrame":
        """A row for each agent, or in a private run for each of this process's agents.

        The columns are its ``node``, the number of ``rows`` that it holds, the ``messages`` and
        ``bytes`` that it sent, and its ``cpu_seconds``.
        """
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
