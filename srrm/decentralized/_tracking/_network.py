"""The tracker's agents on their graph: hand them their loads, and join their answers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from srrm._numerics._types import Array, Indices
from srrm._transport import Faults, Transport, open_transport
from srrm._userdata import _checks
from srrm.decentralized._tracking._agents import Agents, Options
from srrm.decentralized._tracking._estimate import Estimate
from srrm.decentralized._tracking._layout import Layout
from srrm.decentralized._tracking._messenger import from_all_ranks, placed, totals

if TYPE_CHECKING:
    import pandas as pd

_SMALLEST, _LARGEST = 1e-60, 1e60


@dataclass(eq=False, repr=False)
class AgentNetwork:
    """All that a tracker holds on this rank. ``rows`` has each agent's links."""

    graph: nx.Graph
    comm: Any
    private: bool
    transport: Transport
    rows: list[Indices]
    routing: csr_array

    def start(self, options: Options, loss: Any, failures: Any) -> None:
        """Make the agents of this rank, which have seen nothing yet."""
        transport = self.transport
        faults = Faults(transport.nodes, transport.neighbours, loss, failures, options.seed)
        layout = self._lay_out(options.rank)
        self.agents = Agents(layout, options, faults)
        self.links = np.sort(layout.links) if self.private else np.arange(layout.n_links)
        self._places = np.searchsorted(self.links, layout.links)

    def track(self, y: Any, routing: Any) -> Estimate:
        """Take a sample or a block, as `Tracker.update` does."""
        with self.connected() as transport:
            loads = self._checked(y)
            if routing is not None:
                self._reroute(as_routes(routing))
            layout = self.agents.layout
            block = loads.reshape(len(loads), *(loads.shape[1:] or (1,)))[self._places]
            low_rank = np.zeros(block.shape)
            sparse = np.zeros((len(layout.reporters), len(block.T)))
            for t, sample in enumerate(block.T):
                low_rank[:, t], copies = self.agents.step(sample, transport)
                sparse[:, t] = copies[layout.reporters]
            flows = layout.copy_flow[layout.reporters]
            if self.private:
                low_rank = low_rank[np.argsort(layout.links)]
            else:
                low_rank = placed(transport, layout.links, low_rank, len(loads))
                sparse = placed(transport, flows, sparse, self.routing.shape[1])
                flows = np.arange(len(sparse))
        if loads.ndim == 1:
            low_rank, sparse = low_rank[:, 0], sparse[:, 0]
        return Estimate(low_rank, sparse, self.links.copy(), flows)

    def split_since(self, began: int) -> str | None:
        """Describe the first split of the network from round ``began`` on, if there was one."""
        faults, rounds = self.agents.messenger.faults, self.agents.messenger.rounds
        # A network can only come apart in a round in which an edge fails.
        onsets = {max(start, began) for _, start, _ in faults.failures}
        splits = (faults.split(now) for now in sorted(onsets) if now < rounds)
        return next(filter(None, splits), None)

    def costs(self) -> "pd.DataFrame":
        """Return the table of `Tracker.agents`."""
        import pandas as pd

        layout, messenger, local = self.agents.layout, self.agents.messenger, self.transport.local
        sent = totals(
            layout.end_agent, len(local), np.column_stack([messenger.messages, messenger.bytes])
        )
        held = np.bincount(layout.copy_agent, minlength=len(local))
        table = np.column_stack([local, layout.sizes, held, sent])
        if not self.private:
            with self.connected() as transport:
                table = from_all_ranks(transport, table)
        frame = pd.DataFrame(table[:, 1:], columns=["rows", "flows", "messages", "bytes"])
        frame.insert(0, "node", [self.transport.nodes[n] for n in table[:, 0]])
        return frame

    def _lay_out(self, rank: int) -> Layout:
        transport = self.transport
        return Layout(self.routing, self.rows, transport.neighbours, transport.local, rank)

    def _reroute(self, routing: csr_array) -> None:
        if routing.shape != self.routing.shape:
            raise ValueError(
                f"routing has shape {routing.shape}, but the tracker's has {self.routing.shape}. "
                "Keep a row or column of zeros for a link or flow that is gone."
            )
        if (routing != self.routing).nnz:
            self.routing = routing
            self.agents.reroute(self._lay_out(self.agents.options.rank))

    @contextmanager
    def connected(self) -> Iterator[Transport]:
        """Open MPI for one call only, so that a tracker never needs closing."""
        if count_ranks(self.comm) == 1:
            yield self.transport
        else:
            with open_transport(self.graph, self.comm) as transport:
                yield transport

    def _checked(self, y: Any) -> Array:
        loads, n_links = _checks.as_floats(y, "y"), len(self.links)
        if loads.ndim not in (1, 2) or len(loads) != n_links:
            fix = "Pass the rows in tracker.links." if self.private else "Use NaN for gaps."
            raise ValueError(
                f"y has shape {loads.shape}, but must be a vector of {n_links} links, or links × "
                f"samples. {'Its transpose would fit.' if loads.shape[1:] == (n_links,) else fix}"
            )
        sizes = np.abs(loads)
        if (sizes > _LARGEST).any():
            place = tuple(np.argwhere(sizes > _LARGEST)[0])
            raise ValueError(
                f"y is {loads[place]:g} at link {self.links[place[0]]}, infinite or beyond "
                f"{_LARGEST:g}. Use NaN for a missing value."
            )
        return np.where(sizes < _SMALLEST, 0.0, loads)


def as_routes(routing: Any) -> csr_array:
    routes = csr_array(_checks.as_routing(routing))
    routes.eliminate_zeros()
    return routes


def count_ranks(comm: Any) -> int:
    return comm.Get_size() if hasattr(comm, "Get_size") else 1
