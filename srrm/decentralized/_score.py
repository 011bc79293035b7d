"""Score the agents' answer, and bound the optimal cost from below."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from srrm._numerics._linalg import by_columns, factored_singular_values, spectral_norm
from srrm._numerics._sparsity import Sparsity
from srrm._numerics._types import Array, Matrix
from srrm.decentralized._clip import beyond
from srrm.decentralized._kernels import trim_flows
from srrm.penalties import Penalty
from srrm.problem import Score

# With a longer short side, a full eigendecomposition costs too much.
_LARGE = 600
# Rounds of projection on the dual constraints, and sweeps over the flows in each.
_ROUNDS, _SWEEPS = 3, 3


class Judge:
    """Keeps the best lower bound on the optimal cost that the run has given."""

    def __init__(
        self,
        routing: Matrix | None,
        lam_rank: float,
        lam_sparse: float | None,
        penalty: str | Penalty,
    ) -> None:
        self.routing, self.penalty = routing, Sparsity.of(penalty)
        self.lam_rank, self.lam_sparse = lam_rank, lam_sparse
        self.bound = 0.0

    def score(
        self, factors: tuple[Array, Array], sparse: Array, residual: Array, own: Array
    ) -> Score:
        """Score X, given as two factors, and A.

        ``residual`` is Y − X − RA, with NaN where missing. ``own`` stacks the residuals of
        each agent's own estimates, which approach the dual optimum much sooner.
        """
        observed = ~np.isnan(residual)
        if not observed.all():
            residual = np.where(observed, residual, 0.0)
        objective = float(np.vdot(residual, residual)) / 2
        objective += self.lam_rank * float(factored_singular_values(*factors).sum())
        if self.lam_sparse is not None:
            objective += self.lam_sparse * self.penalty.value(sparse)
        if not (np.isfinite(objective) and np.isfinite(np.vdot(own, own))):
            return Score(np.inf, np.inf, np.inf)
        certificate = _largest_singular_value(residual) / self.lam_rank
        if self.routing is None and min(own.shape) > _LARGE:
            point, excess = residual, certificate
        else:
            point = self._nearly_feasible(own, observed.astype(np.float64))
            excess = spectral_norm(point) / self.lam_rank
        overlap = np.vdot(point, residual) + np.vdot(factors[0], point @ factors[1])  # with Y
        if self.lam_sparse is not None:
            flows = point if self.routing is None else self.routing.T @ point
            excess = max(excess, self.penalty.dual_norm(flows) / self.lam_sparse)
            overlap += np.vdot(flows, sparse)
        # Shrunk until it meets both norm bounds, any such point is one of the dual problem.
        shrink = 1 / max(excess, 1)
        bound = shrink * overlap - shrink**2 * np.vdot(point, point) / 2
        self.bound = max(self.bound, float(bound))
        return Score._from_bound(objective, self.bound, certificate)

    def _nearly_feasible(self, point: Array, observed: Array) -> Array:
        """Project on each dual constraint in turn, so that little is lost by shrinking."""
        point = point * observed
        for _ in range(_ROUNDS):
            point -= observed * beyond(point, self.lam_rank)
            if self.lam_sparse is None:
                continue
            if self.routing is None:
                point -= self.penalty.prox(point, self.lam_sparse)
            else:
                cuts = (self.lam_sparse * self.penalty.cells, self.lam_sparse * self.penalty.rows)
                for _ in range(_SWEEPS):
                    trim_flows(point, observed, self._columns, cuts)
        return point

    @cached_property
    def _columns(self) -> tuple[Any, Any, Array]:
        return by_columns(self.routing)


def _largest_singular_value(matrix: Array) -> float:
    if min(matrix.shape) <= _LARGE or not matrix.any():
        return spectral_norm(matrix)
    size = len(matrix)
    gram = LinearOperator((size, size), lambda v: matrix @ (v @ matrix), dtype=np.float64)
    start = np.random.default_rng(0).standard_normal(size)
    return float(np.sqrt(eigsh(gram, 1, v0=start, tol=1e-7, return_eigenvectors=False)[0]))
