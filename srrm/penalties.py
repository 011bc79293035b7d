"""Norms that make the anomaly map sparse."""

import math
from dataclasses import dataclass
from numbers import Real

__all__ = ["Penalty"]
__dir__ = __all__.copy


@dataclass(frozen=True)
class Penalty:
    """A mix of two norms on the anomalies: one favours few cells, and the other few flows.

    With a_f for row f of the anomalies A, the penalty is

        ψ(A) = cells·‖A‖₁ + rows·Σ_f ‖a_f‖₂.

    It takes the place of ‖A‖₁ in (P1), as Remark 4 of Mardani, Mateos and Giannakis,
    *Decentralized Sparsity-Regularized Rank Minimization*, allows. Three mixes have names, which
    serve wherever a penalty is asked for: ``"l1"`` is ``Penalty(1, 0)``, ``"group"`` is
    ``Penalty(0, 1)`` and ``"hierarchical"`` is ``Penalty(0.5, 0.5)``.

    Parameters
    ----------
    cells : float
        The weight of the sum of absolute values, which favours few anomalous cells.
    rows : float
        The weight of the sum of the rows' Euclidean norms, which favours few anomalous flows.

    Raises
    ------
    ValueError
        If a weight is negative or is not a finite number, or if both are zero.

    Examples
    --------
    Here the anomalies explain the loads exactly, so the cost is the penalty alone:
    1·(3 + 4) + 2·√(3² + 4²).

    >>> import srrm
    >>> penalty = srrm.Penalty(cells=1, rows=2)
    >>> problem = srrm.Problem([[3, 4]], lam_rank=1, lam_sparse=1, penalty=penalty)
    >>> problem.score(low_rank=[[0, 0]], sparse=[[3, 4]]).objective
    17.0
    """

    cells: float
    rows: float

    def __post_init__(self) -> None:
        valid = all(isinstance(w, Real) and 0 <= w < math.inf for w in (self.cells, self.rows))
        if not valid or self.cells + self.rows == 0:
            raise ValueError(
                "A penalty needs finite weights, not negative and not both zero; "
                f"got cells={self.cells!r} and rows={self.rows!r}."
            )
