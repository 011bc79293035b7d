"""The steps of an active-set method for the lasso, on the Cholesky factor of its normal equations.

The factor's first ``rank`` rows belong to variables without a penalty. The next ``size`` belong
to the active ``flows``, which have these ``amounts`` and ``signs``. ``forward`` is the
right-hand side after forward substitution.
"""

import numpy as np

from srrm._kernels.algebra import Routes, along, back_substitute, dot, factor_column
from srrm._kernels.jit import inner
from srrm._numerics._types import Array, Indices

SLACK = 1 + 1e-11
DEPENDENT = 1e-12  # a route with a smaller share to itself is a mix of the others


@inner
def limit(routes: Routes, error: Array, lam_sparse: float, flows: Indices, size: int) -> float:
    """Return the pull beyond which an idle flow should enter.

    The active flows pull by exactly lam_sparse, but for rounding error. Under huge loads that
    error breaks ties between routes at random, and the search would cycle.
    """
    rounding = 0.0
    for i in range(size):
        rounding = max(rounding, abs(abs(along(routes, flows[i], error)) - lam_sparse))
    return SLACK * lam_sparse + 3 * rounding


@inner
def factor_all(lower: Array, rank: int, count: int, flows: Indices, amounts: Array) -> int:
    """Factor ``count`` rows of the Gram matrix, and return how many flows are kept.

    A flow is dropped if it is empty, or depends on earlier ones.
    """
    end = rank + count
    for k in range(end):
        if k >= rank:
            pivot = lower[k, k] - dot(lower[k], lower[k], k)
            if amounts[k - rank] == 0 or not pivot > DEPENDENT * lower[k, k]:
                amounts[k - rank] = 0.0
                for row in range(k, end):
                    lower[row, k] = 0.0
                continue
            lower[k, k] = np.sqrt(pivot)
        factor_column(lower, k, max(k + 1, rank), end)
    size = 0
    for i in range(count):
        column = 0
        for j in range(rank + i + 1 if size < i else 0):
            lower[rank + size, column] = lower[rank + i, j]
            column += j < rank or amounts[j - rank] != 0
        size += amounts[i] != 0
    size = 0
    for i in range(count):
        flows[size], amounts[size] = flows[i], amounts[i]
        size += amounts[size] != 0
    return size


@inner
def descend(
    lower: Array,
    forward: Array,
    rank: int,
    size: int,
    flows: Indices,
    amounts: Array,
    signs: Array,
    solution: Array,
) -> int:
    """Move to the minimum for these signs, dropping flows that reach zero on the way."""
    while True:
        back_substitute(lower, forward, rank + size, solution)
        leaving, length = -1, 1.0
        for i in range(size):
            if solution[rank + i] * signs[i] < 0:
                crossing = amounts[i] / (amounts[i] - solution[rank + i])
                if crossing <= length:
                    leaving, length = i, crossing
        if leaving < 0:
            for i in range(size):
                amounts[i] = solution[rank + i]
            return size
        for i in range(size):
            moved = amounts[i] + length * (solution[rank + i] - amounts[i])
            amounts[i] = moved if moved * signs[i] > 0 else 0.0
        remove(lower, forward, rank, size, leaving, flows, amounts, signs)
        size -= 1


@inner
def remove(
    lower: Array,
    forward: Array,
    rank: int,
    size: int,
    leaving: int,
    flows: Indices,
    amounts: Array,
    signs: Array,
) -> None:
    """Delete an active flow, and make the factor triangular again by Givens rotations."""
    end = rank + size - 1
    for k in range(rank + leaving, end):
        i = k - rank
        flows[i], amounts[i], signs[i] = flows[i + 1], amounts[i + 1], signs[i + 1]
        for j in range(k + 2):
            lower[k, j] = lower[k + 1, j]
    for k in range(rank + leaving, end):
        radius = np.sqrt(lower[k, k] ** 2 + lower[k, k + 1] ** 2)
        cos, sin = lower[k, k] / radius, lower[k, k + 1] / radius
        for j in range(k, end):
            a, b = lower[j, k], lower[j, k + 1]
            lower[j, k], lower[j, k + 1] = cos * a + sin * b, cos * b - sin * a
        a, b = forward[k], forward[k + 1]
        forward[k], forward[k + 1] = cos * a + sin * b, cos * b - sin * a


@inner
def exchange(
    lower: Array, rank: int, size: int, amounts: Array, signs: Array, sign: float, mix: Array
) -> tuple[int, float]:
    """Shift traffic to a route that is a mix of the active ones, until one of those is empty.

    The loads stay as they are and ‖a‖₁ falls. Returns the emptied place and the amount.
    """
    back_substitute(lower, lower[rank + size], rank + size, mix)
    leaving, length = -1, np.inf
    for i in range(size):
        rate = sign * mix[rank + i] * signs[i]
        if rate > 1e-8 and abs(amounts[i]) < length * rate:
            leaving, length = i, abs(amounts[i]) / rate
    if leaving >= 0:
        for i in range(size):
            moved = amounts[i] - length * sign * mix[rank + i]
            amounts[i] = moved if moved * signs[i] > 0 else 0.0
    return leaving, sign * length
