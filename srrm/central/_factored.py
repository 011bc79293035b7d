"""What the solvers of the factored problem share. Their arrays have time in rows."""

import numpy as np

from srrm._numerics._model import Model
from srrm._numerics._types import Array


def l1_weight(problem: Model, solver: str) -> float:
    """Return the weight of ‖A‖₁, or refuse a penalty that couples the time steps."""
    if problem.penalty.rows:
        raise ValueError(
            f"solver={solver!r} needs penalty='l1'. Use solver='auto' for this penalty."
        )
    return (problem.lam_sparse or 0.0) * problem.penalty.cells


def by_time(problem: Model) -> tuple[Array, Array | None]:
    """Return Yᵀ, and its observed cells as ones and zeros, or None for all."""
    loads, seen = np.ascontiguousarray(problem.loads.T), problem.observed
    return loads, None if seen is None else np.ascontiguousarray(seen.T, np.float64)


def cost(problem: Model, residual: Array, left: Array, right: Array, sparse: Array) -> float:
    """Return the objective with (‖P‖² + ‖Q‖²)/2 in place of ‖X‖_*."""
    ridge = problem.lam_rank * (np.vdot(left, left) + np.vdot(right, right))
    penalty = (problem.lam_sparse or 0) * problem.penalty.value(sparse.T)
    return float((np.vdot(residual, residual) + ridge) / 2 + penalty)
