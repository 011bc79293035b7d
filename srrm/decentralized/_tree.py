"""Sum arrays over the network, by messages along a spanning tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np

from srrm._transport import Message, Transport
from srrm._types import Array
from srrm.decentralized._poll import centre
from srrm.decentralized._stateful import Stateful


@dataclass(frozen=True)
class Place:
    """An agent's parent and children, as positions among its neighbours.

    A sum takes ``rounds`` exchanges to climb to the root and come down to every leaf.
    """

    parent: int | None
    children: tuple[int, ...]
    rounds: int


def spanning_tree(neighbours: Sequence[Sequence[int]]) -> list[Place]:
    """Return each agent's place in a breadth-first tree from a centre of the graph."""
    graph = nx.from_dict_of_lists({n: list(near) for n, near in enumerate(neighbours)})
    root, radius = centre(neighbours)
    parents, rounds = dict(nx.bfs_predecessors(graph, root)), 2 * radius
    return [
        Place(
            None if n == root else list(near).index(parents[n]),
            tuple(i for i, m in enumerate(near) if parents.get(m) == n),
            rounds,
        )
        for n, near in enumerate(neighbours)
    ]


class TreeSum(Stateful):
    """One agent's part in one sum. ``message`` holds its subtree's sum, then the total."""

    STATE = ("_term", "message")

    def __init__(self, place: Place, term: Array) -> None:
        self._place, self._term = place, term
        self.message = np.stack([term, term])

    def hear(self, inbox: list[Array]) -> None:
        """Take in one round of the neighbours' messages."""
        place = self._place
        below = sum((inbox[child][0] for child in place.children), self._term)
        self.message = np.stack([below, below if place.parent is None else inbox[place.parent][1]])

    @property
    def total(self) -> Array:
        """The same at every agent, to the last bit, after ``place.rounds`` rounds."""
        return np.asarray(self.message[1])


class AllSum:
    """Sums that all agents wait for. Each sends at most twice: its subtree's, then the total."""

    def __init__(self, transport: Transport) -> None:
        self._transport, near = transport, transport.neighbours
        places = spanning_tree(near)
        self._children = [[near[n][i] for i in place.children] for n, place in enumerate(places)]
        self._levels = [[n for n, place in enumerate(places) if place.parent is None]]
        while below := [child for n in self._levels[-1] for child in self._children[n]]:
            self._levels.append(below)

    def __call__(self, terms: Mapping[int, Message]) -> Message:
        """Return the sums of all agents' arrays, equal to the last bit on every rank."""
        held, pairs = dict(terms), list(pairwise(self._levels))
        for parents, children in reversed(pairs):
            heard = self._round(held, children)
            for n in held.keys() & parents:
                for child in self._children[n]:
                    held[n] = tuple(a + b for a, b in zip(held[n], heard[n][child], strict=True))
        for parents, _ in pairs:
            heard = self._round(held, [n for n in parents if self._children[n]])
            for n in parents:
                held |= {child: heard[child][n] for child in self._children[n] if child in held}
        return next(iter(held.values()))

    def _round(self, held: dict[int, Message], senders: list[int]) -> dict[int, dict[int, Message]]:
        """Return what each local agent hears, by sender."""
        near, sending = self._transport.neighbours, {*senders}
        return {
            n: dict(zip((m for m in near[n] if m in sending), inbox, strict=True))
            for n, inbox in self._transport.exchange(held, senders).items()
        }
