"""What a solver is told besides its problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from srrm._numerics._model import Model
from srrm._numerics._types import Array, Seed
from srrm.result import Result


@dataclass(frozen=True)
class Setup:
    """The target gap, a bound on the rank, a seed, and an earlier answer to start from.

    ``options`` has those of the solver's own options that the caller gave, already checked. A
    solver declares them as ``OPTIONS``, which maps each name to a check from `_checks`.
    """

    tol: float
    rank: int | None = None
    seed: Seed = 0
    start: Result | None = None
    options: Mapping[str, float] = field(default_factory=dict)

    def dense_start(self, problem: Model) -> tuple[Array, Array]:
        """Return new copies of the first X and A: zero, unless there is an earlier answer."""
        if self.start is None:
            return np.zeros(problem.loads.shape), np.zeros(problem.sparse_shape)
        sparse = self.start.sparse * (problem.lam_sparse is not None)
        return self.start.low_rank.copy(), sparse

    def factored_start(self, problem: Model) -> tuple[Array, Array, Array]:
        """Return the first P, Q and A for a method of fixed rank.

        P and Q are random, with PQᵀ of the size of the data. An earlier answer replaces
        their leading columns; the rest stay small, for a zero column never moves.
        """
        if self.rank is None:
            raise ValueError("This solver needs a bound on the rank. Pass rank=, such as rank=10.")
        rng = np.random.default_rng(self.seed)
        size = np.sqrt(problem.scale / np.sqrt(self.rank)) * (1 if self.start is None else 1e-3)
        left, right = (size * rng.standard_normal((n, self.rank)) for n in problem.loads.shape)
        if self.start is not None:
            for new, old in zip((left, right), self.start._factors, strict=True):
                new[:, : old.shape[1]] = old[:, : self.rank]
        return left, right, self.dense_start(problem)[1]
