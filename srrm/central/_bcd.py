"""Batch block coordinate descent on the factored problem (P3).

Algorithm 1 of Mardani, Mateos and Giannakis, *Dynamic Anomalography*. Arrays have time in rows.
"""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy.sparse import eye_array

from srrm._kernels.coordinates import sweep, sweep_gram
from srrm._kernels.jit import in_parallel
from srrm._kernels.products import Routes, add_product
from srrm._numerics._linalg import by_columns, ridge_rows
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array
from srrm.central._factored import by_time, cost, l1_weight
from srrm.central._setup import Setup

_BLOCK = 256  # flows


def steps(problem: Model, setup: Setup) -> Iterator[Iterate]:
    """Yield iterates. The history gains ``cost``, the value of (P3)."""
    cut = l1_weight(problem, "bcd")
    left, right, sparse = setup.factored_start(problem)
    routes, sparse = Routes(problem.routing), np.ascontiguousarray(sparse.T)
    loads, by_bin = by_time(problem)
    by_link = None if by_bin is None else by_bin.T
    nominal = loads - routes.to_links(sparse)  # P_Ω(Y − RA)
    if by_bin is not None:
        nominal *= by_bin
    dense = routes.dense and by_bin is None
    one_pass = _DensePass(routes, loads, cut) if dense else _SparsePass(routes, loads, by_bin, cut)
    while True:
        if problem.lam_sparse is not None:
            one_pass(left, right, sparse, nominal)  # [S1], on (5)
        left = ridge_rows(nominal.T, by_link, right, problem.lam_rank)  # [S2], (6)
        right = ridge_rows(nominal, by_bin, left, problem.lam_rank)  # [S3]
        extras = partial(_extras, problem, nominal, left, right, sparse)
        yield Iterate(left, right, sparse.T, extras=extras)


class _SparsePass:
    """Visit the links of each route in turn. A pass changes ``sparse`` and ``nominal``."""

    def __init__(self, routes: Routes, loads: Array, observed: Array | None, cut: float) -> None:
        matrix = eye_array(loads.shape[1]) if routes.matrix is None else routes.matrix
        self.columns, self.cut = by_columns(matrix), cut
        self.observed = np.ones(loads.shape, np.bool_) if observed is None else observed > 0

    def __call__(self, left: Array, right: Array, sparse: Array, nominal: Array) -> None:
        fitted = (right @ left.T) * self.observed
        nominal -= fitted
        work = 4 * self.columns[2].size * len(right)
        in_parallel(sweep, len(right), work, self.columns, self.observed, self.cut, sparse, nominal)
        nominal += fitted


class _DensePass:
    """The same pass for a dense routing and complete data, with BLAS on blocks of flows.

    Once A is sparse, RᵀR takes the place of every dense product with R.
    """

    def __init__(self, routes: Routes, loads: Array, cut: float) -> None:
        self.routes, self.loads, self.cut = routes, loads, cut
        blocks = [routes.by_flow[i : i + _BLOCK] for i in range(0, len(routes.by_flow), _BLOCK)]
        self.blocks = [(block, block @ block.T) for block in blocks]
        self.nonzeros: int | None = None

    def __call__(self, left: Array, right: Array, sparse: Array, nominal: Array) -> None:
        # Each non-zero costs a row of RᵀR to enter the residual, and half a row to change.
        if self.nonzeros is not None and self.routes.gram_pays(3 * self.nonzeros // 2, len(right)):
            pulls = right @ self.routes.to_flows(-left.T)
            pulls += self._whole
            add_product(pulls, -1.0, sparse, self.routes.gram, self.nonzeros)
            changed = self._sweep(self.routes.gram, 0, sparse, pulls)
            add_product(nominal, -1.0, pulls, self.routes.by_flow, changed)
        else:
            fitted = right @ left.T
            nominal -= fitted
            for i, (block, gram) in enumerate(self.blocks):
                pulls = nominal @ block.T
                changed = self._sweep(gram, i * _BLOCK, sparse, pulls)
                add_product(nominal, -1.0, pulls, block, changed)
            nominal += fitted
        self.nonzeros = int(np.count_nonzero(sparse))

    def _sweep(self, gram: Array, offset: int, sparse: Array, pulls: Array) -> int:
        shared = (gram, offset, self.cut, sparse, pulls)
        return sum(in_parallel(sweep_gram, len(pulls), 4 * pulls.size, *shared))

    @cached_property
    def _whole(self) -> Array:
        return self.routes.to_flows(self.loads)


def _extras(
    problem: Model, nominal: Array, left: Array, right: Array, sparse: Array
) -> dict[str, float]:
    residual = problem.masked(nominal.T - left @ right.T)
    return {"cost": cost(problem, residual, left, right, sparse)}
