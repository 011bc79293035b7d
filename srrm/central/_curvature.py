"""A preconditioner for the search over the subspace, where anomalies explain many links.

Step t's residual is K_t·y plus a constant, and K_t is zero along the active routes. On real
traffic the eigenvalues of the mean K span orders of magnitude. For a column of P with direction
u and singular value σ, the Hessian is close to σ·(K + uᵀKu·I) + lam_rank·I − EEᵀ/lam_rank.
"""

from collections.abc import Callable

import numpy as np

from srrm._numerics._types import Array

_FLOOR = 1e-4  # of the last two terms, over lam_rank
_ALIKE = 8.0  # columns whose uᵀKu are within this factor share an eigendecomposition


def inverse_hessian(
    basis: Array, residual: Array, gain: Array, lam_rank: float
) -> Callable[[Array], Array]:
    """Return multiplication by the inverse, given P, E (time × links) and the mean K."""
    gains, axes = np.linalg.eigh(gain)
    gains = np.clip(gains, 1e-9, 1)
    directions, roots, turn = np.linalg.svd(basis, full_matrices=False)
    own = gains @ (axes.T @ directions) ** 2
    energies, sides = np.linalg.eigh(residual.T @ residual)
    sides = (axes.T @ sides) * np.sqrt(np.abs(lam_rank - energies / lam_rank) + _FLOOR * lam_rank)
    slack, kinds, groups = sides @ sides.T, np.round(np.log(own) / np.log(_ALIKE)), []
    for kind in np.unique(kinds):
        columns = kinds == kind
        scale = 1 / np.sqrt(gains + own[columns].mean())[:, None]
        values, modes = np.linalg.eigh(scale * slack * scale.T)
        curvature = np.abs(values)[:, None] + roots[columns] ** 2
        groups.append((columns, axes @ (scale * modes), curvature))

    def multiply(vector: Array) -> Array:
        vector = vector @ turn.T
        for columns, modes, curvature in groups:
            vector[:, columns] = modes @ ((modes.T @ vector[:, columns]) / curvature)
        return np.asarray(vector @ turn)

    return multiply
