"""Singular value thresholding for noisy completion: fill in, shrink, and repeat."""

from collections.abc import Iterator

from srrm._numerics._linalg import shrink_singular_values
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm.central._setup import Setup


def steps(problem: Model, setup: Setup) -> Iterator[Iterate]:
    """Yield the iterates X ← S(X + P_Ω(Y − X)), where S shrinks by lam_rank."""
    low_rank, zero = setup.dense_start(problem)
    while True:
        filled = low_rank + problem.residual(low_rank, zero)
        left, right = shrink_singular_values(filled, problem.lam_rank)
        low_rank = left @ right.T
        yield Iterate(left, right, zero)
