"""D-ADMM and Zhu's method without temporary arrays, for our own problems in one process.

The iterates are those of `_admm`, whose checks and copies cost more than a small local solve.
"""

from collections.abc import Iterator

import numpy as np

from srrm._numerics._types import Array, Indices
from srrm.consensus._links import Links
from srrm.consensus._separable import Checked, unsolved


class Sweeps:
    """The estimates ``x`` and multipliers ``gamma``, updated a class of nodes at a time.

    ``own`` is the weight of a node's own estimate: 0 in Algorithm 2, and 1 in Algorithm 3.
    """

    def __init__(
        self, links: Links, problem: Checked, rho: float, classes: list[Indices], own: float = 0.0
    ) -> None:
        from srrm.consensus._sums import linear_terms  # numba is slow to import

        assert problem.in_place is not None
        self._terms, (self._solve, self._held) = linear_terms, problem.in_place()
        self.x, self.gamma, v = np.zeros((3, links.count, problem.size))
        order, cuts = np.concatenate(classes), np.cumsum([*map(len, classes)])[:-1]
        c = (1 + own) * rho * links.degree[order]
        self._all = order, v
        self._classes = [*zip(classes, np.split(v, cuts), np.split(c, cuts), strict=True)]
        # Unsigned indices spare the compiled loops a test for negative ones.
        starts, others = links.adjacency.indptr, links.adjacency.indices
        rows = starts.astype(np.uint32), others.astype(np.uint32)
        self._state = (*rows, self.x, self.gamma, float(rho), own)

    def step(self, ascend: bool) -> Array:
        """Update the multipliers if ``ascend``, then each class from the newest estimates."""
        if ascend:
            self._terms(*self._all, *self._state, True)  # this serves the first class too
        for nodes, v, c in self._classes:
            if not ascend:
                self._terms(nodes, v, *self._state, False)
            ascend = False
            if not self._solve(nodes, v, c, self.x, nodes, *self._held):
                unsolved()
        return self.x


def applies(links: Links, problem: Checked) -> bool:
    """Say whether `Sweeps` can run this problem."""
    return links.transport is None and problem.in_place is not None


def dadmm(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """Algorithm 2."""
    sweeps = Sweeps(links, problem, rho, links.classes())
    while True:
        yield sweeps.step(True)


def zhu(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """Algorithm 3."""
    sweeps = Sweeps(links, problem, rho, [links.all.nodes], own=1.0)
    while True:
        yield sweeps.step(True)
