"""The fit of every time step with a routing: a small lasso each."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, issparse

from srrm._kernels import lasso, screening
from srrm._kernels.jit import in_parallel
from srrm._linalg import by_columns, dense
from srrm._types import Array, Matrix
from srrm.central._fit import VECTOR_SPEED, Fit, TooDenseError
from srrm.problem import Problem

# A time step with more anomalous flows than this is too dense for active sets.
_MOST_ACTIVE = 800
# With this many non-zeros, a dense routing is cheaper to scan for all steps at once, by BLAS.
_SCREEN_FROM = 20_000
_NEW_CANDIDATES = 16
_NEARLY_ACTIVE = 0.8  # of lam_sparse: flows that pull less are not listed
# With more anomalies than this share of the links, the curvature is measured on so many steps.
_CROWDED, _SAMPLED = 0.05, 48
_SMALL_ROUTING = 10**6  # cells


class RoutedFit(Fit):
    """The fit with routing: a lasso for each step, on its few active flows."""

    def __init__(self, problem: Problem, most_active: int = _MOST_ACTIVE) -> None:
        super().__init__(problem)
        self.routing, self.routes = problem._routing, self._routes(problem._routing)
        self.n_flows = problem._sparse_shape[0]
        self.candidates = np.arange(self.n_flows, dtype=np.uint32)[None]
        shape = (len(self.loads), min(len(self.basis), self.n_flows, most_active))
        self.active, self.values = np.zeros(shape, np.uint32), np.zeros(shape)

    def _routes(self, routing: Matrix) -> lasso.Routes:
        return by_columns(routing)

    def sparse(self) -> Array:
        bins, places = np.nonzero(np.arange(self.active.shape[1]) < self.counts[:, None])
        sparse = np.zeros((self.n_flows, len(self.loads)))
        sparse[self.active[bins, places], bins] = self.values[bins, places]
        return sparse

    def work(self) -> float:
        rank, entries = self.weights.shape[1], self.routes[2].size
        hops = entries / self.n_flows
        factor = ((rank + self.counts) ** 3 / 3 + 2 * hops * self.counts**2).sum()
        listed = np.count_nonzero(self.candidates < self.n_flows) / len(self.candidates)
        scan = 8 * hops * listed * len(self.loads)
        missing = self.loads.size - self.n_observed
        return float(factor + scan + 4 * rank * self.loads.size + rank**2 * missing)

    def inverse_hessian(self) -> Callable[[Array], Array]:
        """Allow for the links that anomalies can explain: the cost is flat along those.

        Step t's residual is K_t·y plus a constant. With their mean K, the Hessian is close to
        K ⊗ QᵀQ + I ⊗ PᵀKP. On real traffic, K's eigenvalues span orders of magnitude.
        """
        basis, (n_links, rank) = self.basis, self.basis.shape
        if self.counts.mean() < _CROWDED * n_links:
            return super().inverse_hessian()
        gains, axes = np.linalg.eigh(self._mean_gain())
        gains, turned = np.clip(gains, 0, 1), axes.T @ basis
        inside = (turned.T * gains) @ turned + 0.3 * self.lam_rank * np.eye(rank)
        whiten = np.linalg.inv(np.linalg.cholesky(inside)).T
        sizes, turn = np.linalg.eigh(whiten.T @ (self.weights.T @ self.weights) @ whiten)
        turn, curvature = whiten @ turn, np.outer(gains, np.maximum(sizes, 0)) + 1
        return lambda vector: axes @ ((axes.T @ vector @ turn) / curvature) @ turn.T

    def _mean_gain(self) -> Array:
        """Return the mean of K_t = Ω − B(BᵀB + ridge)⁻¹Bᵀ, where B = Ω[P, the active routes]."""
        (n_links, rank), n_bins = self.basis.shape, len(self.loads)
        steps = np.unique(np.linspace(0, n_bins - 1, _SAMPLED).astype(np.int64))
        total = np.diag(self.observed[steps].sum(axis=0).astype(np.float64))
        routes = csr_array(self.routing.T) if issparse(self.routing) else self.routing.T
        if routes.shape[0] * n_links < _SMALL_ROUTING:
            routes = dense(routes)
        for t in steps:
            used = dense(routes[self.active[t, : self.counts[t]]])
            columns = np.vstack([self.basis.T, used]) * self.observed[t]
            gram = columns @ columns.T
            gram.flat[:: len(gram) + 1] *= 1 + 1e-10
            gram[range(rank), range(rank)] += self.lam_rank
            total -= columns.T @ np.linalg.solve(gram, columns)
        return np.asarray(total / len(steps))

    def _fit(self) -> None:
        data = (self.loads, self.observed, self.routes, self.basis, self.basis.T @ self.basis)
        inputs = (*data, self.lam_rank, self.lam_sparse, self.candidates)
        outputs = (self.active, self.values, self.counts, self.weights, self.residual, self.costs)
        if not all(in_parallel(lasso.fit_steps, len(self.loads), self.work(), *inputs, *outputs)):
            raise TooDenseError


class ScreenedFit(RoutedFit):
    """A routed fit over a working set of flows for each step, renewed by `screen`."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.candidates = np.full((1, 1), self.n_flows, np.uint32)
        # Single precision is twice as fast, and enough to rank flows.
        self._unit = float(np.abs(self.routes[2]).max())
        self._routing = (np.asarray(problem._routing) / self._unit).astype(np.float32)

    def screen(self) -> None:
        self(self.basis)
        while 4 * (room := 2 * int(self.counts.max()) + _NEW_CANDIDATES) <= self.n_flows:
            scaled = (self.residual * (self._unit / self.lam_sparse)).astype(np.float32)
            pulls = scaled @ self._routing
            self.candidates = np.empty((len(pulls), room), np.uint32)
            lists = (_NEARLY_ACTIVE, self.active, self.counts, self.candidates)
            in_parallel(screening.shortlist, len(pulls), pulls.size, pulls, *lists)
            self(self.basis)
            if self.counts.max() < 0.9 * room:  # else some step ran out of flows
                return
        # So long a list saves little, and is often short of a flow.
        self.candidates = np.arange(self.n_flows, dtype=np.uint32)[None]

    def work(self) -> float:
        return super().work() / VECTOR_SPEED

    def _routes(self, routing: Matrix) -> lasso.Routes:
        """Keep the zeros, so that loops vectorise; add an empty route, to pad lists with."""
        n_links, n_flows = routing.shape
        starts = n_links * np.minimum(np.arange(n_flows + 2), n_flows).astype(np.uint64)
        return starts, np.tile(np.arange(n_links, dtype=np.uint32), n_flows), routing.T.ravel()


def routed_fit(problem: Problem) -> RoutedFit:
    """Return the fit that suits the problem's routing."""
    routing = problem._routing
    large = not issparse(routing) and np.count_nonzero(routing) >= _SCREEN_FROM
    return ScreenedFit(problem) if large else RoutedFit(problem)
