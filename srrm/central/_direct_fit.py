"""The fit of every time step when each row is its own flow: robust PCA and completion."""

from collections.abc import Iterator

import numpy as np

from srrm._kernels import huber
from srrm._kernels.jit import in_parallel
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array
from srrm.central import _sweeps
from srrm.central._fit import VECTOR_SPEED, Fit


class DirectFit(Fit):
    """The fit without routing. The problem is then symmetric, and P spans its short side."""

    def __init__(self, problem: Model) -> None:
        super().__init__(problem, transposed=problem.loads.shape[0] >= problem.loads.shape[1])

    def first_steps(self, tol: float) -> Iterator[Iterate]:
        yield from _sweeps.steps(self, tol)
        if self.basis.size and self.lam_sparse < np.inf:  # `work` depends on them
            self.counts[:] = np.count_nonzero(self.sparse(), axis=1 if self.transposed else 0)

    def sparse(self) -> Array:
        if np.isinf(self.lam_sparse):
            sparse = np.zeros(self.loads.shape)
        else:
            sparse = self.weights @ self.basis.T
            np.subtract(self.loads, sparse, out=sparse)
            if self.n_observed < sparse.size:
                sparse *= self.observed
            for rows in np.array_split(sparse, 1 + sparse.size // 2**16):  # each stays in the cache
                rows -= rows.clip(-self.lam_sparse, self.lam_sparse)
        return sparse if self.transposed else sparse.T

    def work(self) -> float:
        (n_bins, rank), cells = self.weights.shape, self.loads.size
        inliers = self.n_observed - self.counts.sum()
        newton = cells * (3 * rank + 8) + rank**2 * (min(inliers, cells - inliers) + n_bins * rank)
        return float(newton * (1 if np.isinf(self.lam_sparse) else 2))

    def _fit(self) -> None:
        basis = (np.ascontiguousarray(self.basis.T), self.basis.T @ self.basis)
        inputs = (self.loads, self.observed, *basis, self.lam_rank, self.lam_sparse)
        outputs = (self.weights, self.residual, self.costs, self.counts)
        work = self.work() / VECTOR_SPEED
        in_parallel(huber.fit_steps, len(self.loads), work, *inputs, *outputs)
