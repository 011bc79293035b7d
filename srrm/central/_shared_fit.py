"""A routed fit of complete data, through one Gram matrix for all time steps."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array

from srrm._kernels.jit import in_parallel
from srrm._kernels.shared_lasso import fit_steps
from srrm._numerics._linalg import by_columns
from srrm._numerics._types import Array, Indices, Matrix
from srrm.central._fit import TooDenseError


class SharedGram:
    """Prepares `shared_lasso.fit_steps`: by flows for a dense routing, else by links."""

    def __init__(self, loads: Array, routing: Matrix, by_flows: bool) -> None:
        self._loads, self._by_flows = loads, by_flows
        self._routes = np.ascontiguousarray(routing.T) if by_flows else csr_array(routing.T)
        self._columns = by_columns(eye_array(routing.shape[1]) if by_flows else routing)
        n_links, n_flows = routing.shape
        # About the work of a fit besides the factors, in the units of `Fit.work`.
        self.overhead = len(loads) * (20 * n_flows + n_links * (n_links / 10 + 30))

    def fit(
        self,
        basis: Array,
        lam_rank: float,
        lam_sparse: float,
        support: tuple[Indices, Array, Indices],
    ) -> Array:
        """Update ``support``, the active flows with their values and counts. Return E."""
        axes, roots, _ = np.linalg.svd(basis, full_matrices=False)
        axes *= roots / np.sqrt(lam_rank + roots**2)  # K = I − axes·axesᵀ
        on_flows, on_steps = self._routes @ axes, self._loads @ axes
        if self._by_flows:
            table, rests = on_flows @ -on_flows.T, on_steps @ -on_flows.T
            table += self._gram
            rests += self._pulls
        else:
            table = self._routes @ (np.eye(len(axes)) - axes @ axes.T)
            rests = self._loads - on_steps @ axes.T
        work = rests.size * (1 + support[2].mean())
        given = (table, self._columns, len(axes), lam_sparse, *support, rests)
        if not all(in_parallel(fit_steps, len(rests), work, *given)):
            raise TooDenseError
        if not self._by_flows:
            return np.asarray(rests)
        active, values, counts = support
        used = np.arange(active.shape[1]) < counts[:, None]
        sparse = csr_array((values[used], active[used], np.r_[0, np.cumsum(counts)]), rests.shape)
        rest = self._loads - sparse @ self._routes
        return np.asarray(rest - (rest @ axes) @ axes.T)

    @cached_property
    def _gram(self) -> Array:
        return np.asarray(self._routes @ self._routes.T)

    @cached_property
    def _pulls(self) -> Array:
        return np.asarray(self._loads @ self._routes.T)
