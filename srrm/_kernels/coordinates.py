"""One pass of cyclic coordinate descent over the flows of each time step."""

from srrm._kernels.jit import in_place
from srrm._numerics._types import Array, Indices, Mask


@in_place
def sweep(
    first: int,
    last: int,
    routes: tuple[Indices, Indices, Array],
    observed: Mask,
    lam_sparse: float,
    sparse: Array,
    residual: Array,
) -> None:
    """Update ``sparse`` (time × flows) and the masked ``residual`` (time × links) in place.

    *Dynamic Anomalography*, (28), divided by the squared norm of the observed route.
    ``routes`` is R by columns: where each flow's entries start, their links and values.
    """
    starts, links, shares = routes
    for t in range(first, last):
        seen, error = observed[t], residual[t]
        for flow in range(sparse.shape[1]):
            pull, norm, old = 0.0, 0.0, sparse[t, flow]
            for entry in range(starts[flow], starts[flow + 1]):
                pull += shares[entry] * error[links[entry]]
                norm += shares[entry] ** 2 * seen[links[entry]]
            pull += norm * old
            new = (pull - min(max(pull, -lam_sparse), lam_sparse)) / norm if norm > 0 else 0.0
            if new != old:
                sparse[t, flow] = new
                for entry in range(starts[flow], starts[flow + 1]):
                    error[links[entry]] -= (new - old) * shares[entry] * seen[links[entry]]


@in_place
def sweep_gram(
    first: int, last: int, gram: Array, offset: int, lam_sparse: float, sparse: Array, pulls: Array
) -> int:
    """Make the same pass over the flows from ``offset`` on, whose RᵀR is ``gram``.

    ``pulls`` is RᵀE for these flows, and becomes their changes. Returns how many changed.
    """
    changed = 0
    for t in range(first, last):
        row, values = pulls[t], sparse[t, offset:]
        for flow in range(len(gram)):
            norm, old = gram[flow, flow], values[flow]
            pull = row[flow] + norm * old
            new = (pull - min(max(pull, -lam_sparse), lam_sparse)) / norm if norm > 0 else 0.0
            row[flow] = change = new - old
            if change != 0:
                values[flow] = new
                changed += 1
                later, overlap = row[flow + 1 :], gram[flow, flow + 1 :]
                for i in range(len(later)):
                    later[i] -= change * overlap[i]
    return changed
