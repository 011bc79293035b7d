"""Accelerated proximal gradient.

Beck and Teboulle's FISTA on X and A together, with continuation on the weights.
"""

from collections.abc import Iterator

import numpy as np

from srrm._numerics._linalg import spectral_norm
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array
from srrm.central._setup import Setup
from srrm.central._warm_shrink import WarmShrink

_CONTINUATION = 0.9


def steps(problem: Model, setup: Setup) -> Iterator[Iterate]:
    """Yield iterates. From a cold start, both weights fall geometrically to their own values."""
    step = 1 / (1 + (0 if problem.lam_sparse is None else problem.routing_norm**2))
    factor = spectral_norm(problem.loads) / problem.lam_rank if setup.start is None else 1.0
    ahead = low_rank, sparse = setup.dense_start(problem)
    momentum, shrink = 1.0, WarmShrink()
    while True:
        factor = max(_CONTINUATION * factor, 1.0)
        pull = step * problem.residual(*ahead)
        left, right = shrink(ahead[0] + pull, step * factor * problem.lam_rank)
        new_low_rank = left @ right.T
        new_sparse = problem.prox_sparse(ahead[1] + problem.to_flows(pull), step * factor)
        previous, momentum = momentum, (1 + np.sqrt(1 + 4 * momentum**2)) / 2
        weight = (previous - 1) / momentum
        ahead = _past(low_rank, new_low_rank, weight), _past(sparse, new_sparse, weight)
        low_rank, sparse = new_low_rank, new_sparse
        yield Iterate(left, right, sparse)


def _past(old: Array, new: Array, weight: float) -> Array:
    """Return new + weight·(new − old), with one new array."""
    point = new - old
    point *= weight
    point += new
    return point
