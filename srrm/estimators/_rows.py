"""Each row's own convex problem, once the subspace is known.

For a row z, orthonormal components V with variances v, noise of variance σ² and a threshold τ:

    minimise over c and a   ½‖P_Ω(z − Vᵀc − a)‖² + ½σ²·Σ cₖ²/vₖ + τ‖a‖₁

With a eliminated this is a ridge regression under Huber's loss, which the solvers' kernel fits.
"""

import numpy as np

from srrm._kernels import huber
from srrm._kernels.jit import in_parallel
from srrm._numerics._types import Array

_STAGE = 30.0  # from one threshold to the next


def fit_rows(
    rows: Array, components: Array, variances: Array, noise: float, threshold: float
) -> tuple[Array, Array]:
    """Return each row's coordinates c and its least cost. NaN marks a cell outside Ω."""
    seen = np.ascontiguousarray(~np.isnan(rows))
    known = np.ascontiguousarray(np.where(seen, rows, 0.0))
    spreads = np.sqrt(variances)
    basis = np.ascontiguousarray(components * spreads[:, None])
    n_rows, (rank, n_columns) = len(rows), basis.shape
    weights, costs = np.zeros((n_rows, rank)), np.empty(n_rows)
    outputs = (weights, np.empty(rows.shape), costs, np.empty(n_rows, np.int64))
    work = n_rows * n_columns * rank * (rank + 8.0)
    # Newton's method crawls while nearly every cell is beyond the threshold, so a threshold far
    # below the size of a cell is reached in stages, each of which starts from the last.
    cell = np.sqrt(variances.sum() / n_columns)
    n_stages = int(np.log(max(cell / threshold, 1)) / np.log(_STAGE))
    for factor in _STAGE ** np.arange(n_stages, -1, -1):
        inputs = (known, seen, basis, basis @ basis.T, noise * factor, threshold * factor)
        in_parallel(huber.fit_steps, n_rows, work, *inputs, *outputs)
    return weights * spreads, costs
