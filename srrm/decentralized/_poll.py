"""Exact sums over the network, and decisions that follow from them, on links that may fail.

A root floods a wave. Each agent takes the neighbour that it first hears the wave from as its
parent, and passes up the sum of its subtree with a count of its agents. Once the count is
complete, the root decides, and the next wave carries the decision. Every message repeats all
that the sender knows, so a lost one only costs time. If a link of the tree fails, the root
starts another wave. In a split network no sum is complete, and nothing is decided.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from srrm._numerics._types import Array
from srrm._transport import Message, Transport
from srrm.decentralized._stateful import Stateful


@dataclass(frozen=True)
class Seat:
    """What an agent knows of the network. No agent is more than ``radius`` hops from ``root``."""

    agent: int
    neighbours: Sequence[int]
    n_agents: int
    root: int
    radius: int
    patience: int  # a link that is silent for this many rounds is down


def centre(neighbours: Sequence[Sequence[int]]) -> tuple[int, int]:
    """Return the first of the agents whose farthest agent is nearest, and that distance."""
    graph = nx.from_dict_of_lists({n: list(near) for n, near in enumerate(neighbours)})
    root = min(nx.center(graph, usebounds=True))
    return root, nx.eccentricity(graph, root)


def seats(transport: Transport) -> dict[int, Seat]:
    """Return the seat of each agent held here."""
    near, patience = transport.neighbours, transport.faults.patience
    root, radius = centre(near)
    return {n: Seat(n, near[n], len(near), root, radius, patience) for n in transport.local}


class Poll(Stateful):
    """One agent's part. Send ``message``, of `PARTS` arrays, to all neighbours in every round.

    ``term()`` is the agent's share of the next sum. At the root, ``decide(total)`` returns the
    decision. Every agent then calls ``obey(decision)``, once and in order, before ``term()``.
    ``number`` counts the decisions that this agent has obeyed. At least ``pause`` rounds
    pass between two.
    """

    PARTS = 3
    STATE = (
        *("number", "decision", "_wave", "_parent", "_age", "_limit"),
        *("_own", "_below", "_counts"),
    )

    def __init__(
        self,
        seat: Seat,
        term: Callable[[], Array],
        decide: Callable[[Array], Array],
        obey: Callable[[Array], None],
        pause: int = 10,
    ) -> None:
        self._seat, self._pause = seat, pause
        self._term, self._decide, self._obey = term, decide, obey
        self.number, self.decision = 0, np.empty(0)
        self._limit = self._first_limit = max(4 * seat.radius + 2 * seat.patience, pause + 1)
        self._join(int(seat.agent == seat.root), -1)

    @property
    def message(self) -> Message:
        head = np.array([self._wave, self.number, self._parent, 1 + self._counts.sum()], np.int32)
        return head, self._own + self._below.sum(axis=0), self.decision

    def agrees(self, message: Message | None) -> bool:
        """Say whether the sender of a message has obeyed the same decisions."""
        return message is not None and message[0][1] == self.number

    def hear(self, inbox: Sequence[Message | None]) -> None:
        """Take in a round of messages, each of which starts with the sender's ``message``."""
        seat = self._seat
        for k, message in enumerate(inbox):
            if message is None:
                continue
            wave, number, parent, count = message[0].tolist()
            if wave > self._wave:
                if number > self.number:
                    self._adopt(np.array(message[2]))
                self._join(wave, seat.neighbours[k])
            elif wave == self._wave and parent == seat.agent:
                self._below[k], self._counts[k] = message[1], count
        if seat.agent == seat.root:
            self._lead()

    def _lead(self) -> None:
        self._age += 1
        head, total, _ = self.message
        if head[3] == self._seat.n_agents and self._age >= self._pause:
            self._adopt(self._decide(total))
            self._limit = max(self._first_limit, 2 * self._age)
        elif self._age >= self._limit:
            # Failures can stretch the tree, at most to a path through all agents.
            self._limit = min(2 * self._limit, self._first_limit * self._seat.n_agents)
        else:
            return
        self._join(self._wave + 1, -1)

    def _adopt(self, decision: Array) -> None:
        self.number, self.decision = self.number + 1, decision
        self._obey(decision)

    def _join(self, wave: int, parent: int) -> None:
        self._wave, self._parent, self._age = wave, parent, 0
        self._own = self._term()
        self._below = np.zeros((len(self._seat.neighbours), *self._own.shape))
        self._counts = np.zeros(len(self._seat.neighbours), np.int64)
