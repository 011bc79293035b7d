"""Share an anomaly among the flows that a sample cannot tell apart."""

import numpy as np

from srrm._kernels.jit import compiled
from srrm._numerics._types import Array, Indices


@compiled
def split_evenly(y: Array, starts: Indices, links: Indices, shares: Array, sparse: Array) -> None:
    """Divide each entry of ``sparse`` among the flows with its route on the links seen in ``y``.

    Neither the fit to those links nor ‖a‖₁ changes. A lasso's active routes are
    independent, so no two of them share a group.
    """
    route, group = np.zeros(y.size), np.empty(sparse.size, np.int64)
    flagged, n_flagged = np.empty(sparse.size, np.int64), 0
    for flow in range(sparse.size):  # np.flatnonzero takes long to compile
        if sparse[flow] != 0:
            flagged[n_flagged] = flow
            n_flagged += 1
    for turn in range(n_flagged):
        flow = flagged[turn]
        length = 0
        for entry in range(starts[flow], starts[flow + 1]):
            if shares[entry] != 0 and not np.isnan(y[links[entry]]):
                route[links[entry]] = shares[entry]
                length += 1
        size = 0
        for other in range(sparse.size):
            matched = 0
            for entry in range(starts[other], starts[other + 1]):
                if shares[entry] != 0 and not np.isnan(y[links[entry]]):
                    if shares[entry] != route[links[entry]]:
                        matched = -1
                        break
                    matched += 1
            if matched == length:
                group[size] = other
                size += 1
        each = sparse[flow] / size
        for place in range(size):
            sparse[group[place]] = each
        for entry in range(starts[flow], starts[flow + 1]):
            route[links[entry]] = 0.0
