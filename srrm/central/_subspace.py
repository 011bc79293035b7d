"""Variable projection: search over the nominal subspace alone.

With Q and A eliminated exactly (`_fit`), the cost is smooth in P. Rounds alternate a
proximal step, which adds and drops directions, with quasi-Newton steps at fixed rank.
The weights start high and fall to their own values, which keeps the rank and the
anomalies few all the way.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from srrm._numerics._linalg import shrink_singular_values
from srrm._numerics._loop import Iterate
from srrm._numerics._types import Array
from srrm.central._fit import Fit
from srrm.central._lbfgs import descend

_FALL = 5.0  # of the weights, from one round to the next
_ROUGH_STEPS = 2  # in a round before the weights have arrived
_NEW_DIRECTIONS = 4  # tried in a round, or as many as there are
_FIRST_STEPS = 8
_MOST_STEPS = 200
_PATIENCE = 4  # rounds without progress
_EXACT_BELOW = 150  # rows up to which all singular vectors cost less than a few


def steps(fit: Fit, tol: float, most_work: float) -> Iterator[Iterate]:
    """Yield iterates from ``fit``'s own start; end if stuck, or if a fit exceeds ``most_work``."""
    lam_rank, lam_sparse = fit.lam_rank, fit.lam_sparse
    rng = np.random.default_rng(0)
    yield from fit.first_steps(tol)
    if fit.basis.shape[1] == 0:
        lead = _new_directions(fit.residual, fit.basis, 1, rng, exact=False)
        factor = float(np.linalg.norm(fit.residual @ lead)) / lam_rank
        while (factor := factor / _FALL) > 1.5:
            fit.lam_rank, fit.lam_sparse = factor * lam_rank, factor * lam_sparse
            _proximal_step(fit, rng, exact=False)
            fit.screen()
            if fit.work() > most_work:
                return
            for _ in islice(_descend(fit), _ROUGH_STEPS + 1):
                yield Iterate(*fit.factors(), fit.sparse, due=False)
        fit.lam_rank, fit.lam_sparse = lam_rank, lam_sparse
    elif fit.work() > most_work:
        return
    else:
        fit.screen()
        fit(fit.basis)

    target, allowed, best, idle, exact = tol, _FIRST_STEPS, np.inf, 0, False
    while idle < _PATIENCE:
        rank = fit.basis.shape[1]
        _proximal_step(fit, rng, exact)
        fit.screen()
        if fit.work() > most_work:
            return
        settled = fit.basis.shape[1] == rank
        allowed = min(2 * allowed, _MOST_STEPS) if settled else _FIRST_STEPS
        if fit.basis.shape[1] == rank + max(_NEW_DIRECTIONS, rank):  # all were kept: more will be
            allowed = _ROUGH_STEPS + 1
        for error in islice(_descend(fit), allowed):
            if error <= target:
                break
            yield Iterate(*fit.factors(), fit.sparse, due=False)
        if error > target and not settled:
            continue
        last = Iterate(*fit.factors(), fit.sparse, due=True)
        yield last
        assert last.score is not None
        if error <= target:
            # Stationary yet not optimal: a direction is missing, or the target was loose.
            exact, target = exact or last.score.certificate > 1 + tol / 2, target / 3
        idle = 0 if last.score.gap < 0.9 * best or not settled else idle + 1
        best = min(best, last.score.gap)


def _proximal_step(fit: Fit, rng: np.random.Generator, exact: bool) -> None:
    """Shrink the singular values of X + E, on the subspace and E's leading other directions."""
    rank = fit.basis.shape[1]
    old = np.linalg.qr(fit.basis)[0]
    new = _new_directions(fit.residual, old, max(_NEW_DIRECTIONS, rank), rng, exact)
    span = np.linalg.qr(np.hstack([old, new]))[0]
    target = fit.weights @ (fit.basis.T @ span) + fit.residual @ span
    weights, basis = shrink_singular_values(target, fit.lam_rank)
    keep = np.count_nonzero(np.linalg.norm(basis, axis=0))
    fit.move_to(span @ basis[:, :keep], weights[:, :keep])


def _new_directions(
    residual: Array, old: Array, count: int, rng: np.random.Generator, exact: bool
) -> Array:
    """Return leading right singular vectors of ``residual``, away from the orthonormal ``old``."""
    n_bins, n_links = residual.shape
    count = min(count, n_links - old.shape[1], n_bins)
    if exact or min(n_links, n_bins) < _EXACT_BELOW:
        rest = residual - (residual @ old) @ old.T
        if n_links <= n_bins:
            return np.linalg.eigh(rest.T @ rest)[1][:, n_links - count :]
        return np.linalg.qr(rest.T @ np.linalg.eigh(rest @ rest.T)[1][:, n_bins - count :])[0]
    block = rng.standard_normal((n_links, count))
    for _ in range(4):
        block -= old @ (old.T @ block)
        block = ((residual @ block).T @ residual).T
        block = np.linalg.qr(block - old @ (old.T @ block))[0]
    return block


def _descend(fit: Fit) -> Iterator[float]:
    """Yield an estimate of the duality gap at this rank, at the start and after each step."""
    cost, gradient = fit(fit.basis)
    yield _stationarity(fit, gradient)
    if fit.basis.shape[1]:
        for slope in descend(fit, fit.basis, gradient, cost, fit.inverse_hessian()):
            yield _stationarity(fit, slope)


def _stationarity(fit: Fit, gradient: Array) -> float:
    """Measure how far the singular values of E on the subspace are from lam_rank."""
    if not fit.basis.any():  # no directions, or a step has landed on zero
        return 0.0
    u, roots, turn = np.linalg.svd(fit.basis, full_matrices=False)
    # The gradient is lam_rank·(I − EEᵀ/lam_rank²)·P.
    defect = gradient @ (turn.T / (fit.lam_rank * np.maximum(roots, 1e-12 * roots[0])))
    inside = u.T @ defect
    outside = defect - u @ inside
    return float(np.linalg.norm(inside, 2) / 2 + 10 * np.vdot(outside, outside))
