"""Each time step's lasso, on a Gram matrix that all steps share.

With complete data, eliminating q leaves min ½(y − Ra)ᵀK(y − Ra) + lam_sparse·‖a‖₁, where
K = (I + PPᵀ/lam_rank)⁻¹ is the same in every step. Unlike in `lasso`, the work of a step then
grows neither with the rank nor with the length of a dense route.
"""

import numpy as np

from srrm._kernels.active_set import DEPENDENT, SLACK, descend, exchange, factor_all, limit, remove
from srrm._kernels.algebra import Routes, along, dot, factor_row, substitute
from srrm._kernels.jit import compiled, inner
from srrm._numerics._types import Array, Indices

_AT_ONCE = 8  # flows that enter together, at most
_CLEAR = 1e-6  # all but the first of them must have this share of their route to themselves
_MOST_LISTED = 96  # idle flows that a search considers
_SEARCHES = 1000  # for one step, at most


@compiled
def fit_steps(
    first: int,
    last: int,
    table: Array,
    routes: Routes,
    n_links: int,
    lam_sparse: float,
    active: Indices,
    values: Array,
    counts: Indices,
    rests: Array,
) -> bool:
    """Fit steps ``first`` to ``last``; return False if one needs more room than ``active`` has.

    ``table[f]`` is Kr_f, and ``rests[t]`` goes from Ky to K(y − Ra). For a dense routing,
    multiply both by Rᵀ, and pass the identity as ``routes``. ``active``, ``values`` and
    ``counts`` are as in `lasso.fit_steps`.
    """
    room = active.shape[1]
    lower, grams = np.empty((room + 1, room + 1)), np.empty((_MOST_LISTED, room + _MOST_LISTED))
    forward, solution, signs = np.empty(room + 1), np.empty(room + 1), np.empty(room + 1)
    target, sizes = np.empty(rests.shape[1]), np.empty(len(table))
    listed, scratch = np.empty(room + _MOST_LISTED, np.uint32), np.empty((3, room + _MOST_LISTED))
    none = np.int64(0)  # a literal would compile its own copy of each helper
    for t in range(first, last):
        rest, flows, amounts = rests[t], active[t], values[t]
        for j in range(rest.size):
            target[j] = rest[j]
        for i in range(counts[t]):
            route = table[flows[i]]
            for j in range(i + 1):
                lower[i, j] = along(routes, flows[j], route)
        size = factor_all(lower, none, counts[t], flows, amounts)
        for i in range(size):
            signs[i] = np.sign(amounts[i])
            substitute(lower, forward, i, along(routes, flows[i], target) - lam_sparse * signs[i])
        size, moved = descend(lower, forward, none, size, flows, amounts, signs, solution), 1
        for search in range(_SEARCHES + 1):
            _subtract(target, table, flows, amounts, size, rest)
            if not moved or search == _SEARCHES:  # only rounding error is left to fit
                break
            count = _shortlist(routes, rest, lam_sparse, flows, size, sizes, listed)
            if count == size:
                break
            for j in range(count - size):
                flow = listed[size + j]
                scratch[0, j] = along(routes, flow, target)
                for i in range(count):
                    grams[j, i] = along(routes, listed[i], table[flow])
            for i in range(size):
                flows[i] = i
            factor = (lower, forward, flows, amounts, signs, solution)
            size, moved = _search(grams, scratch, count, n_links, lam_sparse, size, factor, none)
            for i in range(size):
                flows[i] = listed[flows[i]]
            if moved < 0:
                counts[t] = size
                return False
        counts[t] = size
    return True


@inner
def _subtract(
    target: Array, table: Array, flows: Indices, amounts: Array, size: int, out: Array
) -> None:
    """Write ``target`` less the flows' rows of ``table``, each times its amount."""
    for j in range(out.size):
        out[j] = target[j]
    for i in range(0, size, 2):  # two streams at once keep the memory busy
        k = min(i + 1, size - 1)
        one, other, a, b = table[flows[i]], table[flows[k]], amounts[i], amounts[k] * (k - i)
        for j in range(out.size):
            out[j] -= a * one[j] + b * other[j]


@inner
def _shortlist(
    routes: Routes,
    rest: Array,
    lam_sparse: float,
    flows: Indices,
    size: int,
    sizes: Array,
    listed: Indices,
) -> int:
    """List the active flows and, if any other pulls too hard, those that pull hardest."""
    for flow in range(sizes.size):
        sizes[flow] = abs(along(routes, flow, rest))
    for i in range(size):
        sizes[flows[i]], listed[i] = 0.0, flows[i]
    high = 0.0
    for flow in range(sizes.size):
        high = max(high, sizes[flow])
    if high <= limit(routes, rest, lam_sparse, flows, size):
        return size
    # Flows just short of the limit may pass it when others enter.
    bar = max(2 * lam_sparse - high, 0.9 * lam_sparse)
    for _ in range(40):  # raise the bar until the list fits; ties may not let it
        count = 0
        for flow in range(sizes.size):
            count += sizes[flow] >= bar
        if count <= _MOST_LISTED:
            break
        bar += (high - bar) / 6
    count = size
    for flow in range(sizes.size):
        if sizes[flow] >= bar and count < size + _MOST_LISTED:
            listed[count] = flow
            count += 1
    return count


@inner
def _search(
    grams: Array,
    scratch: Array,
    count: int,
    n_links: int,
    lam_sparse: float,
    size: int,
    factor: tuple[Array, Array, Indices, Array, Array, Array],
    none: int,
) -> tuple[int, int]:
    """Let listed flows enter until none wants to. Return the size, and the entries or -1 if full.

    ``grams[j]`` has the j-th idle flow's products with all listed ones, and ``scratch[0, j]`` its
    product with the target. The flows of ``factor`` are places in the list.
    """
    lower, forward, flows, amounts, signs, solution = factor
    wholes, pulls, spread, old, moved = scratch[0], scratch[1], scratch[2], size, 0
    for _ in range(4 * (count - old)):
        for i in range(count):
            spread[i] = 0.0
        for i in range(size):
            spread[flows[i]] = amounts[i]
        for j in range(count - old):
            pulls[j] = wholes[j] - dot(grams[j], spread, count)
        for i in range(size):
            if flows[i] >= old:
                pulls[flows[i] - old] = 0.0
        before = moved
        for attempt in range(_AT_ONCE):
            worst = 0
            for j in range(count - old):
                worst = j if abs(pulls[j]) > abs(pulls[worst]) else worst
            if abs(pulls[worst]) <= SLACK * lam_sparse:
                break
            sign, amount, pulls[worst] = np.sign(pulls[worst]), 0.0, 0.0
            independent = _extend(grams[worst], old + worst, flows, size, lower) and size < n_links
            if attempt and lower[size, size] ** 2 < _CLEAR * grams[worst, old + worst]:
                continue
            swapped = not independent and attempt == 0
            if swapped:
                leaving, amount = exchange(lower, none, size, amounts, signs, sign, solution)
                if leaving >= 0:
                    remove(lower, forward, none, size, leaving, flows, amounts, signs)
                    size -= 1
                    independent = _extend(grams[worst], old + worst, flows, size, lower)
            if independent and size == flows.size:
                return size, -1
            if independent:
                flows[size], amounts[size], signs[size] = old + worst, amount, sign
                substitute(lower, forward, size, wholes[worst] - lam_sparse * sign)
                size, moved = size + 1, moved + 1
            if swapped:
                break
        size = descend(lower, forward, none, size, flows, amounts, signs, solution)
        if moved == before:
            break
    return size, moved


@inner
def _extend(gram: Array, place: int, flows: Indices, size: int, lower: Array) -> bool:
    """Write a listed flow's row of the factor; say if it is independent of the active ones."""
    for i in range(size):
        lower[size, i] = gram[flows[i]]
    lower[size, size] = gram[place]
    return factor_row(lower, size, 0.0, DEPENDENT)
