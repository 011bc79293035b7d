"""The convex problem that every solver minimises, and the proof that an answer does."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from srrm._numerics._linalg import factored_singular_values, spectral_bound, spectral_norm
from srrm._numerics._types import Array, Mask, Matrix
from srrm._userdata import _checks
from srrm.penalties import Penalty, _as_penalty

__all__ = ["Problem", "Score"]
__dir__ = __all__.copy

# From this size, it pays to leave flows without anomalies out of a product.
_LARGE_ROUTING = 100_000


@dataclass(frozen=True)
class Score:
    """How good an answer is.

    No answer has a cost below ``objective * (1 - gap)``. ``certificate`` is
    ‖E‖₂ / lam_rank for the residual E: a stationary point of the factored problem
    is optimal if it is at most 1 (*Dynamic Anomalography*, Proposition 1).
    """

    objective: float
    gap: float
    certificate: float

    @classmethod
    def _from_bound(cls, objective: float, bound: float, certificate: float) -> Self:
        """Score an answer, given a lower bound on the optimal cost."""
        return cls(objective, max(1 - bound / objective, 0.0) if objective else 0.0, certificate)


class Problem:
    """Minimise ½‖P_Ω(Y − X − RA)‖² + lam_rank·‖X‖_* + lam_sparse·ψ(A), the papers' (P1).

    ``data`` is Y, links × time, with NaN outside Ω. ``routing`` is R, links × flows,
    dense or sparse, or None for the identity. With ``lam_sparse=None`` there is no
    A: the problem is matrix completion.
    """

    def __init__(
        self,
        data: Any,
        routing: Any = None,
        *,
        lam_rank: float,
        lam_sparse: float | None,
        penalty: str | Penalty = "l1",
    ) -> None:
        values = _checks.as_data(data)
        missing = np.isnan(values)
        if missing.all():
            raise ValueError("Every cell of the data is missing (NaN). At least one must be known.")
        self._observed: Mask | None = ~missing if missing.any() else None
        self._loads = np.where(missing, 0.0, values)
        self._routing: Matrix | None = _checks.as_routing(routing, values.shape)
        self.penalty = _as_penalty(penalty)
        self.lam_rank = _checks.positive("lam_rank", lam_rank)
        self.lam_sparse = None if lam_sparse is None else _checks.positive("lam_sparse", lam_sparse)

    def score(self, low_rank: Any, sparse: Any = None) -> Score:
        """Score any X (links × time) and A (flows × time; None for zero), whoever found them."""
        low_rank = _checks.as_answer(low_rank, "low_rank", self._loads.shape)
        shape = self._sparse_shape
        sparse = np.zeros(shape) if sparse is None else _checks.as_answer(sparse, "sparse", shape)
        if self.lam_sparse is None and sparse.any():
            raise ValueError("This problem has no sparse part. Give it a lam_sparse.")
        nuclear_norm = np.linalg.svd(low_rank, compute_uv=False).sum()
        return self._score(self._residual(low_rank, sparse), nuclear_norm, sparse, spectral_norm)

    def _score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        low_rank = left @ right.T
        residual = self._residual(low_rank, sparse, out=low_rank)
        # Near the optimum, the residual's leading singular vectors are those of X.
        norm = partial(spectral_bound, left=left, right=right, expected=self.lam_rank)
        return self._score(residual, factored_singular_values(left, right).sum(), sparse, norm)

    def _score(
        self, residual: Array, nuclear_norm: float, sparse: Array, norm: Callable[[Array], float]
    ) -> Score:
        energy = float(np.einsum("ij,ij->", residual, residual))
        objective = energy / 2 + self.lam_rank * float(nuclear_norm)
        if not np.isfinite(objective):
            return Score(np.inf, np.inf, np.inf)
        excess = certificate = norm(residual) / self.lam_rank
        if self.lam_sparse is not None:
            objective += self.lam_sparse * self.penalty._value(sparse)
            excess = max(
                excess, self.penalty._dual_norm(self._to_flows(residual)) / self.lam_sparse
            )
        # Shrunk until it meets both norm bounds, the residual is a point of the dual problem.
        shrink = 1 / max(excess, 1)
        overlap = float(np.einsum("ij,ij->", residual, self._loads))
        dual = shrink * overlap - shrink**2 * energy / 2
        return Score._from_bound(objective, dual, certificate)

    def _residual(self, low_rank: Array, sparse: Array, out: Array | None = None) -> Array:
        """Return P_Ω(Y − X − RA)."""
        residual = np.subtract(self._loads, low_rank, out=out)
        if self.lam_sparse is not None:
            residual -= self._to_links(sparse)
        return self._masked(residual)

    def _masked(self, values: Array) -> Array:
        """Zero the missing cells of ``values``, in place."""
        if self._observed is not None:
            values *= self._observed
        return values

    def _to_links(self, flows: Array) -> Array:
        routing = self._routing
        if routing is None:
            return flows
        if isinstance(routing, np.ndarray) and routing.size > _LARGE_ROUTING:
            used = np.flatnonzero(flows.any(axis=1))
            if 2 * used.size < len(flows):
                return routing[:, used] @ flows[used]
        return routing @ flows

    def _to_flows(self, links: Array) -> Array:
        return links if self._routing is None else self._routing.T @ links

    def _prox_sparse(self, point: Array, step: float) -> Array:
        if self.lam_sparse is None:
            return np.zeros_like(point)
        return self.penalty._prox(point, step * self.lam_sparse)

    def _reweighted(self, lam_rank: float, lam_sparse: float | None) -> Self:
        """Return the problem with other weights; the data is shared."""
        other = copy.copy(self)
        other.lam_rank, other.lam_sparse = lam_rank, lam_sparse
        return other

    @property
    def _sparse_shape(self) -> tuple[int, int]:
        n_links, n_bins = self._loads.shape
        return (n_links if self._routing is None else self._routing.shape[1], n_bins)

    @cached_property
    def _n_observed(self) -> int:
        return self._loads.size if self._observed is None else int(self._observed.sum())

    @cached_property
    def _scale(self) -> float:
        """The root mean square of the observed loads, or 1 if they are all zero."""
        return float(np.linalg.norm(self._loads) / np.sqrt(self._n_observed)) or 1.0

    @cached_property
    def _routing_norm(self) -> float:
        return 1.0 if self._routing is None else spectral_norm(self._routing)
