"""Proximal gradient steps without routing, each a single pass over the data.

With A eliminated, the cost is Huber's loss of Y − X plus the nuclear norm. A step shrinks the
singular values of X + step·E, and finds them by one power iteration from the last step's. If
most cells are inliers and the spectrum has a gap, each step gains a fixed share of a digit for
three thin products. Otherwise the steps only give the other methods a start.
"""

from collections.abc import Iterator

import numpy as np

from srrm._kernels.blas import one_thread
from srrm._kernels.jit import in_parallel
from srrm._numerics._loop import Iterate
from srrm._numerics._types import Array
from srrm.central._fit import Fit

_BLOCK = 2**15  # cells that stay in the cache through a step
_SPARE = 4  # directions followed beyond the rank
_LEAST_FALL, _FALL = 1.3, 4.0  # of the weights, in a step
_CLEAR = 1.3  # the threshold, over the least singular value that is followed
_WINDOW, _SLOW = 4, 0.7  # steps over which the error's rate is taken, and the worst rate
_MOST_MOMENTUM = 0.4
# The best step is one over the share observed, but only those below 2 are sure to descend.
_LONGEST_STEP, _LEAST_OBSERVED = 1.95, 0.4
_LEAST_SIDE = 32
_WIDEST = 0.5  # of the short side: a wider span costs as much as all singular vectors


def steps(fit: Fit, tol: float) -> Iterator[Iterate]:
    """Yield iterates from ``fit``'s start, and leave the last in it; end once they gain little."""
    lam, (n_bins, short), rank = fit.lam_rank, fit.loads.shape, fit.basis.shape[1]
    if fit.n_observed < _LEAST_OBSERVED * n_bins * short or short < max(_LEAST_SIDE, 2 * rank):
        return
    rng = np.random.default_rng(0)
    step = min(fit.loads.size / fit.n_observed, _LONGEST_STEP)
    if rank:
        factor, span = 1.0, _widened(np.linalg.qr(fit.basis)[0], rank + _SPARE, rng)
    else:
        sketch = fit.loads @ rng.standard_normal((short, 2 * _SPARE))
        factor, span = np.inf, np.linalg.qr((sketch.T @ fit.loads).T)[0]
    errors: list[float] = []
    before, momentum, target, full, arrived = (fit.weights, fit.basis), 0.0, tol, False, False
    while True:
        ahead = fit.weights, fit.basis
        if momentum:
            weights = np.hstack([(1 + momentum) * fit.weights, -momentum * before[0]])
            ahead = weights, np.hstack([fit.basis, before[1]])
        pull, left, right = _sweep(fit, *ahead, span, step, factor * fit.lam_sparse)
        if arrived:
            errors.append(_stationarity(pull / lam, fit.weights))
        try:
            turn, values, span = _singular(left, right)
        except np.linalg.LinAlgError:  # the data's rank is below that of the span
            return
        if not full:
            factor = _lowered(factor, values / (step * lam))
        roots = np.sqrt(values[values > step * factor * lam] - step * factor * lam)
        rank, before, arrived = len(roots), (fit.weights, fit.basis), factor == 1
        fit.move_to(span[:, :rank] * roots, left @ (turn[:, :rank] * roots))

        rate = errors[-1] / max(*errors[-2:], 1e-300) if errors else 1.0
        # A score costs several steps, so do not count on a rate that may not last.
        due = bool(errors) and errors[-1] * max(rate, 0.1) <= target
        yield Iterate(*fit.factors(), fit.sparse, due=due)
        if due:  # yet not optimal
            if target < tol / 5:
                return
            target /= 3
        if len(errors) > _WINDOW and not errors[-1] < _SLOW**_WINDOW * errors[-1 - _WINDOW]:
            return
        if momentum**0.5 < rate < 1:
            # Polyak's choice, for the least curvature that this rate implies.
            curvature = (1 - rate) * (1 - momentum / rate)
            momentum = min((1 - curvature**0.5) ** 2, _MOST_MOMENTUM)
        full = rank == len(values)
        width = 2 * rank if full else rank + _SPARE
        if width > _WIDEST * short:
            return
        span = _widened(span, width, rng)


def _lowered(factor: float, levels: Array) -> float:
    """Return the next multiple of both weights, given singular values in units of the last."""
    if np.isinf(factor):
        return max(float(levels[0]) / _FALL, 1.0)
    # Stay above the directions that outliers and gaps make, which fall with the weights.
    return max(min(max(_CLEAR * float(levels[-1]), factor / _FALL), factor / _LEAST_FALL), 1.0)


def _widened(span: Array, width: int, rng: np.random.Generator) -> Array:
    """Cut the orthonormal ``span`` to ``width`` columns, or add random ones."""
    size, known = span.shape
    if width <= known:
        return np.ascontiguousarray(span[:, :width])
    fresh = rng.standard_normal((size, width - known))
    return np.hstack([span, np.linalg.qr(fresh - span @ (span.T @ fresh))[0]])


def _sweep(
    fit: Fit, weights: Array, basis: Array, span: Array, step: float, cut: float
) -> tuple[Array, Array, Array]:
    """Return EV, B = ZV and ZᵀB, for V = ``span`` and Z = ``weights @ basis.T`` + step·E.

    E is the residual of ``fit``'s X, clipped at ``cut``, with time in rows.
    """
    (n_bins, n_links), width = fit.loads.shape, span.shape[1]
    height = max(_BLOCK // n_links, 2 * width)
    across = np.ascontiguousarray(fit.basis.T)
    pull, left = np.empty((n_bins, width)), weights @ (basis.T @ span)
    parts = np.empty((-(-n_bins // height), width, n_links))

    def blocks(first: int, last: int) -> None:
        buffer = np.empty((height, n_links))
        for block in range(first, last):
            rows = slice(block * height, (block + 1) * height)
            error = np.dot(fit.weights[rows], across, out=buffer[: len(pull[rows])])
            np.subtract(fit.loads[rows], error, out=error)
            if cut < np.inf:
                error.clip(-cut, cut, out=error)
            if fit.n_observed < fit.loads.size:
                error *= fit.observed[rows]
            left[rows] += step * np.dot(error, span, out=pull[rows])
            np.dot(left[rows].T, error, out=parts[block])

    with one_thread():
        in_parallel(blocks, len(parts), fit.loads.size * width / 8)
        return pull, left, basis @ (weights.T @ left) + step * parts.sum(axis=0).T


def _singular(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """Return T, s and V such that (BT)·diag(s)·Vᵀ is the SVD of Z within the range of B."""
    whiten = np.linalg.inv(np.linalg.cholesky(left.T @ left)).T
    span, values, turn = np.linalg.svd(right @ whiten, full_matrices=False)
    return whiten @ turn.T, values, span


def _stationarity(pull: Array, weights: Array) -> float:
    """Estimate the duality gap at this rank: at the optimum, EV / lam_rank is U."""
    u = weights / np.linalg.norm(weights, axis=0)
    defect = pull[:, : u.shape[1]] - u
    inside = u.T @ defect
    largest = np.abs(np.linalg.eigvalsh(inside + inside.T)).max(initial=0) / 2
    return float(largest + 10 * np.vdot(defect, defect))
