"""The transport that holds every agent in one process, and counts what they send."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from srrm._transport._faults import Faults

Message: TypeAlias = tuple[NDArray[Any], ...]
ByLink: TypeAlias = dict[tuple[int, int], Message]  # by sender and receiver


class MostlyZero(np.ndarray):
    """An array that travels as its non-zeros and their places, if that is smaller.

    It is dense at both ends, where arithmetic on it is several times faster.
    """

    nonzeros: int

    @classmethod
    def of(cls, array: NDArray[Any], nonzeros: int) -> "MostlyZero":
        """Return a view of ``array``, which has this many non-zeros."""
        view = array.view(cls)
        view.nonzeros = nonzeros
        return view


def bytes_sent(array: NDArray[Any]) -> int:
    """Return the size in which ``array`` travels, without framing."""
    if isinstance(array, MostlyZero) and array.size < 2**32:
        return min(array.nbytes, array.nonzeros * (4 + array.itemsize))
    return array.nbytes


class Transport:
    """Synchronous rounds of messages between neighbours.

    Agents are 0..N-1, in the graph's node order. Under MPI every method is collective:
    all ranks must make the same calls in the same order.

    Attributes:
        nodes: each agent's label in the graph.
        neighbours: each agent's neighbours, in increasing order and never itself.
        local: the agents that this process holds.
        faults: what `talk` loses.
        rounds: the exchanges and talks so far.
        counts: for each local agent, the messages and bytes that it has sent. A message to three
            neighbours counts thrice, and the bytes are those of the arrays' values alone.
    """

    def __init__(
        self, graph: nx.Graph, loss: Any = 0.0, failures: Any = None, seed: int = 0
    ) -> None:
        check_graph(graph)
        self.nodes: list[Hashable] = list(graph)
        agent = {node: i for i, node in enumerate(self.nodes)}
        self.neighbours: list[list[int]] = [
            sorted(agent[other] for other in graph[node] if other != node) for node in self.nodes
        ]
        self.local: list[int] = list(range(len(self.nodes)))
        self.faults = Faults(self.nodes, self.neighbours, loss, failures, seed)
        self.rounds = 0
        self.counts = {i: [0, 0] for i in self.local}

    def exchange(
        self, outbox: Mapping[int, Message], senders: Collection[int] | None = None
    ) -> dict[int, list[Message]]:
        """Send each sender's message to all its neighbours. None is lost.

        ``senders`` names the agents that send, on any rank; None means all. ``outbox`` needs
        an entry for each local sender. Returns, for each local agent, the messages of its
        sending neighbours, in neighbour order.

        Messages are shared, not copied: neither side may write to one while it is in use.
        """
        sending = range(len(self.nodes)) if senders is None else frozenset(senders)
        mine = {i: outbox[i] for i in self.local if i in sending}
        for i, message in mine.items():
            degree = len(self.neighbours[i])
            self.counts[i][0] += degree
            self.counts[i][1] += degree * sum(map(bytes_sent, message))
        heard = self._deliver(mine, sending)
        self.rounds += 1
        return {i: [heard[j] for j in self.neighbours[i] if j in sending] for i in self.local}

    def talk(self, outbox: Mapping[int, Sequence[Message]]) -> dict[int, list[Message | None]]:
        """Send a message of its own to each neighbour, over links that may lose it.

        Both lists are in neighbour order, with None for a lost message. An empty message
        is not counted, and a lost one is.
        """
        mine: ByLink = {}
        for i in self.local:
            for j, message in zip(self.neighbours[i], outbox[i], strict=True):
                mine[i, j] = message
                self.counts[i][0] += bool(message)
                self.counts[i][1] += sum(map(bytes_sent, message))
        heard, starts = self._deliver_each(mine), self.faults.starts
        arrives = self.faults.arrives(self.rounds).tolist() if self.faults else [True] * starts[-1]
        self.rounds += 1
        return {
            i: [
                heard[j, i] if arrives[k] else None
                for k, j in enumerate(self.neighbours[i], starts[i])
            ]
            for i in self.local
        }

    def gather(self, values: Mapping[int, Message]) -> list[Message]:
        """Return every agent's arrays, on every rank, given the local agents'.

        This is not counted: it serves an observer who scores the run, not the agents.
        """
        return [values[i] for i in self.local]

    def on_any_rank(self, flag: bool) -> bool:
        """Return whether any rank's flag is set: all must leave a loop together."""
        return any(vote[0][0] for vote in self.gather({i: (np.array([flag]),) for i in self.local}))

    def _deliver(self, mine: dict[int, Message], sending: Collection[int]) -> dict[int, Message]:
        """Return, by sender, every message that a local agent hears."""
        return mine

    def _deliver_each(self, mine: ByLink) -> ByLink:
        """Return every message that is for a local agent."""
        return mine


def check_graph(graph: Any) -> None:
    """Refuse a graph on which agents could never agree."""
    if not isinstance(graph, nx.Graph):
        raise ValueError(
            f"graph must be a networkx graph, not {type(graph).__name__}. "
            "Build one with networkx.Graph(edges) or networkx.from_numpy_array(adjacency)."
        )
    if graph.is_directed():
        raise ValueError(
            "graph is directed, but neighbours must hear each other. Pass graph.to_undirected()."
        )
    if len(graph) == 0:
        raise ValueError("graph has no nodes. It needs a node for each agent.")
    first = next(iter(graph))
    reached = nx.node_connected_component(graph, first)
    if len(reached) < len(graph):
        apart = next(node for node in graph if node not in reached)
        raise ValueError(
            f"graph is not connected: no path joins nodes {first!r} and {apart!r}, so they "
            f"can never agree. Add edges between its {nx.number_connected_components(graph)} "
            "parts, or solve each part alone."
        )
