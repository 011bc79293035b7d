"""Many small basis pursuits with one matrix, by the dual simplex method."""

import numpy as np

from srrm._kernels.jit import compiled_exactly
from srrm._numerics._types import Array

_TIE_BREAK = 1e-7
_ZERO = 1e-9
_PIVOTS_PER_ROW = 200


def basis_pursuit(matrix: Array, targets: Array) -> Array:
    """Minimise ‖x‖₁ subject to ``matrix @ x = b``, for each column b of ``targets``.

    Each b is first projected on the range of ``matrix``. The norm of each answer is
    within a factor 1 + 1e-7 of the least.
    """
    # Orthonormal rows drop redundant constraints and make the tolerances free of units.
    left, singular, rows = np.linalg.svd(matrix, full_matrices=False)
    kept = singular > 1e-10 * singular[0]
    reduced = (targets.T @ left[:, kept]) / singular[kept]
    # Routes tie often. Slightly unequal weights make the answer unique, and stop cycling.
    weights: Array = 1 + _TIE_BREAK * np.random.default_rng(0).uniform(size=len(matrix.T))
    answers = np.zeros((targets.shape[1], matrix.shape[1]))
    if kept.any():
        for target, answer in zip(reduced, answers, strict=True):
            if not _dual_simplex(rows[kept], target, weights, answer):
                raise RuntimeError("The simplex method stalled: routing is too ill-conditioned.")
    return answers.T


@compiled_exactly
def _dual_simplex(tableau: Array, values: Array, weights: Array, answer: Array) -> bool:
    """Solve one problem into ``answer``, overwriting ``tableau`` and ``values``.

    The dual is: maximise ⟨b, u⟩ subject to |Mᵀu| ≤ weights. It starts at u = 0, with a
    slack of sign 0 in each row, and ends when each basic value has its constraint's sign.
    """
    n_rows, n_columns = tableau.shape
    basic, signs = np.empty(n_rows, np.int64), np.zeros(n_rows)
    prices, scaled = np.zeros(n_columns), np.zeros(n_columns)  # Mᵀu, and the pivot's row
    negligible = 0.0
    for i in range(n_rows):  # array expressions and slices take long to compile
        basic[i], negligible = -1, max(negligible, 1e-11 * abs(values[i]))
    for _ in range(_PIVOTS_PER_ROW * n_rows):
        row, worst = -1, negligible
        for i in range(n_rows):
            if signs[i] * values[i] <= 0 and abs(values[i]) > worst:
                row, worst = i, abs(values[i])
        if row < 0:
            for i in range(n_rows):
                if signs[i] * values[i] > negligible:
                    answer[basic[i]] = values[i]
            return True

        # Move u along this row until a constraint binds; its column enters the basis.
        direction = np.sign(values[row])
        column, step = -1, np.inf
        for j in range(n_columns):
            slope = direction * tableau[row, j]
            if abs(slope) > _ZERO:
                room = (weights[j] - np.sign(slope) * prices[j]) / abs(slope)
                if room < step:
                    column, step = j, room
        if column < 0:
            return False
        pivot = tableau[row, column]
        basic[row], signs[row] = column, np.sign(direction * pivot)
        value = values[row] / pivot
        for j in range(n_columns):
            scaled[j] = tableau[row, j] / pivot
            prices[j] += step * direction * tableau[row, j]
        for i in range(n_rows):
            factor = tableau[i, column]
            values[i] -= factor * value
            for j in range(n_columns):
                tableau[i, j] -= factor * scaled[j]
        for j in range(n_columns):
            tableau[row, j] = scaled[j]
        values[row] = value
    return False
