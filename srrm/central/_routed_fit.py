"""The fit of every time step with a routing: a small lasso each."""

import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, issparse

from srrm._kernels import lasso, screening
from srrm._kernels.algebra import Routes
from srrm._kernels.jit import in_parallel
from srrm._numerics._linalg import by_columns, dense
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array, Indices, Matrix
from srrm.central import _warm_up
from srrm.central._curvature import inverse_hessian
from srrm.central._fit import VECTOR_SPEED, Fit, TooDenseError

# A time step with more anomalous flows than this is too dense for active sets.
_MOST_ACTIVE = 800
# With this many non-zeros, a dense routing is cheaper to scan for all steps at once, by BLAS.
_SCREEN_FROM = 20_000
_NEW_CANDIDATES = 16
_NEARLY_ACTIVE = 0.8  # of lam_sparse: flows that pull less are not listed
# With more anomalies than this share of the links, the curvature is measured on so many steps.
_CROWDED, _SAMPLED = 0.05, 48
_SMALL_ROUTING = 10**6  # cells
# One Gram matrix for all steps pays from this many unknowns in a step, with this much work in
# all; or for a dense routing from this many anomalies, if the matrix has room.
_SHARE_FROM, _SHARE_WORK, _SHARE_DENSE_FROM, _MOST_SHARED_FLOWS = 100, 2e8, 8, 7000


class RoutedFit(Fit):
    """The fit with routing: a lasso for each step, on its few active flows."""

    def __init__(self, problem: Model, most_active: int = _MOST_ACTIVE) -> None:
        super().__init__(problem)
        self.routing: Matrix = problem.routing
        self.routes = self._routes(self.routing)
        self.n_flows = problem.sparse_shape[0]
        self.candidates = np.arange(self.n_flows, dtype=np.uint32)[None]
        shape = (len(self.loads), min(len(self.basis), self.n_flows, most_active))
        self.active, self.values = np.zeros(shape, np.uint32), np.zeros(shape)
        self.can_share = problem.observed is None
        self._shared: Any = None

    def _routes(self, routing: Matrix) -> Routes:
        return by_columns(routing)

    def sparse(self) -> Array:
        bins, places = np.nonzero(np.arange(self.active.shape[1]) < self.counts[:, None])
        sparse = np.zeros((self.n_flows, len(self.loads)))
        sparse[self.active[bins, places], bins] = self.values[bins, places]
        return sparse

    def hold(self, sparse: Array, most: int | None = None) -> None:
        """Start the next fit from the ``most`` largest anomalies of each step of this A."""
        cells, room = csc_array(sparse), self.active.shape[1]
        bins = np.repeat(np.arange(cells.shape[1]), np.diff(cells.indptr))
        order = np.lexsort((-np.abs(cells.data), bins))
        places = np.arange(cells.nnz) - cells.indptr[bins]
        self.counts[:] = np.minimum(np.diff(cells.indptr), min(most or room, room))
        kept = places < self.counts[bins]
        self.active[bins[kept], places[kept]] = cells.indices[order[kept]]
        self.values[bins[kept], places[kept]] = cells.data[order[kept]]

    def probe(self, basis: Array, steps: Indices) -> float:
        """Return the mean number of anomalies that these steps have, given ``basis``."""
        part = copy.copy(self)
        for name in ("loads", "observed", "residual", "counts", "costs", "active", "values"):
            setattr(part, name, getattr(self, name)[steps])
        part.move_to(basis, np.zeros((len(steps), basis.shape[1])))
        with suppress(TooDenseError):
            part(basis)
        return float(part.counts.mean())

    def work(self) -> float:
        if self._shared is None:
            return self._work_alone()
        return float((self.counts**3 / 6 + 20 * self.counts**2).sum()) + self._shared.overhead

    def _work_alone(self) -> float:
        rank, entries = self.weights.shape[1], self.routes[2].size
        hops = entries / self.n_flows
        factor = ((rank + self.counts) ** 3 / 3 + 2 * hops * self.counts**2).sum()
        listed = np.count_nonzero(self.candidates < self.n_flows) / len(self.candidates)
        scan = 8 * hops * listed * len(self.loads)
        missing = self.loads.size - self.n_observed
        return float(factor + scan + 4 * rank * self.loads.size + rank**2 * missing)

    def first_steps(self, tol: float) -> Iterator[Iterate]:
        if not self.basis.shape[1] and _warm_up.pays(self):
            yield from _warm_up.steps(self)

    def inverse_hessian(self) -> Callable[[Array], Array]:
        if self.counts.mean() < _CROWDED * len(self.basis) or not self.basis.any():
            return super().inverse_hessian()
        return inverse_hessian(self.basis, self.residual, self._mean_gain(), self.lam_rank)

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

    def _sharing_pays(self) -> bool:
        unknowns = self.basis.shape[1] + self.counts.mean()
        return bool(unknowns >= _SHARE_FROM and self.work() >= _SHARE_WORK)

    def _fit(self) -> None:
        if self._shared is None and self.can_share and self._sharing_pays():
            from srrm.central._shared_fit import SharedGram  # small problems never compile it

            self._shared = SharedGram(self.loads, self.routing, isinstance(self, ScreenedFit))
        if self._shared is None:
            self._fit_alone()
            return
        support, lam = (self.active, self.values, self.counts), self.lam_rank
        self.residual = self._shared.fit(self.basis, lam, self.lam_sparse, support)
        self.weights = self.residual @ self.basis / lam
        used = np.arange(self.active.shape[1]) < self.counts[:, None]
        self.costs = self.lam_sparse * np.abs(self.values).sum(axis=1, where=used)
        self.costs += (np.square(self.residual).sum(1) + lam * np.square(self.weights).sum(1)) / 2

    def _fit_alone(self) -> None:
        data = (self.loads, self.observed, self.routes, self.basis, self.basis.T @ self.basis)
        inputs = (*data, self.lam_rank, self.lam_sparse, self.candidates)
        outputs = (self.active, self.values, self.counts, self.weights, self.residual, self.costs)
        if not all(in_parallel(lasso.fit_steps, len(self.loads), self.work(), *inputs, *outputs)):
            raise TooDenseError


class ScreenedFit(RoutedFit):
    """A routed fit over a working set of flows for each step, renewed by `screen`."""

    def __init__(self, problem: Model) -> None:
        super().__init__(problem)
        self.candidates = np.full((1, 1), self.n_flows, np.uint32)
        # Single precision is twice as fast, and enough to rank flows.
        self._unit = float(np.abs(self.routes[2]).max())
        self._routing = (np.asarray(problem.routing) / self._unit).astype(np.float32)
        self.can_share &= self.n_flows <= min(2 * len(self.loads), _MOST_SHARED_FLOWS)

    def first_steps(self, tol: float) -> Iterator[Iterate]:
        return iter(())  # a pass over dense routes is no cheaper than a fit

    def screen(self) -> None:
        self(self.basis)
        if self._shared is not None:  # it looks at every flow
            return
        while 4 * (room := 2 * int(self.counts.max()) + _NEW_CANDIDATES) <= self.n_flows:
            if self.can_share and self._sharing_pays():
                break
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

    def _work_alone(self) -> float:
        return super()._work_alone() / VECTOR_SPEED

    def _sharing_pays(self) -> bool:
        return bool(self.counts.mean() >= _SHARE_DENSE_FROM)

    def _routes(self, routing: Matrix) -> Routes:
        """Keep the zeros, so that loops vectorise; add an empty route, to pad lists with."""
        n_links, n_flows = routing.shape
        starts = n_links * np.minimum(np.arange(n_flows + 2), n_flows).astype(np.uint64)
        return starts, np.tile(np.arange(n_links, dtype=np.uint32), n_flows), routing.T.ravel()


def routed_fit(problem: Model) -> RoutedFit:
    """Return the fit that suits the problem's routing."""
    routing: Matrix = problem.routing
    large = not issparse(routing) and np.count_nonzero(routing) >= _SCREEN_FROM
    return ScreenedFit(problem) if large else RoutedFit(problem)
