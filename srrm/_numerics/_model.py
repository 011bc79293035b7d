"""The convex problem as solvers see it, and the proof that an answer minimises it."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._linalg import factored_singular_values, spectral_bound, spectral_norm
from srrm._numerics._sparsity import Sparsity
from srrm._numerics._types import Array, Mask, Matrix
from srrm._userdata import _checks
from srrm.penalties import Penalty

# From this size, it pays to leave flows without anomalies out of a product.
_LARGE_ROUTING = 100_000


@dataclass(frozen=True)
class Score:
    """How good an answer is.

    Attributes
    ----------
    objective : float
        The cost of the answer.
    gap : float
        The relative duality gap. No answer costs less than ``objective * (1 - gap)``.
    certificate : float
        ‖E‖₂ / ``lam_rank``, for the residual E. A stationary point of the factored problem is
        optimal if this is at most 1 (*Dynamic Anomalography*, Proposition 1).
    """

    objective: float
    gap: float
    certificate: float

    def __repr__(self) -> str:
        return summary(self, **vars(self))

    @classmethod
    def _from_bound(cls, objective: float, bound: float, certificate: float) -> Self:
        """Score an answer, given a lower bound on the optimal cost."""
        return cls(objective, max(1 - bound / objective, 0.0) if objective else 0.0, certificate)


class Model:
    """All that a solver may use of (P1). It is built like `srrm.Problem`, which wraps it.

    The cost is ½‖P_Ω(Y − X − RA)‖² + lam_rank·‖X‖_* + lam_sparse·ψ(A). A solver reads the
    attributes, and changes none.

    Attributes
    ----------
    loads
        Y, links × time, with zeros in the missing cells.
    observed
        Ω, as a mask of the same shape, or None if no cell is missing.
    routing
        R, links × flows, dense or CSR, or None for the identity.
    lam_rank, lam_sparse
        The weights. ``lam_sparse`` is None in matrix completion, which has no A.
    penalty
        ψ, with its value, proximal map and dual norm.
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
        self.observed: Mask | None = ~missing if missing.any() else None
        self.loads = np.where(missing, 0.0, values)
        self.routing: Matrix | None = _checks.as_routing(routing, values.shape)
        self.penalty = Sparsity.of(penalty)
        self.lam_rank = _checks.positive("lam_rank", lam_rank)
        self.lam_sparse = None if lam_sparse is None else _checks.positive("lam_sparse", lam_sparse)

    def score(self, low_rank: Any, sparse: Any = None) -> Score:
        """Score any X (links × time) and A (flows × time; None for zero), whoever found them."""
        low_rank = _checks.as_answer(low_rank, "low_rank", self.loads.shape)
        shape = self.sparse_shape
        sparse = np.zeros(shape) if sparse is None else _checks.as_answer(sparse, "sparse", shape)
        if self.lam_sparse is None and sparse.any():
            raise ValueError("This problem has no sparse part. Give it a lam_sparse.")
        nuclear_norm = np.linalg.svd(low_rank, compute_uv=False).sum()
        return self._score(self.residual(low_rank, sparse), nuclear_norm, sparse, spectral_norm)

    def score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        """Score X = ``left @ right.T`` and A, unchecked. The loop calls this."""
        low_rank = left @ right.T
        residual = self.residual(low_rank, sparse, out=low_rank)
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
            objective += self.lam_sparse * self.penalty.value(sparse)
            excess = max(excess, self.penalty.dual_norm(self.to_flows(residual)) / self.lam_sparse)
        # Shrunk until it meets both norm bounds, the residual is a point of the dual problem.
        shrink = 1 / max(excess, 1)
        overlap = float(np.einsum("ij,ij->", residual, self.loads))
        dual = shrink * overlap - shrink**2 * energy / 2
        return Score._from_bound(objective, dual, certificate)

    def residual(self, low_rank: Array, sparse: Array, out: Array | None = None) -> Array:
        """Return P_Ω(Y − X − RA)."""
        residual = np.subtract(self.loads, low_rank, out=out)
        if self.lam_sparse is not None:
            residual -= self.to_links(sparse)
        return self.masked(residual)

    def masked(self, values: Array) -> Array:
        """Zero the missing cells of ``values``, in place."""
        if self.observed is not None:
            values *= self.observed
        return values

    def to_links(self, flows: Array) -> Array:
        """Return R·``flows``. Without routing, that is the same array."""
        routing = self.routing
        if routing is None:
            return flows
        if isinstance(routing, np.ndarray) and routing.size > _LARGE_ROUTING:
            used = np.flatnonzero(flows.any(axis=1))
            if 2 * used.size < len(flows):
                return routing[:, used] @ flows[used]
        return routing @ flows

    def to_flows(self, links: Array) -> Array:
        """Return Rᵀ·``links``. Without routing, that is the same array."""
        return links if self.routing is None else self.routing.T @ links

    def prox_sparse(self, point: Array, step: float) -> Array:
        """Return the A that minimises ½‖A − ``point``‖² + ``step``·lam_sparse·ψ(A)."""
        if self.lam_sparse is None:
            return np.zeros_like(point)
        return self.penalty.prox(point, step * self.lam_sparse)

    def reweighted(self, lam_rank: float, lam_sparse: float | None) -> Self:
        """Return the problem with other weights; the data is shared."""
        other = copy.copy(self)
        other.lam_rank, other.lam_sparse = lam_rank, lam_sparse
        return other

    def with_loads(self, loads: Array, bins: Any = slice(None)) -> Self:
        """Return the problem for these time ``bins`` of other ``loads``, with the same gaps."""
        other = copy.copy(self)
        if self.observed is not None:
            other.observed = np.ascontiguousarray(self.observed[:, bins])
        other.loads = other.masked(np.array(loads[:, bins], order="C"))
        for cached in ("n_observed", "scale"):
            vars(other).pop(cached, None)
        return other

    @property
    def sparse_shape(self) -> tuple[int, int]:
        """The shape of A, flows × time."""
        n_links, n_bins = self.loads.shape
        return (n_links if self.routing is None else self.routing.shape[1], n_bins)

    @cached_property
    def n_observed(self) -> int:
        """The number of cells in Ω."""
        return self.loads.size if self.observed is None else int(self.observed.sum())

    @cached_property
    def scale(self) -> float:
        """The root mean square of the observed loads, or 1 if they are all zero."""
        return float(np.linalg.norm(self.loads) / np.sqrt(self.n_observed)) or 1.0

    @cached_property
    def routing_norm(self) -> float:
        """The largest singular value of R."""
        return 1.0 if self.routing is None else spectral_norm(self.routing)
