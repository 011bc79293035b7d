"""The ends of the links, as arrays: what each node hears in a step, and from whom."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from srrm._numerics._types import Array, Indices, Matrix
from srrm._transport import Faults, Message
from srrm.consensus._links import Group, Links


class Route(NamedTuple):
    """The ends from which a group sends, and those at which its messages arrive."""

    sending: Indices
    receiving: Indices


class LinkEnds:
    """A node has an end for each neighbour. These are the ends of this rank's nodes, in order.

    Attributes:
        node, peer: each end's own node, and the neighbour at the other end.
        row: the place of each end's node among this rank's nodes.
        starts: the first end of each of this rank's nodes.
        heard: whether this step's message arrives at each end.
        down: whether an end has been silent for so long that its node gives up on the link.
    """

    def __init__(self, links: Links, faults: Faults) -> None:
        self.links, self.faults = links, faults
        _, nodes, adjacency, _ = links.all
        self.row = np.repeat(np.arange(len(nodes)), np.diff(adjacency.indptr))
        self.node, self.peer = nodes[self.row], adjacency.indices.astype(np.int64)
        self.starts = adjacency.indptr[:-1]
        first, count = links.adjacency.indptr[nodes[0]], len(self.row)
        self._mine = slice(first, first + count)  # a rank's nodes are consecutive
        self.heard, self.down = np.ones(count, bool), np.zeros(count, bool)
        self._silence = np.zeros(count, np.int64)

    def begin(self, step: int) -> None:
        """Draw what is lost in this step, which counts from 0."""
        if self.faults:
            self.heard = self.faults.arrives(step)[self._mine]
            self._silence = np.where(self.heard, 0, self._silence + 1)
            self.down = self._silence >= self.faults.patience

    @cached_property
    def summing(self) -> Matrix:
        """The matrix that adds up the ends of each of this rank's nodes."""
        count = len(self.row)
        parts = np.ones(count), np.arange(count), np.append(self.starts, count)
        return csr_array(parts, (len(self.starts), count))

    def route(self, group: Group) -> Route:
        """Return the way of the group's messages, for `carry`."""
        sending = np.flatnonzero(np.isin(self.node, group.nodes))
        if self.links.transport is None:
            return Route(sending, self._opposite[sending])
        return Route(sending, np.flatnonzero(np.isin(self.peer, group.members)))

    def carry(self, route: Route, rows: Array) -> Array:
        """Turn a row for each sending end into one for each receiving end.

        Lost rows are among them: use only those that are ``heard``.
        """
        transport = self.links.transport
        if transport is None:
            return rows
        messages: list[Message] = [()] * len(self.row)
        for end, row in zip(route.sending.tolist(), rows, strict=True):
            messages[end] = (row,)
        outbox = {
            p: messages[start : start + len(transport.neighbours[p])]
            for p, start in zip(transport.local, self.starts.tolist(), strict=True)
        }
        arrived = [m[0] for inbox in transport.talk(outbox).values() for m in inbox if m]
        return np.array(arrived).reshape(-1, rows.shape[1])

    @cached_property
    def _opposite(self) -> Indices:
        return np.lexsort((self.node, self.peer))
