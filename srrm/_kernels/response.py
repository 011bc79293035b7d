"""The parallel best response with exact line search, on rows held by one node or by many.

Algorithm 1 and Section II-A of Yang and Pesavento, *A Parallel Best-Response Algorithm with
Exact Line Search*. Arrays have time in rows, and X = ``left @ right.T``. With the residual E
in place of the paper's Y − DS, (5a) reads ΔP = (EQᵀ − λP)(QQᵀ + λI)⁻¹, and (5b) likewise.
"""

from collections.abc import Callable, Iterator
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from srrm._kernels.jit import in_parallel, in_place
from srrm._kernels.products import Routes, add_product
from srrm._kernels.quartic import best_step
from srrm._numerics._types import Array

Terms = tuple[Array, ...]


@in_place
def _respond(
    first: int, last: int, sparse: Array, pulls: Array, norms: Array, cut: float
) -> tuple[float, int]:
    """Overwrite RᵀE by the best response (5c). Return its term of d, and its non-zeros."""
    slope, nonzeros = 0.0, 0
    for t in range(first, last):
        olds, row, norm = sparse[t], pulls[t], norms[t % len(norms)]
        for flow in range(len(row)):
            old, pull = olds[flow], row[flow]
            moved = pull + norm[flow] * old
            new = (moved - min(max(moved, -cut), cut)) / norm[flow] if norm[flow] > 0 else 0.0
            slope += cut * (abs(new) - abs(old)) - pull * (new - old)
            nonzeros += new != 0
            row[flow] = new
    return slope, nonzeros


@in_place
def _blend(first: int, last: int, values: Array, target: Array, step: float) -> None:
    for t in range(first, last):
        row, goal = values[t], target[t]
        for i in range(len(row)):
            new = row[i] + step * (goal[i] - row[i])
            # Cells that decay for ever would turn subnormal, which is slow to compute with.
            row[i] = new if abs(new) > 1e-290 else 0.0


def _move(values: Array, target: Array, step: float) -> None:
    """Take the step (6), in place."""
    in_parallel(_blend, len(values), values.size, values, target, step)


def _grams(factor: Array, observed: Array | None) -> Array:
    """Return FᵀF over the cells in each row of ``observed``; one matrix if all are."""
    if observed is None:
        return (factor.T @ factor)[None]
    n, rank = factor.shape
    outer = (factor[:, :, None] * factor[:, None, :]).reshape(n, rank**2)
    return (observed @ outer).reshape(-1, rank, rank)


def _direction(pull: Array, grams: Array, factor: Array, weight: float) -> tuple[Array, Array]:
    """Return a factor's way to its best response, and its own terms of (a, b, c, d)."""
    descent, grams = pull - weight * factor, grams + weight * np.eye(factor.shape[1])
    if len(grams) == 1:
        change = np.linalg.solve(grams[0], descent.T).T
    else:
        change = np.linalg.solve(grams, descent[..., None])[..., 0]
    return change, np.array([0, 0, weight * np.vdot(change, change), -np.vdot(descent, change)])


class Rows:
    """One node's rows of the data, of the routing and of P.

    ``loads`` is zero where ``observed`` (ones and zeros, or None for all) is. Without
    ``routes`` there is no A.
    """

    def __init__(
        self, loads: Array, observed: Array | None, routes: Routes | None, left: Array
    ) -> None:
        self.loads, self.observed, self.routes, self.left = loads, observed, routes, left

    def begin(self, right: Array, sparse: Array) -> Terms:
        """Return the node's term of the diagonal of RᵀR, by time step if cells are missing."""
        self._routed = np.zeros_like(self.loads)
        if self.routes is not None:
            self._routed = self.routes.to_links(sparse)
        self._find_residual(right)
        seen = np.ones((1, len(self.left))) if self.observed is None else self.observed
        if self.routes is None or self.routes.matrix is None:
            return (seen,)
        return (Routes(self.routes.matrix**2).to_flows(seen),)

    def pulls(self, right: Array) -> Terms:
        """Return the node's terms of the sums in (5b) and (5c): EᵀP, PᵀP and RᵀE."""
        return (self.residual @ self.left, _grams(self.left, self.observed), *self._on_flows(right))

    def search(
        self, right: Array, change: Array, response: Array, nonzeros: int, lam_rank: float
    ) -> Terms:
        """Find ΔP, and return the node's (a, b, c, d) without the terms that all nodes know."""
        grams = _grams(right, None if self.observed is None else self.observed.T)
        self._change, terms = _direction(self.residual.T @ right, grams, self.left, lam_rank)
        linear = np.hstack([right, change]) @ np.hstack([self._change, self.left]).T
        square = change @ self._change.T
        if self.routes is not None:
            # R·ΔA as a difference: the response is far sparser than A.
            self._target = self.routes.to_links(response, nonzeros)
            linear += self._target
            linear -= self._routed
        if self.observed is not None:
            linear *= self.observed
            square *= self.observed
        c = np.vdot(linear, linear) - 2 * np.vdot(square, self.residual)
        return (terms + np.array([2 * np.vdot(square, square), 3 * np.vdot(square, linear), c, 0]),)

    def move(self, step: float, right: Array, response: Array, nonzeros: int) -> Terms:
        """Take the step, to the new ``right``. There is nothing to sum."""
        self.left = self.left + step * self._change
        if self.routes is not None:
            _move(self._routed, self._target, step)
        self._find_residual(right)
        return ()

    def _on_flows(self, right: Array) -> Terms:
        return () if self.routes is None else (self.routes.to_flows(self.residual),)

    def _find_residual(self, right: Array) -> None:
        self.residual = right @ -self.left.T
        self.residual += self.loads
        self.residual -= self._routed
        if self.observed is not None:
            self.residual *= self.observed


class GramRows(Rows):
    """Complete rows with a dense routing. Rᵀ(Y − RA) is kept up to date.

    While the response is sparse, an iteration then needs no dense product with R.
    """

    routes: Routes

    def begin(self, right: Array, sparse: Array) -> Terms:
        norms = super().begin(right, sparse)
        self._whole = self.routes.to_flows(self.loads)
        cold = not sparse.any()
        self._rest = self._whole.copy() if cold else self.routes.to_flows(self.loads - self._routed)
        self._pulls = np.empty_like(sparse)
        return norms

    def move(self, step: float, right: Array, response: Array, nonzeros: int) -> Terms:
        if self.routes.gram_pays(nonzeros, len(right)):
            _move(self._rest, self._whole, step)
            if nonzeros:
                add_product(self._rest, -step, response, self.routes.gram, nonzeros)
        else:
            _move(self._rest, self.routes.to_flows(self.loads - self._target), step)
        return super().move(step, right, response, nonzeros)

    def _on_flows(self, right: Array) -> Terms:
        np.matmul(right, self.routes.to_flows(-self.left.T), out=self._pulls)
        self._pulls += self._rest
        return (self._pulls,)


class Progress(NamedTuple):
    """Q and A after a step of this length. ``slope`` is d, which [S4] compares with δ."""

    right: Array
    sparse: Array
    step: float
    slope: float


def iterate(
    total: Callable[[Callable[[Rows], Terms]], Terms],
    right: Array,
    sparse: Array,
    lam_rank: float,
    lam_sparse: float,
) -> Iterator[Progress]:
    """Run Algorithm 1, changing ``sparse`` in place.

    ``total(f)`` calls f on every node's `Rows` and returns the sums of the results.
    """
    (norms,) = total(methodcaller("begin", right, sparse))
    while True:
        pull, grams, *on_flows = total(methodcaller("pulls", right))  # [S1]
        change, terms = _direction(pull, grams, right, lam_rank)
        response, nonzeros = on_flows[0] if on_flows else sparse, 0
        if on_flows:
            shared = (sparse, response, norms, lam_sparse)
            for slope, count in in_parallel(_respond, len(sparse), sparse.size, *shared):
                terms[3] += slope
                nonzeros += count
        terms += total(methodcaller("search", right, change, response, nonzeros, lam_rank))[0]
        step = best_step(*terms)  # [S2]
        right = right + step * change  # [S3]
        if on_flows:
            _move(sparse, response, step)
        total(methodcaller("move", step, right, response, nonzeros))
        yield Progress(right, sparse, step, float(terms[3]))
