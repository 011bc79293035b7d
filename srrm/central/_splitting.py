"""ADMM in Douglas-Rachford form: a map whose fixed points are the optimal answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.sparse import eye_array, issparse

from srrm._numerics._linalg import short_gram, shrink_singular_values
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array

_DENSE_INVERSE_UP_TO = 4000
# A's step over X's, for a routing whose singular values have a mean square of 1.
_SPARSE_STEP = 4.0


class Splitting(ABC):
    """The map for one ``step``, which is 1/ρ for the penalty ρ of the augmented Lagrangian."""

    def __init__(self, problem: Model, step: float) -> None:
        self.problem, self.step = problem, step

    @abstractmethod
    def state(self, low_rank: Array, sparse: Array, multiplier: Array) -> Array:
        """Return the point that the map fixes, if these are optimal."""

    @abstractmethod
    def __call__(self, state: Array) -> tuple[Array, tuple[Iterate, Array]]:
        """Return the map's change to ``state``, the answer there, and the multiplier."""


def splitting(problem: Model, step: float) -> Splitting:
    """Return the map that suits the problem."""
    return _Direct(problem, step) if problem.routing is None else _Routed(problem, step)


class _Direct(Splitting):
    """Two blocks, X and (A, E), with X + A + E = Y. The state is links × time."""

    def state(self, low_rank: Array, sparse: Array, multiplier: Array) -> Array:
        return low_rank + self.step * multiplier

    def __call__(self, state: Array) -> tuple[Array, tuple[Iterate, Array]]:
        problem, step = self.problem, self.step
        left, right = shrink_singular_values(state, step * problem.lam_rank)
        low_rank = left @ right.T
        change = low_rank - state
        multiplier = problem.loads - low_rank
        multiplier -= change
        multiplier *= 1 / (1 + step)
        problem.masked(multiplier)
        if problem.lam_sparse is not None and problem.penalty.rows:
            multiplier -= problem.prox_sparse(multiplier, 1)
        elif problem.lam_sparse is not None:
            cut = problem.lam_sparse * problem.penalty.cells
            multiplier.clip(-cut, cut, out=multiplier)
        change += step * multiplier

        def best_sparse() -> Array:
            return problem.prox_sparse(problem.masked(problem.loads - low_rank), 1)

        return change, (Iterate(left, right, best_sparse), multiplier)


class _Routed(Splitting):
    """The three proximal maps of X, E and A, then a projection on X + E + RA = Y.

    The state stacks X, E and A, each divided by the root of its own step.
    """

    def __init__(self, problem: Model, step: float) -> None:
        super().__init__(problem, step)
        routing = problem.routing
        assert routing is not None
        n_links, n_flows = routing.shape
        self.cuts = [n_links, 2 * n_links]
        entries = routing.data if issparse(routing) else routing
        mean_square = float(np.vdot(entries, entries)) / min(n_links, n_flows) or 1.0
        self.steps = (step, step, _SPARSE_STEP * step / mean_square)
        self.roots = np.sqrt(self.steps)
        self.solve = _coupling_solver(problem, self.steps[0] + self.steps[1], self.steps[2])

    def state(self, low_rank: Array, sparse: Array, multiplier: Array) -> Array:
        problem = self.problem
        parts = (low_rank, problem.loads - low_rank - problem.to_links(sparse), sparse)
        pulls = (multiplier, multiplier, problem.to_flows(multiplier))
        return np.vstack(
            [x / root + root * pull for x, pull, root in zip(parts, pulls, self.roots, strict=True)]
        )

    def __call__(self, state: Array) -> tuple[Array, tuple[Iterate, Array]]:
        problem, steps = self.problem, self.steps
        points = [r * z for r, z in zip(self.roots, np.split(state, self.cuts), strict=True)]
        left, right = shrink_singular_values(points[0], steps[0] * problem.lam_rank)
        error = points[1] - problem.masked(points[1] * (steps[1] / (1 + steps[1])))
        parts = (left @ right.T, error, problem.prox_sparse(points[2], steps[2]))
        for point, part in zip(points, parts, strict=True):
            point -= part
        mirrored = parts[0] - points[0] + parts[1] - points[1]
        mirrored += problem.to_links(parts[2] - points[2])
        multiplier = self.solve(problem.loads - mirrored)
        pulls = (multiplier, multiplier, problem.to_flows(multiplier))
        change = np.vstack(
            [r * pull - z / r for r, pull, z in zip(self.roots, pulls, points, strict=True)]
        )
        return change, (Iterate(left, right, parts[2]), multiplier)


def _coupling_solver(problem: Model, shift: float, weight: float) -> Callable[[Array], Array]:
    """Return multiplication by (shift·I + weight·RRᵀ)⁻¹, by Woodbury's identity if R is tall."""
    routing = problem.routing
    assert routing is not None
    gram = weight * short_gram(routing)
    size = gram.shape[0]
    if issparse(gram) and size > _DENSE_INVERSE_UP_TO:
        from scipy.sparse.linalg import splu

        solve = splu((gram + shift * eye_array(size)).tocsc()).solve
    else:
        solve = np.linalg.inv(gram + shift * np.eye(size)).__matmul__
    if routing.shape[0] <= routing.shape[1]:
        return solve
    return lambda links: (links - weight * (routing @ solve(routing.T @ links))) / shift
