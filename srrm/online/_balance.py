"""Rescale Algorithm 2's factors so that PᵀP = QᵀQ, as at every stationary point of (P3).

P becomes P·T and each past q becomes T⁻¹q. That keeps PQᵀ, and lowers ‖P‖² + ‖Q‖².
"""

import numpy as np

from srrm._numerics._types import Array
from srrm.online._state import State

_CONDITION = 1e12  # beyond it, as after a huge spike, rounding would decide T


def rebalance(state: State, energy: Array, lam_rank: float, factored: bool) -> None:
    """Change P, the s_l, the G_l and ``energy``, which is QᵀQ, in place.

    If ``factored``, the tracker keeps only the Cholesky factor of each G_l + lam_rank·I.
    """
    ridge = lam_rank * np.eye(len(energy))
    # With the ridge on both sides, a direction that is barely in use is left alone.
    left, right = state.basis @ state.basis.T + ridge, energy + ridge
    if not float(np.trace(left)) / lam_rank * float(np.trace(right)) / lam_rank < _CONDITION:
        return
    if np.linalg.eigvalsh(right)[0] < lam_rank / 2:  # QᵀQ is the rounding error of a past spike
        return
    root, inverse_root = _roots(left / lam_rank)
    middle = _roots(root @ (right / lam_rank) @ root)[0]
    forward, back = _roots(inverse_root @ middle @ inverse_root)

    # The second term keeps P·T the solution of (13). Without it, idle directions would grow.
    state.carried[:] = back @ state.carried + lam_rank * (forward - back) @ state.basis
    state.basis[:] = forward @ state.basis
    energy[:] = back @ energy @ back
    lower = np.moveaxis(state.lower if factored else state.grams, -1, 0)  # a view, links first
    if factored:
        lower[:] = np.linalg.cholesky(back @ (lower @ lower.swapaxes(1, 2) - ridge) @ back + ridge)
    else:
        lower[:] = np.tril(back @ (lower + np.tril(lower, -1).swapaxes(1, 2)) @ back)


def _roots(matrix: Array) -> tuple[Array, Array]:
    """Return the square root, and its inverse, of a positive definite matrix."""
    values, axes = np.linalg.eigh(matrix)
    roots = np.sqrt(values)
    return axes * roots @ axes.T, axes / roots @ axes.T
