"""Pick the few flows that each time step's lasso needs to look at."""

import numpy as np

from srrm._kernels.jit import compiled
from srrm._numerics._types import Array, Indices


@compiled
def shortlist(
    first: int,
    last: int,
    pulls: Array,
    least: float,
    active: Indices,
    counts: Indices,
    candidates: Indices,
) -> None:
    """Write each step's active flows, then the others of largest |pull| above ``least``.

    ``pulls`` is time × flows, and is overwritten. Spare places get the number of flows.
    """
    n_flows, room = pulls.shape[1], candidates.shape[1]
    sizes = np.empty(room)
    for t in range(first, last):
        row, chosen, start = pulls[t], candidates[t], counts[t]
        for i in range(room):
            chosen[i], sizes[i] = active[t, i] if i < start else n_flows, least
        for i in range(start):
            row[chosen[i]] = 0
        bar = least
        for flow in range(n_flows):
            size = abs(row[flow])
            if size > bar:  # insert it, keeping the list in falling order
                i = room - 1
                while i > start and sizes[i - 1] < size:
                    chosen[i], sizes[i] = chosen[i - 1], sizes[i - 1]
                    i -= 1
                chosen[i], sizes[i] = flow, size
                bar = sizes[room - 1]
