"""Each time step's exact fit to a subspace, when every row is its own flow.

With a eliminated, min ½‖Ω(y − Pq − a)‖² + ½·lam_rank·‖q‖² + cut·‖a‖₁ is a ridge
regression under Huber's loss. It is piecewise quadratic in q, so Newton's method ends
as soon as a step leaves every cell on its side of ±cut.
"""

import numpy as np

from srrm._kernels.algebra import combine, dot, solve
from srrm._kernels.jit import compiled, inner
from srrm._numerics._types import Array, Mask

_MAX_STEPS = 100


@compiled
def fit_steps(
    first: int,
    last: int,
    loads: Array,
    observed: Mask,
    basis: Array,
    gram: Array,
    lam_rank: float,
    cut: float,
    weights: Array,
    residual: Array,
    costs: Array,
    counts: Array,
) -> None:
    """Fit steps ``first`` to ``last``, starting from ``weights`` (time × rank).

    ``loads``, ``observed`` and ``residual`` are time × links, ``basis`` is Pᵀ and
    ``gram`` is PᵀP. Writes ``weights``, ``residual``, and for each step its cost and
    its number of anomalies. An infinite ``cut`` allows no anomalies.
    """
    rank, n_links = basis.shape
    misfit, move = np.empty(n_links), np.empty(n_links)
    picked, gathered = np.empty(n_links + 1, np.uint32), np.empty((rank, n_links))
    hessian, step = np.empty((rank, rank)), np.empty(rank)
    for t in range(first, last):
        q, seen, error, y = weights[t], observed[t], residual[t], loads[t]
        combine(q, basis, move)
        for i in range(n_links):
            misfit[i] = y[i] - (move[i] if seen[i] else 0.0)
        for _ in range(_MAX_STEPS):
            for i in range(n_links):
                error[i] = min(max(misfit[i], -cut), cut)
            for k in range(rank):
                step[k] = dot(basis[k], error, n_links) - lam_rank * q[k]
            _curvature(basis, gram, misfit, seen, cut, picked, gathered, hessian)
            solve(hessian, step, rank, lam_rank, 0.0)
            combine(step, basis, move)
            for i in range(n_links):
                move[i] = move[i] if seen[i] else 0.0
            exact = _stays(misfit, move, cut)
            length = 1.0 if exact else _line_search(misfit, move, q, step, lam_rank, cut)
            for k in range(rank):
                q[k] += length * step[k]
            for i in range(n_links):
                misfit[i] -= length * move[i]
            if exact or length == 0:
                break
        cost, count = lam_rank * dot(q, q, rank) / 2, 0
        for i in range(n_links):
            error[i] = min(max(misfit[i], -cut), cut)
            cost += error[i] * (misfit[i] - error[i] / 2)
            count += abs(misfit[i]) > cut
        costs[t], counts[t] = cost, count


@inner
def _curvature(
    basis: Array,
    gram: Array,
    misfit: Array,
    seen: Mask,
    cut: float,
    picked: Array,
    gathered: Array,
    hessian: Array,
) -> None:
    """Write Σ ppᵀ over the inliers, from them or the rest, whichever are fewer."""
    rank, n_links = basis.shape
    inliers = 0
    for i in range(n_links):
        inliers += seen[i] & (abs(misfit[i]) <= cut)
    direct, size = 2 * inliers < n_links, 0
    for i in range(n_links):
        picked[size] = i
        size += (seen[i] & (abs(misfit[i]) <= cut)) == direct
    for k in range(rank):
        for i in range(size):
            gathered[k, i] = basis[k, picked[i]]
        for j in range(k + 1):
            part = dot(gathered[k], gathered[j], size)
            hessian[k, j] = part if direct else gram[k, j] - part


@inner
def _stays(misfit: Array, move: Array, cut: float) -> bool:
    crossed = 0
    for i in range(misfit.size):
        old, new = misfit[i], misfit[i] - move[i]
        crossed += ((old > cut) != (new > cut)) | ((old < -cut) != (new < -cut))
    return crossed == 0


@inner
def _line_search(
    misfit: Array, move: Array, q: Array, step: Array, lam_rank: float, cut: float
) -> float:
    """Find a length near the minimum along ``step``, by bracketed Newton on the slope."""
    offset, ridge = lam_rank * dot(q, step, q.size), lam_rank * dot(step, step, q.size)
    initial = offset
    for i in range(misfit.size):
        initial -= move[i] * min(max(misfit[i], -cut), cut)
    if not initial < 0:
        return 0.0
    low, high, length = 0.0, np.inf, 1.0
    for _ in range(60):
        slope, curvature = offset + length * ridge, ridge
        for i in range(misfit.size):
            moved = misfit[i] - length * move[i]
            slope -= move[i] * min(max(moved, -cut), cut)
            curvature += move[i] ** 2 if abs(moved) <= cut else 0.0
        if 0.1 * initial <= slope <= -0.01 * initial:
            return length
        if slope < 0:
            low = length
        else:
            high = length
        length -= slope / curvature
        if not low < length < high:
            length = (low + high) / 2
    return low
