"""ADMM for principal component pursuit.

The iteration of Candès, Li, Ma and Wright, *Robust Principal Component Analysis?*, with
the noise term of (P1) in the sparse block: shrink singular values, shrink cells, move
the multiplier. With routing, a linear solve couples the blocks.
"""

from collections.abc import Iterator

import numpy as np

from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm.central._setup import Setup
from srrm.central._splitting import splitting


def steps(problem: Model, setup: Setup) -> Iterator[Iterate]:
    """Yield iterates, at one fixed penalty."""
    # Without the noise term the paper's 1/μ is 4·mean|Y| / lam_rank; the noise term's own
    # best step is 1. Their geometric mean suits the sum.
    noiseless = 4 * np.abs(problem.loads).sum() / (problem.n_observed * problem.lam_rank)
    mapping = splitting(problem, float(np.sqrt(1 + noiseless)))
    low_rank, sparse = setup.dense_start(problem)
    multiplier = problem.residual(low_rank, sparse) * (setup.start is not None)
    state = mapping.state(low_rank, sparse, multiplier)
    while True:
        change, (point, _) = mapping(state)
        state += change
        yield point
