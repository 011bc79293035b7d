"""Products with the routing that skip the zeros of A. Arrays have time in rows."""

from functools import cached_property

import numpy as np
from scipy.sparse import issparse

from srrm._kernels.jit import in_parallel, in_place
from srrm._numerics._types import Array, Matrix

# Below this share of non-zeros, adding rows one by one beats BLAS.
_FEW = 0.06


@in_place
def _add_rows(first: int, last: int, out: Array, scale: float, flows: Array, matrix: Array) -> None:
    for t in range(first, last):
        total = out[t]
        for flow in range(flows.shape[1]):
            if flows[t, flow] != 0:
                weight, row = scale * flows[t, flow], matrix[flow]
                for i in range(len(row)):
                    total[i] += weight * row[i]


def add_product(out: Array, scale: float, flows: Array, matrix: Array, nonzeros: int) -> None:
    """Add ``scale * flows @ matrix`` to ``out``. ``flows`` has this many non-zeros."""
    if nonzeros > _FEW * flows.size:
        product = flows @ matrix
        product *= scale
        out += product
    elif nonzeros:
        work = flows.size + nonzeros * matrix.shape[1] / 4
        in_parallel(_add_rows, len(out), work, out, scale, flows, matrix)


class Routes:
    """R, links × flows: dense, sparse, or None for the identity."""

    def __init__(self, matrix: Matrix | None) -> None:
        self.matrix = matrix
        self.dense = matrix is not None and not issparse(matrix)

    def to_flows(self, links: Array) -> Array:
        """Return a new (RᵀE)ᵀ."""
        return links.copy() if self.matrix is None else np.ascontiguousarray(links @ self.matrix)

    def to_links(self, flows: Array, nonzeros: int | None = None) -> Array:
        """Return a new (RA)ᵀ."""
        if self.matrix is None:
            return flows.copy()
        if not self.dense:
            return np.ascontiguousarray(flows @ self.matrix.T)
        out = np.zeros((len(flows), len(self.matrix)))
        nonzeros = int(np.count_nonzero(flows)) if nonzeros is None else nonzeros
        add_product(out, 1.0, flows, self.by_flow, nonzeros)
        return out

    def gram_fits(self, n_bins: int) -> bool:
        """Whether RᵀR is dense, and at most twice as large as A."""
        return self.matrix is not None and self.dense and self.matrix.shape[1] <= 2 * n_bins

    def gram_pays(self, nonzeros: int, n_bins: int) -> bool:
        """Whether a row of RᵀR for each non-zero is cheaper than one dense RᵀE."""
        assert self.matrix is not None
        return self.gram_fits(n_bins) and nonzeros <= _FEW * n_bins * min(self.matrix.shape)

    @cached_property
    def by_flow(self) -> Array:
        """Rᵀ of a dense routing, with contiguous rows."""
        assert self.matrix is not None
        return np.ascontiguousarray(self.matrix.T)

    @cached_property
    def gram(self) -> Array:
        """RᵀR of a dense routing."""
        return self.by_flow @ self.by_flow.T
