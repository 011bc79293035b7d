"""The best coefficients and anomalies of every time step, for a given subspace.

For a basis P (links × rank), a fit minimises the factored cost (P3) exactly over Q and A.
What is left is a smooth function of P alone, with gradient lam_rank·P − EQ.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array

VECTOR_SPEED = 4  # of a loop over a whole column, beside one over scattered cells


class TooDenseError(Exception):
    """A time step has too many anomalies for a routed fit."""


class Fit(ABC):
    """Holds the last fit, from which the next one starts. Arrays have time in rows."""

    def __init__(self, problem: Model, transposed: bool = False) -> None:
        observed = problem.observed
        self.transposed = transposed
        self.loads = np.ascontiguousarray(problem.loads if transposed else problem.loads.T)
        if observed is None:
            self.observed = np.ones(self.loads.shape, np.bool_)
        else:
            self.observed = np.ascontiguousarray(observed if transposed else observed.T)
        self.n_observed = problem.n_observed
        self.lam_rank, self.lam_sparse = problem.lam_rank, problem.lam_sparse or np.inf
        n_bins, n_links = self.loads.shape
        self.basis, self.weights = np.zeros((n_links, 0)), np.zeros((n_bins, 0))
        self.counts, self.costs = np.zeros(n_bins, np.int64), np.zeros(n_bins)

    @cached_property
    def residual(self) -> Array:
        """E of the last fit; the loads before the first."""
        return self.loads.copy()

    def __call__(self, basis: Array) -> tuple[float, Array]:
        """Fit every step to ``basis``; return the cost and its gradient."""
        self.basis = basis = np.ascontiguousarray(basis)
        self._fit()
        cost = self.costs.sum() + self.lam_rank * np.vdot(basis, basis) / 2
        return float(cost), self.lam_rank * basis - (self.weights.T @ self.residual).T

    def move_to(self, basis: Array, weights: Array) -> None:
        """Start the next fit from X = ``basis @ weights.T``, of any rank."""
        self.basis, self.weights = basis, np.array(weights, order="C")

    def hold(self, sparse: Array) -> None:  # noqa: B027
        """Start the next fit from this A, if the fit has to search for its anomalies."""

    def factors(self) -> tuple[Array, Array]:
        """Return P and Q, as the problem is oriented."""
        return (self.weights, self.basis) if self.transposed else (self.basis, self.weights)

    def first_steps(self, tol: float) -> Iterator[Iterate]:
        """Yield steps that cost less than a fit, if there are any, and move to the last."""
        return iter(())

    def screen(self) -> None:  # noqa: B027
        """Choose the flows that the next fits may use, if they do not use them all."""

    def inverse_hessian(self) -> Callable[[Array], Array]:
        """Invert the Hessian of the problem without anomalies, diagonal in P's singular basis."""
        u, roots, turn = np.linalg.svd(self.basis, full_matrices=False)
        lam, values = self.lam_rank, roots**2
        inliers = (self.n_observed - self.counts.sum()) / self.loads.size
        slack = lam / (lam + values)
        inside = np.add.outer(slack, slack) * np.add.outer(values, values) + 0.3 * lam
        outside = inliers * values + lam

        def multiply(vector: Array) -> Array:
            vector = vector @ turn.T
            within = u.T @ vector
            return (u @ (within / inside - within / outside) + vector / outside) @ turn

        return multiply

    @abstractmethod
    def sparse(self) -> Array:
        """Return A, flows × time."""

    @abstractmethod
    def work(self) -> float:
        """Return about how many operations the next fit takes."""

    @abstractmethod
    def _fit(self) -> None: ...
