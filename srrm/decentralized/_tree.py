"""Sum arrays over the network, by messages along a spanning tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np

from srrm._numerics._types import Array
from srrm._transport import Message, Transport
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


class SplitError(Exception):
    """A sum can never be completed, for the network is split for good."""


class AllSum:
    """Sums that all agents wait for. Each sends its subtree's sum up, and the total down.

    A lost message is sent again in the next round. If a link of the tree stays silent, the
    agents take a tree of the working links and start that sum again.
    """

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._plant(transport.neighbours)

    def __call__(self, terms: Mapping[int, Message]) -> Message:
        """Return the sums of all agents' arrays, equal to the last bit on every rank."""
        if not self._transport.faults:
            return self._by_levels(dict(terms))
        while (total := self._by_repeats(dict(terms))) is None:
            self._replant()
        return total

    def _plant(self, near: Sequence[Sequence[int]]) -> None:
        places = spanning_tree(near)
        self._children = [[near[n][i] for i in place.children] for n, place in enumerate(places)]
        self._levels = [[n for n, place in enumerate(places) if place.parent is None]]
        while below := [child for n in self._levels[-1] for child in self._children[n]]:
            self._levels.append(below)

    def _replant(self) -> None:
        transport, faults = self._transport, self._transport.faults
        while faults.split(transport.rounds - 1):
            if faults.split_for_good(transport.rounds - 1):
                raise SplitError
            repairs = (stop for _, _, stop in faults.failures if stop >= transport.rounds)
            transport.rounds = int(min(repairs)) + 1  # nothing can be done until then
        self._plant(faults.working(transport.rounds - 1))

    def _by_levels(self, held: dict[int, Message]) -> Message:
        pairs = list(pairwise(self._levels))
        for parents, children in reversed(pairs):
            heard = self._round(held, children)
            for n in held.keys() & parents:
                held[n] = _added(held[n], [heard[n][child] for child in self._children[n]])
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

    def _by_repeats(self, held: dict[int, Message]) -> Message | None:
        """Return the total, or None if a link is down. A sender knows what has arrived."""
        transport, near, faults = (
            self._transport,
            self._transport.neighbours,
            self._transport.faults,
        )
        parent = {child: n for n, children in enumerate(self._children) for child in children}
        below: dict[int, dict[int, Message]] = {n: {} for n in held}
        awaited = list(map(len, self._children))
        tries = {(n, above): 0 for n, above in parent.items() if not awaited[n]}
        while tries:
            if max(tries.values()) >= faults.patience:
                return None
            arrives = faults.arrives(transport.rounds)
            outbox = {n: [held[n] if (n, m) in tries else () for m in near[n]] for n in held}
            inboxes = transport.talk(outbox)
            for sender, n in list(tries):
                place = near[n].index(sender)
                tries[sender, n] += 1
                if not arrives[faults.starts[n] + place]:
                    continue
                del tries[sender, n]
                message, upwards = inboxes[n][place] if n in held else None, parent.get(sender) == n
                awaited[n] -= upwards
                if message is not None and upwards:
                    below[n][sender] = message
                    if not awaited[n]:
                        held[n] = _added(held[n], [below[n][m] for m in self._children[n]])
                elif message is not None:
                    held[n] = message
                if not awaited[n]:
                    onward = [parent[n]] if upwards and n in parent else self._children[n]
                    tries |= {(n, m): 0 for m in onward}
        return next(iter(held.values()))


def _added(first: Message, others: list[Message]) -> Message:
    return tuple(sum(parts[1:], parts[0]) for parts in zip(first, *others, strict=True))
