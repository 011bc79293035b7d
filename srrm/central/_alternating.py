"""Alternate an exact lasso for A with singular value thresholding for X."""

from collections.abc import Callable, Iterator

import numpy as np

from srrm._numerics._linalg import shrink_singular_values
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array
from srrm.central._routed_fit import RoutedFit
from srrm.central._setup import Setup


def steps(problem: Model, setup: Setup) -> Iterator[Iterate]:
    """Yield iterates. The X step fills missing cells from the last X."""
    lasso = _lasso(problem)
    low_rank, sparse = setup.dense_start(problem)
    while True:
        filled = low_rank + problem.residual(low_rank, sparse)
        left, right = shrink_singular_values(filled, problem.lam_rank)
        low_rank = left @ right.T
        sparse = lasso(problem.masked(problem.loads - low_rank))
        yield Iterate(left, right, sparse)


def _lasso(problem: Model) -> Callable[[Array], Array]:
    """Return the function from P_Ω(Y − X) to the best A."""
    if problem.routing is None:
        return lambda misfit: problem.prox_sparse(misfit, 1)
    if problem.penalty.rows:
        raise ValueError("With routing, solver='alternating' needs penalty='l1'. Use 'auto'.")
    fit = RoutedFit(problem, most_active=min(problem.routing.shape))
    fit.lam_sparse *= problem.penalty.cells

    def solve(misfit: Array) -> Array:
        fit.loads = np.ascontiguousarray(misfit.T)
        fit(fit.basis)
        return fit.sparse()

    return solve
