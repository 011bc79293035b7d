"""Weights for data with no one size of noise, such as real traffic.

Its rows differ in noise by orders of magnitude, and its singular values fall without a gap, so
the residual marks no place to stop. The ratio of the weights is then close to that of principal
component pursuit, and their size is set by the rank of X.
"""

import math

import numpy as np

from srrm._numerics._linalg import column_norms
from srrm._numerics._model import Model
from srrm.central._noise_weights import NoiseSearch, solve_roughly
from srrm.result import Result

# These two were chosen on abilene2003, for the mean detection rate under three label sets.
_RATIO = 1.05  # times the norm of a route, the ratio over that of principal component pursuit
_RANK = 2.2  # times the root of the short side; detection gains little from more
_NEAR = 1.15  # a rank within this factor of the target will do
_MOST_SOLVES = 6
_ROUGH = 2e-2  # only the rank is read


def pursuit_weighted(problem: Model, size: float, free_sparse: bool) -> Model:
    """Return the problem with lam_rank = ``size``·√long, and lam_sparse in proportion if free."""
    routing = problem.routing
    route = 1.0 if routing is None else float(np.sqrt(np.mean(column_norms(routing) ** 2))) or 1.0
    lam_sparse = _RATIO * route * size if free_sparse else problem.lam_sparse
    return problem.reweighted(size * math.sqrt(max(problem.loads.shape)), lam_sparse)


def pursuit_size(search: NoiseSearch) -> tuple[float, Result]:
    """Take over from a ``search`` that found no noise: find the size that gives the target rank."""
    problem, free_sparse, least = search.problem, search.free_sparse, search.least_noise
    short = min(problem.loads.shape)
    target = min(_RANK * math.sqrt(short), short / 3)
    # At its higher ratio, the search had about twice the rank for the same size.
    size = min(search.path, key=lambda step: abs(step[1] - 2 * target))[0]
    rough, power, last = None, 1.3, 0.0
    for _ in range(_MOST_SOLVES):
        rough = solve_roughly(pursuit_weighted(problem, size, free_sparse), rough, _ROUGH)
        excess = math.log(max(rough._factors[0].shape[1], 0.5) / target)
        if abs(excess) < math.log(max(_NEAR, 1 + 1 / target)):
            break
        if excess * last < 0:  # overshot
            power /= 2
        size, last = max(size * min(max(math.exp(power * excess), 1 / 3), 3), least), excess
    assert rough is not None
    return size, rough
