"""Carry the stacked agents' messages one hop, lose some, and count them."""

from typing import Any

import numpy as np

from srrm._numerics._types import Array, Indices, Mask
from srrm._transport import Faults, Message, Transport
from srrm.decentralized._tracking._layout import Layout


class Messenger:
    """The only place where a number passes from one agent to another.

    Within a rank, a round is one permutation of an array. Between ranks it is a `talk`.

    Attributes:
        rounds: the rounds so far.
        silence: for each end, the rounds since it last heard its neighbour.
        messages, bytes: what each end has sent.
    """

    def __init__(self, layout: Layout, faults: Faults) -> None:
        self.faults, self.rounds = faults, 0
        senders = (layout.end_agent + layout.first).tolist()
        ends = list(zip(senders, layout.end_other.tolist(), strict=True))
        place = {end: k for k, end in enumerate(ends)}
        self._opposite = np.array([place.get(end[::-1], place[end]) for end in ends], np.int64)
        self._abroad = [(k, n) for k, (n, m) in enumerate(ends) if (m, n) not in place]
        self._firsts = faults.starts[layout.first :][: layout.n_agents + 1]
        self._first_agent = layout.first
        self.silence, self.messages, self.bytes = np.zeros((3, len(ends)), np.int64)
        self.reroute(layout)

    def reroute(self, layout: Layout) -> None:
        self._starts, end = layout.end_starts, layout.slot_end
        self._twin = np.arange(len(end)) - self._starts[end] + self._starts[self._opposite[end]]

    def working(self) -> Mask:
        """Say which ends take their edge to be up."""
        return self.silence < self.faults.patience

    def count(self, rounds: int, news: Array) -> None:
        """Count a sample's messages, of which the first carried ``news`` too."""
        self.messages += rounds
        self.bytes += news.itemsize * (rounds * np.diff(self._starts) + news.shape[1])

    def swap(
        self, transport: Transport, offers: Array, news: Array | None = None
    ) -> tuple[Array, Array | None, Mask | None]:
        """Send ``offers`` (slots) and ``news`` (a row for each end), and return the neighbours'.

        The mask says at which ends they came, and is None if all did. Ignore the others.
        """
        heard = offers.take(self._twin)
        told = None if news is None else news[self._opposite]
        if self._abroad:
            outbox: dict[int, list[Message]] = {
                n: [()] * len(transport.neighbours[n]) for n in transport.local
            }
            for k, n in self._abroad:
                extra = () if news is None else (news[k],)
                outbox[n][self._seat(k, n)] = (offers[self._slots(k)], *extra)
            inbox = transport.talk(outbox)
            for k, n in self._abroad:
                message = inbox[n][self._seat(k, n)]
                assert message is not None  # the transport is opened without faults
                heard[self._slots(k)] = message[0]
                if told is not None:
                    told[k] = message[1]
        came = None
        if self.faults:
            came = self.faults.arrives(self.rounds)[self._firsts[0] : self._firsts[-1]]
            self.silence = np.where(came, 0, self.silence + 1)
        self.rounds += 1
        return heard, told, came

    def _slots(self, end: int) -> slice:
        return slice(self._starts[end], self._starts[end + 1])

    def _seat(self, end: int, agent: int) -> int:
        return int(end + self._firsts[0] - self._firsts[agent - self._first_agent])


def totals(owner: Indices, n_owners: int, values: Array) -> Array:
    """Sum the rows of ``values`` by their owner."""
    total = np.zeros((n_owners, *values.shape[1:]), values.dtype)
    np.add.at(total, owner, values)
    return total


def from_all_ranks(transport: Transport, rows: Any) -> Any:
    """Stack all ranks' rows. This serves the caller, not the agents, and is not counted."""
    if len(transport.local) == len(transport.nodes):
        return rows
    mine = {n: (rows if n == transport.local[0] else rows[:0],) for n in transport.local}
    return np.concatenate([part for (part,) in transport.gather(mine)])


def placed(transport: Transport, places: Indices, rows: Array, n_rows: int) -> Array:
    """Return all ranks' rows, each in its place, and zeros elsewhere."""
    whole = np.zeros((n_rows, rows.shape[1]))
    whole[from_all_ranks(transport, places)] = from_all_ranks(transport, rows)
    return whole
