"""Nodes that stop by neighbour messages alone, all held in arrays.

A root floods a wave. A node that joins it notes its estimate, takes the neighbour that it heard
as its parent, and passes up the sums and maxima of its subtree, with a count of its nodes. When
the count is complete the root judges the noted estimates, and floods either the next wave or the
last step. Each message repeats all that its sender knows, so a lost one only costs time. If a
link of the tree fails, the root starts another wave. In a split network no count is complete.
"""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from srrm._numerics._types import Array, Matrix
from srrm.consensus._link_ends import LinkEnds
from srrm.consensus._stopping import DIVERGED, Rule

# The columns of a message. The sums start with the count, and the maxima follow them.
_WAVE, _PARENT, _LAST, _FAILED, _SUMS = range(5)


class Poll:
    """This rank's nodes' part. Call `step` after every step of the method.

    Attributes:
        noted: each local node's estimate when it joined its wave.
        root: the node that judges.
        error: the root's last judgement, on the rank that holds it.
    """

    def __init__(self, ends: LinkEnds, rule: Rule, size: int, tol: float) -> None:
        self._ends, self._rule, self._tol = ends, rule, tol
        links = ends.links
        self._nodes = nodes = links.all.nodes
        self.root, self._radius = _middle(links.adjacency)
        self.noted, self.error = np.zeros((len(nodes), size)), np.inf
        sums, highs = (part.shape[1] for part in rule.terms(self.noted))
        self._highs = _SUMS + 1 + sums
        self._blank = np.repeat([0, -1, np.inf, 0, 0, -np.inf], [1, 1, 1, 1, 1 + sums, highs])
        self._own = np.tile(self._blank, (len(nodes), 1))
        self._below = np.tile(self._blank, (len(ends.row), 1))  # each child's last message
        self._said = np.zeros((links.count, len(self._blank)))
        self._clock = self._age = 0
        self._limit = self._first_limit = 4 * self._radius + 2 * ends.faults.patience

    @property
    def done(self) -> bool:
        """Whether all local nodes have stopped. Without faults, all nodes do so in one step."""
        return bool((self._own[:, _LAST] <= self._clock).all())

    @property
    def failed(self) -> bool:
        """Whether the root has ended the run because the estimates diverged."""
        return bool(self._own[:, _FAILED].any())

    def step(self, x: Array) -> None:
        """Add a message to those of the step that has just led to the estimates ``x``."""
        ends, own, mine = self._ends, self._own, x[self._nodes]
        self._clock += 1
        terms = np.column_stack([np.ones(len(mine)), *self._rule.terms(mine)])
        ends.links.send(ends.links.all, self._said, self._messages())
        at = np.flatnonzero(ends.heard)
        rows, heads = ends.row[at], self._said[ends.peer[at], :_SUMS]
        np.minimum.at(own[:, _LAST], rows, heads[:, _LAST])
        np.maximum.at(own[:, _FAILED], rows, heads[:, _FAILED])

        newest = own[:, _WAVE].copy()
        np.maximum.at(newest, rows, heads[:, _WAVE])
        current, joining = heads[:, _WAVE] == newest[rows], newest > own[:, _WAVE]
        callers = at[current & joining[rows]]
        joiners, first = np.unique(ends.row[callers], return_index=True)
        own[joiners, _PARENT], own[:, _WAVE] = ends.peer[callers[first]], newest
        children = at[current & (heads[:, _PARENT] == ends.node[at])]
        self._below[children] = self._said[ends.peer[children]]

        root = self.root - self._nodes[0]
        if 0 <= root < len(own) and self._starts_wave(root):
            own[root, _WAVE] += 1
            joining[root] = True
        own[joining, _SUMS:], self.noted[joining] = terms[joining], mine[joining]
        self._below[joining[ends.row]] = self._blank

    def _messages(self) -> Array:
        ends, split, messages = self._ends, self._highs, self._own.copy()
        messages[:, _SUMS:split] += ends.summing @ self._below[:, _SUMS:split]
        highs = np.maximum.reduceat(self._below[:, split:], ends.starts)
        messages[:, split:] = np.maximum(messages[:, split:], highs)
        return messages

    def _starts_wave(self, root: int) -> bool:
        """Take the root's turn."""
        own, count = self._own[root], self._ends.links.count
        if own[_LAST] < np.inf:
            return False
        self._age += 1
        below = self._below[self._ends.row == root]
        sums = own[_SUMS : self._highs] + below[:, _SUMS : self._highs].sum(axis=0)
        if sums[0] == count:
            highs = np.maximum(own[self._highs :], below[:, self._highs :].max(axis=0))
            own[_FAILED] = not np.abs(highs).max() < DIVERGED
            self.error = np.inf if own[_FAILED] else self._rule.judge(sums[1:] / count, highs)
            if own[_FAILED] or self.error <= self._tol:
                own[_LAST] = self._clock + self._radius
                return False
            self._limit = max(self._first_limit, 2 * self._age)
        elif self._age >= self._limit:
            # Failures can stretch the tree, at most to a path through all nodes.
            self._limit = min(2 * self._limit, self._first_limit * count)
        elif own[_WAVE]:
            return False
        self._age = 0
        return True


def _middle(adjacency: Matrix) -> tuple[int, int]:
    """Return a node near the middle of the graph, and its distance from the farthest node."""
    farthest, node = np.zeros(adjacency.shape[0]), 0
    for _ in range(4):
        hops = dijkstra(adjacency, indices=node)
        farthest, node = np.maximum(farthest, hops), int(hops.argmax())
    root = int(farthest.argmin())
    return root, int(dijkstra(adjacency, indices=root).max())
