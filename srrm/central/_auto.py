"""Our solver: variable projection while the answer is low-rank and sparse, else ADMM."""

import math
from collections.abc import Iterator
from contextlib import suppress

from scipy.sparse import issparse

from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm.central import _adaptive_admm, _subspace
from srrm.central._fit import Fit, TooDenseError
from srrm.central._setup import Setup

# Numbers in the state of routed ADMM, beyond which it is a last resort: it holds 18 copies.
_MOST_STATE = 10**7


def steps(problem: Model, setup: Setup, *, exact_fits: bool = True) -> Iterator[Iterate]:
    """Yield iterates. Without ``exact_fits`` and routing, nothing needs compiling."""
    if problem.penalty.rows:  # couples the time steps, so they cannot be fitted one by one
        yield from _adaptive_admm.steps(problem, *setup.dense_start(problem))
        return
    fit = _fit_for(problem)
    fit.lam_sparse *= problem.penalty.cells
    if setup.start is not None:
        fit.move_to(*setup.start._factors[:: -1 if fit.transposed else 1])
        fit.hold(setup.start.sparse)
    with suppress(TooDenseError):
        yield from _subspace.steps(fit, setup.tol, _break_even(problem) if exact_fits else -1)
    left, right = fit.factors()
    sparse = fit.sparse()
    del fit
    yield from _adaptive_admm.steps(problem, left @ right.T, sparse)


def _fit_for(problem: Model) -> Fit:
    """Import only the fit that is needed, so that an experiment depends on no other."""
    if problem.routing is None:
        from srrm.central._direct_fit import DirectFit

        return DirectFit(problem)
    from srrm.central._routed_fit import routed_fit

    return routed_fit(problem)


def _break_even(problem: Model) -> float:
    """Return the work of one fit beyond which ADMM is faster, despite its many more steps."""
    (n_links, n_bins), routing = problem.loads.shape, problem.routing
    short = min(n_links, n_bins)
    # In units of compiled scalar work: BLAS is about ten times faster, NumPy's passes slower.
    step = n_links * n_bins * (short / 4 + 60) + short**3
    if routing is None:
        return 4 * step + 1e6
    if n_bins * (routing.shape[1] + 2 * n_links) > _MOST_STATE:
        return math.inf
    products = 2 * routing.nnz if issparse(routing) else routing.size / 4
    return 20 * (step + n_bins * (products + 60 * routing.shape[1])) + 1e6
