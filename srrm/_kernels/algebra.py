"""The products, Cholesky factors and triangular solves that all compiled loops share.

The systems are so small that a call to BLAS or LAPACK would cost more than its arithmetic.
Only the lower triangle of a symmetric matrix is used. A ``size`` selects a leading block.
"""

import numpy as np

from srrm._kernels.jit import in_place, inner
from srrm._numerics._types import Array, Indices

# R by columns: where each flow's entries start, their links, and their values.
Routes = tuple[Indices, Indices, Array]


@inner
def dot(a: Array, b: Array, size: int) -> float:
    """Return aᵀb."""
    total = 0.0
    for i in range(size):
        total += a[i] * b[i]
    return total


@inner
def dots(rows: Array, size: int, vector: Array, out: Array) -> None:
    """Write the `dot` of each row with ``vector``. Three at a time are 1.3 times as fast."""
    for i in range(0, size, 3):
        j, k = min(i + 1, size - 1), min(i + 2, size - 1)
        a, b, c = rows[i], rows[j], rows[k]
        first = second = third = 0.0
        for t in range(vector.size):
            first += a[t] * vector[t]
            second += b[t] * vector[t]
            third += c[t] * vector[t]
        out[k], out[j], out[i] = third, second, first


@inner
def along(routes: Routes, flow: int, vector: Array) -> float:
    """Return rᵀ·vector for one flow's route r."""
    starts, links, shares = routes
    total = 0.0
    for entry in range(starts[flow], starts[flow + 1]):
        total += shares[entry] * vector[links[entry]]
    return total


@inner
def along_whole(routes: Routes, flow: int, vector: Array) -> float:
    """Do `along` for a route that lists every link. This vectorises, and is 3 times as fast."""
    starts, _, shares = routes
    total, start = 0.0, starts[flow]
    for link in range(starts[flow + 1] - start):
        total += shares[start + link] * vector[link]
    return total


@inner
def add_scaled(target: Array, scale: float, vector: Array) -> None:
    """Add ``scale``·``vector`` to ``target``."""
    for i in range(target.size):
        target[i] += scale * vector[i]


@inner
def combine(weights: Array, rows: Array, out: Array) -> None:
    """Write ``weights @ rows``."""
    for i in range(out.size):
        out[i] = 0.0
    for k in range(weights.size):
        weight = weights[k]
        for i in range(out.size):
            out[i] += weight * rows[k, i]


# One system. A factor L has LLᵀ = G + ridge·I. Rounding can make a pivot of G negative, so none
# is taken below the share ``least`` of its diagonal entry.


@inner
def factor_row(lower: Array, k: int, ridge: float, least: float) -> bool:
    """Turn row ``k`` of G into that of L, given those above. Say if its pivot exceeds the least."""
    row = lower[k]
    for j in range(k):
        row[j] = (row[j] - dot(lower[j], row, j)) / lower[j, j]
    pivot, floor = row[k] - dot(row, row, k), least * row[k]
    row[k] = np.sqrt(ridge + max(max(pivot, floor), 0.0))
    return pivot > floor


@inner
def factor_column(lower: Array, column: int, first: int, last: int) -> None:
    """Finish these rows of one column of L, given its pivot and the columns before it.

    No sum waits for the one before, so 40 rows are factored 2.8 times as fast as by `factor_row`.
    """
    k, scale = np.uint64(column), 1 / lower[column, column]
    for row in range(first, last, 4):
        a, b = np.uint64(row), np.uint64(min(row + 1, last - 1))
        c, d = np.uint64(min(row + 2, last - 1)), np.uint64(min(row + 3, last - 1))
        sa, sb, sc, sd = lower[a, k], lower[b, k], lower[c, k], lower[d, k]
        for j in range(k):
            known = lower[k, j]
            sa, sb = sa - lower[a, j] * known, sb - lower[b, j] * known
            sc, sd = sc - lower[c, j] * known, sd - lower[d, j] * known
        lower[a, k], lower[b, k] = scale * sa, scale * sb
        lower[c, k], lower[d, k] = scale * sc, scale * sd


@inner
def substitute(lower: Array, forward: Array, k: int, target: float) -> None:
    """Write entry ``k`` of L⁻¹b, given those before it. ``target`` is that entry of b."""
    forward[k] = (target - dot(lower[k], forward, k)) / lower[k, k]


@inner
def back_substitute(lower: Array, source: Array, size: int, out: Array) -> None:
    """Write L⁻ᵀ·``source``. It may be ``out`` itself."""
    for k in range(size):
        out[k] = source[k]
    for k in range(size - 1, -1, -1):
        value = out[k] = out[k] / lower[k, k]
        for j in range(k):
            out[j] -= value * lower[k, j]


@inner
def solve(gram: Array, vector: Array, size: int, ridge: float, least: float) -> None:
    """Overwrite ``vector`` with (G + ridge·I)⁻¹·``vector``, and ``gram`` with L."""
    for k in range(size):
        factor_row(gram, k, ridge, least)
        substitute(gram, vector, k, vector[k])
    back_substitute(gram, vector, size, vector)


# Many systems, one for each place on the last axis. The loops over that axis vectorise:
# for 52 systems of size 5, they are 5 times as fast as `solve` on each.


@in_place
def factor_each(grams: Array, ridge: float, least: float, lower: Array, inverted: bool) -> None:
    """Write L for each G of ``grams``. If ``inverted``, its diagonal holds the reciprocals.

    They save the agents' matrix completion about 4% of its time. Checkpoints hold L itself.
    """
    size, _, count = grams.shape
    for k in range(size):
        for j in range(k + 1):
            row, whole = lower[k, j], grams[k, j]
            for t in range(count):
                row[t] = whole[t]
            for m in range(j):
                for t in range(count):
                    row[t] -= lower[k, m, t] * lower[j, m, t]
            if j < k:
                for t in range(count):
                    row[t] = row[t] * lower[j, j, t] if inverted else row[t] / lower[j, j, t]
            else:
                for t in range(count):
                    root = np.sqrt(ridge + max(row[t], least * whole[t]))
                    row[t] = 1 / root if inverted else root


@inner
def solve_each(lower: Array, vectors: Array, inverted: bool) -> None:
    """Overwrite each column b of ``vectors`` with (LLᵀ)⁻¹b."""
    size, count = vectors.shape
    for k in range(size):
        row = vectors[k]
        for j in range(k):
            for t in range(count):
                row[t] -= lower[k, j, t] * vectors[j, t]
        for t in range(count):
            row[t] = row[t] * lower[k, k, t] if inverted else row[t] / lower[k, k, t]
    for k in range(size - 1, -1, -1):
        row = vectors[k]
        for j in range(k + 1, size):
            for t in range(count):
                row[t] -= lower[j, k, t] * vectors[j, t]
        for t in range(count):
            row[t] = row[t] * lower[k, k, t] if inverted else row[t] / lower[k, k, t]


@inner
def update_each(lower: Array, vectors: Array, cos: Array, sin: Array) -> None:
    """Make each L the factor of LLᵀ + vvᵀ, by Givens rotations. The other arrays are used up."""
    size, count = vectors.shape
    for k in range(size):
        for t in range(count):
            radius = np.sqrt(lower[k, k, t] ** 2 + vectors[k, t] ** 2)
            cos[t], sin[t] = lower[k, k, t] / radius, vectors[k, t] / radius
            lower[k, k, t] = radius
        for j in range(k + 1, size):
            for t in range(count):
                a, b = lower[j, k, t], vectors[j, t]
                lower[j, k, t], vectors[j, t] = cos[t] * a + sin[t] * b, cos[t] * b - sin[t] * a
