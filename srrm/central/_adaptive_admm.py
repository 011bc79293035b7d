"""ADMM with Anderson acceleration and a step that adapts: slower than `_subspace`, but general."""

from collections.abc import Iterator

import numpy as np

from srrm._numerics._fixed_point import anderson, rebalanced, rounds
from srrm._numerics._linalg import spectral_norm
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array
from srrm.central._splitting import splitting


def steps(problem: Model, low_rank: Array, sparse: Array) -> Iterator[Iterate]:
    """Yield iterates from the given X and A."""
    multiplier = problem.residual(low_rank, sparse)
    multiplier /= max(spectral_norm(multiplier) / problem.lam_rank, 1)
    step = float(np.sqrt(1 + np.linalg.norm(problem.loads) / problem.lam_rank))
    for length in rounds():
        mapping = splitting(problem, step)
        iterates = anderson(mapping, mapping.state(low_rank, sparse, multiplier))
        for _ in range(length):
            point, new_multiplier = next(iterates)
            yield point
        new_low_rank = point.left @ point.right.T
        moves = (new_low_rank - low_rank, problem.to_links(point.sparse - sparse))
        primal = float(np.sqrt(sum(np.vdot(move, move) for move in moves)))
        step = rebalanced(step, primal, float(np.linalg.norm(new_multiplier - multiplier)))
        low_rank, sparse, multiplier = new_low_rank, point.sparse, new_multiplier
