"""Norms that make the anomaly map sparse."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from srrm._numerics._linalg import soft_threshold
from srrm._numerics._types import Array

__all__ = ["Penalty"]
__dir__ = __all__.copy


@dataclass(frozen=True)
class Penalty:
    """The norm ψ(A) = ``cells``·‖A‖₁ + ``rows``·Σ_f ‖a_f‖₂, where a_f is row f of A.

    The first term favours few anomalous cells, and the second few anomalous flows
    (*Decentralized Sparsity-Regularized Rank Minimization*, Remark 4). Wherever a
    penalty is asked for, ``"l1"`` is (1, 0), ``"group"`` is (0, 1) and
    ``"hierarchical"`` is (½, ½).
    """

    cells: float
    rows: float

    def __post_init__(self) -> None:
        valid = all(isinstance(w, Real) and 0 <= w < np.inf for w in (self.cells, self.rows))
        if not valid or self.cells + self.rows == 0:
            raise ValueError(
                "A penalty needs finite weights, not negative and not both zero; "
                f"got cells={self.cells!r} and rows={self.rows!r}."
            )

    def _value(self, sparse: Array) -> float:
        """Return ψ(``sparse``), for a flows × time matrix."""
        total = self.cells * _absolute_sum(sparse) if self.cells else 0.0
        if self.rows:
            total += self.rows * np.linalg.norm(sparse, axis=1).sum()
        return float(total)

    def _prox(self, point: Array, weight: float) -> Array:
        """Return the A that minimises ½‖A − ``point``‖² + ``weight``·ψ(A), equation (15)."""
        shrunk = soft_threshold(point, weight * self.cells)
        if self.rows:
            cut = weight * self.rows
            shrunk *= 1 - cut / np.maximum(np.linalg.norm(shrunk, axis=1, keepdims=True), cut)
        return shrunk

    def _dual_norm(self, gradient: Array) -> float:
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


_NAMED = {"l1": Penalty(1, 0), "group": Penalty(0, 1), "hierarchical": Penalty(0.5, 0.5)}


def _as_penalty(penalty: str | Penalty) -> Penalty:
    if isinstance(penalty, Penalty):
        return penalty
    if not isinstance(penalty, str) or penalty not in _NAMED:
        raise ValueError(f"Unknown penalty {penalty!r}: use {', '.join(_NAMED)} or a Penalty.")
    return _NAMED[penalty]


def _absolute_sum(values: Array) -> float:
    """Sum in pieces that stay in the cache: a copy of a large A costs more than the sum."""
    flat, piece = values.ravel(order="K"), 2**16
    return float(sum(np.abs(flat[i : i + piece]).sum() for i in range(0, flat.size, piece)))
