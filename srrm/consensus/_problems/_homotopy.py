"""The central solutions of BPDN and the LASSO, which lie on one path of minimisers."""

import numpy as np

from srrm._numerics._types import Array


def lasso_path(matrix: Array, data: Array, weight: float) -> Array:
    """Return as columns the corners of the path of minimisers, down to ``weight``."""
    from sklearn.linear_model import lars_path

    # lars_path's tolerances are absolute: in these units they are far below the weights.
    unit = np.abs(matrix).max() or 1.0
    scale = 1e6 * len(data) / (np.abs(data @ matrix).max() / unit or 1.0)
    least = weight * scale / unit / len(data)
    path = lars_path(
        matrix / unit, scale * data, alpha_min=least, method="lasso", max_iter=50 * len(data)
    )[2]
    return np.asarray(path / (scale * unit))


def certified(matrix: Array, data: Array, x: Array, weight: float) -> Array:
    """Return ``x`` if it meets the optimality conditions of ½‖Ax − b‖² + ``weight``·‖x‖₁."""
    slope = (data - matrix @ x) @ matrix / weight
    if np.abs(slope).max() > 1 + 1e-6 or slope @ x < (1 - 1e-6) * np.abs(x).sum():
        raise ValueError("The central solution is not optimal. Remove columns that repeat others.")
    return x
