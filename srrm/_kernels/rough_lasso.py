"""A few passes of coordinate descent over each time step's likely flows."""

import numpy as np

from srrm._kernels.algebra import Routes, along
from srrm._kernels.jit import compiled
from srrm._numerics._types import Array

_PASSES, _WIDE_PASSES = 6, 2  # the later ones skip the flows that are zero
_NEARLY = 0.95  # of lam_sparse: idle flows that pull less are left alone


@compiled
def sweep_steps(
    first: int,
    last: int,
    routes: Routes,
    norms: Array,
    lam_sparse: float,
    push: float,
    sparse: Array,
    before: Array,
    residual: Array,
) -> None:
    """Improve ``sparse`` (time × flows), and take ``residual`` from Y − X to Y − X − RA.

    First A moves on by ``push`` times its change since ``before``, which it then overwrites.
    ``norms`` has the routes' squared norms.
    """
    starts, links, shares = routes
    listed = np.empty(norms.size, np.uint32)
    for t in range(first, last):
        amounts, old, error = sparse[t], before[t], residual[t]
        for flow in range(norms.size):
            now = amounts[flow]
            ahead, old[flow] = now + push * (now - old[flow]), now
            amounts[flow] = ahead if ahead * now > 0 else 0.0
        for flow in range(norms.size):
            if amounts[flow] != 0:
                for entry in range(starts[flow], starts[flow + 1]):
                    error[links[entry]] -= shares[entry] * amounts[flow]
        count = 0
        for flow in range(norms.size):
            listed[count] = flow
            count += (amounts[flow] != 0) | (abs(along(routes, flow, error)) > _NEARLY * lam_sparse)
        for sweep in range(_PASSES):
            kept = 0
            for i in range(count):
                one = listed[i]
                was = amounts[one]
                pull = along(routes, one, error) + norms[one] * was
                amounts[one] = (pull - min(max(pull, -lam_sparse), lam_sparse)) / norms[one]
                change = amounts[one] - was
                if change != 0:
                    for entry in range(starts[one], starts[one + 1]):
                        error[links[entry]] -= shares[entry] * change
                listed[kept] = one
                kept += (amounts[one] != 0) | (sweep + 1 < _WIDE_PASSES)
            count = kept
