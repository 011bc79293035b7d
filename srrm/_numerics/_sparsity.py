"""The arithmetic of a `srrm.Penalty`, for solvers."""

from dataclasses import dataclass

import numpy as np

from srrm._numerics._linalg import soft_threshold
from srrm._numerics._types import Array
from srrm.penalties import Penalty

_NAMED = {"l1": Penalty(1, 0), "group": Penalty(0, 1), "hierarchical": Penalty(0.5, 0.5)}


def as_penalty(penalty: str | Penalty) -> Penalty:
    """Return the penalty that a user gave, or named."""
    if isinstance(penalty, Penalty):
        return penalty
    if not isinstance(penalty, str) or penalty not in _NAMED:
        raise ValueError(f"Unknown penalty {penalty!r}: use {', '.join(_NAMED)} or a Penalty.")
    return _NAMED[penalty]


@dataclass(frozen=True)
class Sparsity:
    """The norm ψ(A) = ``cells``·‖A‖₁ + ``rows``·Σ_f ‖a_f‖₂, where a_f is row f of A.

    See Remark 4 of *Decentralized Sparsity-Regularized Rank Minimization*.
    """

    cells: float
    rows: float

    @classmethod
    def of(cls, penalty: str | Penalty) -> "Sparsity":
        """Return the norm of a user's ``penalty=``."""
        weights = as_penalty(penalty)
        return cls(weights.cells, weights.rows)

    def value(self, sparse: Array) -> float:
        """Return ψ(``sparse``), for a flows × time matrix."""
        total = self.cells * _absolute_sum(sparse) if self.cells else 0.0
        if self.rows:
            total += self.rows * np.linalg.norm(sparse, axis=1).sum()
        return float(total)

    def prox(self, point: Array, weight: float) -> Array:
        """Return the A that minimises ½‖A − ``point``‖² + ``weight``·ψ(A), equation (15)."""
        shrunk = soft_threshold(point, weight * self.cells)
        if self.rows:
            cut = weight * self.rows
            shrunk *= 1 - cut / np.maximum(np.linalg.norm(shrunk, axis=1, keepdims=True), cut)
        return shrunk

    def dual_norm(self, gradient: Array) -> float:
        """Return the smallest weight at which the prox of ``gradient`` is zero."""
        largest = float(max(gradient.max(initial=0), -gradient.min(initial=0)))
        if not self.rows or largest == 0:
            return largest / (self.cells + self.rows)
        if not self.cells:
            return float(np.linalg.norm(gradient, axis=1).max() / self.rows)

        from scipy.optimize import brentq  # slow to import, and needed only here

        unit = gradient / largest

        def excess(weight: float) -> float:
            kept = np.linalg.norm(soft_threshold(unit, weight * self.cells), axis=1)
            return kept.max() - weight * self.rows

        return largest * brentq(excess, 0, 1 / self.cells, xtol=1e-300, rtol=1e-15)


def _absolute_sum(values: Array) -> float:
    """Sum in pieces that stay in the cache: a copy of a large A costs more than the sum."""
    flat, piece = values.ravel(order="K"), 2**16
    return float(sum(np.abs(flat[i : i + piece]).sum() for i in range(0, flat.size, piece)))
