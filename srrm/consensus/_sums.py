"""The compiled parts of a step. Updates round as NumPy does, so MPI gives the same iterates."""

from srrm._kernels.jit import compiled, compiled_exactly
from srrm._numerics._types import Array, Indices

_LONG = 16  # from this length, whole rows are added at a time


@compiled_exactly
def linear_terms(
    nodes: Indices, v: Array, starts: Indices, others: Indices, x: Array, gamma: Array,
    rho: float, own: float, ascend: bool,
) -> None:  # fmt: skip
    """Set the rows of ``v`` to γ_p − ρ(``own``·D_p x_p + Σ_j x_j), for the p of ``nodes``.

    With ``ascend``, ρ Σ_j (x_p − x_j) is first added to γ_p. ``starts`` and ``others`` are the
    index arrays of the adjacency matrix.
    """
    n = x.shape[1]
    for k in range(nodes.size):
        p = nodes[k]
        first, last = starts[p], starts[p + 1]
        degree = float(last - first)
        if n < _LONG:
            for j in range(n):
                total = 0.0
                for i in range(first, last):
                    total += x[others[i], j]
                v[k, j] = total
        else:
            for j in range(n):
                v[k, j] = 0.0
            whole = last - (last - first) % 4
            for i in range(first, whole, 4):
                a, b, c, d = others[i], others[i + 1], others[i + 2], others[i + 3]
                for j in range(n):
                    v[k, j] = v[k, j] + x[a, j] + x[b, j] + x[c, j] + x[d, j]
            for i in range(whole, last):
                a = others[i]
                for j in range(n):
                    v[k, j] += x[a, j]
        if ascend:
            for j in range(n):
                gamma[p, j] += rho * (degree * x[p, j] - v[k, j])
        for j in range(n):
            v[k, j] = gamma[p, j] - rho * (own * degree * x[p, j] + v[k, j])


@compiled_exactly
def average(nodes: Indices, v: Array, c: Array, x: Array, places: Indices, values: Array) -> bool:
    """Write the local solves of (18) into the rows ``places`` of ``x``."""
    for k in range(nodes.size):
        for j in range(x.shape[1]):
            x[places[k], j] = (2 * values[nodes[k], j] - v[k, j]) / (2 + c[k])
    return True


@compiled
def relative_square(rows: Array, center: Array) -> float:
    """Return the mean square distance of ``rows`` from ``center``, over its square if not 0."""
    total, square = 0.0, 0.0
    for j in range(center.size):
        square += center[j] * center[j]
    for i in range(rows.shape[0]):
        for j in range(center.size):
            total += (rows[i, j] - center[j]) * (rows[i, j] - center[j])
    return total / rows.shape[0] / (square if square else 1.0)
