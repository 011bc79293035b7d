"""Each time step's exact fit to a subspace and a few routed flows.

An active-set method for min ½‖Ω(y − Pq − Ra)‖² + ½·lam_rank·‖q‖² + lam_sparse·‖a‖₁.
Routes overlap too much for coordinate descent to finish; this keeps the Cholesky factor
of the normal equations of [P, the active routes], and is exact after finitely many
changes. Active routes stay linearly independent on the observed links.
"""

import numpy as np

from srrm._kernels.jit import compiled, inner
from srrm._types import Array, Indices, Mask

# R by columns: where each flow's entries start, their links, and their values.
Routes = tuple[Indices, Indices, Array]

_SLACK = 1 + 1e-11
_DEPENDENT = 1e-12


@compiled
def fit_steps(
    first: int,
    last: int,
    loads: Array,
    observed: Mask,
    routes: Routes,
    basis: Array,
    gram: Array,
    lam_rank: float,
    lam_sparse: float,
    candidates: Indices,
    active: Indices,
    values: Array,
    counts: Indices,
    weights: Array,
    residual: Array,
    costs: Array,
) -> bool:
    """Fit steps ``first`` to ``last``; return False if one needs more room than ``active`` has.

    ``loads``, ``observed`` and ``residual`` are time × links, ``basis`` is P (links ×
    rank) and ``gram`` is PᵀP. Step t starts from, and writes, ``counts[t]`` flows in
    ``active[t]`` with their ``values[t]``. It may add the flows in ``candidates[t]``, or
    in ``candidates[0]`` if there is one row. Writes ``weights`` (time × rank) and ``costs``.
    """
    n_links, rank = basis.shape
    room = active.shape[1]
    across = np.ascontiguousarray(basis.T)
    lower = np.empty((rank + room + 1, rank + room + 1))
    forward, solution = np.empty(rank + room + 1), np.empty(rank + room + 1)
    signs, scatter = np.empty(room), np.zeros(n_links)
    most = 0
    for t in range(first, last):
        most = max(most, counts[t])
    design = np.zeros((n_links, 0 if _is_whole(routes, n_links) else most))
    shortlist, taken = np.empty(candidates.shape[1], np.uint32), np.zeros(routes[0].size, np.bool_)
    for t in range(first, last):
        y, seen, error, flows, amounts = loads[t], observed[t], residual[t], active[t], values[t]
        pool = candidates[t if candidates.shape[0] > 1 else 0]
        _factor_subspace(basis, gram, lam_rank, seen, lower)
        for k in range(rank):
            projection = _dot(across[k], y, n_links)
            forward[k] = (projection - _dot(lower[k], forward, k)) / lower[k, k]

        size = _restart(routes, across, seen, flows, amounts, counts[t], lower, scatter, design)
        for i in range(size):
            signs[i] = np.sign(amounts[i])
            target = _along(routes, flows[i], y) - lam_sparse * signs[i]
            _substitute(lower, forward, rank + i, target)

        listed = 0
        for _ in range(20 * (room + 5)):
            size = _descend(lower, forward, rank, size, flows, amounts, signs, solution)
            _misfit(y, seen, across, routes, flows, size, solution, error)
            for i in range(size):
                taken[flows[i]] = True
            flow, listed = _most_violated(
                routes, error, lam_sparse, taken, shortlist, listed, shortlist
            )
            if flow < 0:
                flow, listed = _most_violated(
                    routes, error, lam_sparse, taken, pool, pool.size, shortlist
                )
            for i in range(size):
                taken[flows[i]] = False
            if flow < 0:
                break

            sign, amount = np.sign(_along(routes, flow, error)), 0.0
            independent = _extend(routes, flow, across, seen, flows, size, lower, scatter)
            if not independent:
                leaving, amount = _exchange(lower, rank, size, amounts, signs, sign, solution)
                if leaving >= 0:
                    _remove(lower, forward, rank, size, leaving, flows, amounts, signs)
                    size -= 1
                    independent = _extend(routes, flow, across, seen, flows, size, lower, scatter)
            if not independent:  # only rounding error is left to fit
                size = _descend(lower, forward, rank, size, flows, amounts, signs, solution)
                _misfit(y, seen, across, routes, flows, size, solution, error)
                break
            if size == room:
                counts[t] = size
                return False
            flows[size], amounts[size], signs[size] = flow, amount, sign
            _substitute(lower, forward, rank + size, _along(routes, flow, y) - lam_sparse * sign)
            size += 1
        else:
            size = _descend(lower, forward, rank, size, flows, amounts, signs, solution)
            _misfit(y, seen, across, routes, flows, size, solution, error)

        counts[t] = size
        for k in range(rank):
            weights[t, k] = solution[k]
        smooth = _dot(error, error, n_links) + lam_rank * _dot(solution, solution, rank)
        costs[t] = smooth / 2 + lam_sparse * _dot(signs, amounts, size)
    return True


@inner
def _dot(a: Array, b: Array, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += a[i] * b[i]
    return total


@inner
def _along(routes: Routes, flow: int, vector: Array) -> float:
    """Return rᵀ·vector for one flow's route r."""
    starts, links, shares = routes
    total = 0.0
    for entry in range(starts[flow], starts[flow + 1]):
        total += shares[entry] * vector[links[entry]]
    return total


@inner
def _along_whole(routes: Routes, flow: int, vector: Array) -> float:
    """The same if `_is_whole`, in a loop that vectorises. One function for both is slower."""
    starts, _, shares = routes
    total, start = 0.0, starts[flow]
    for link in range(starts[flow + 1] - start):
        total += shares[start + link] * vector[link]
    return total


@inner
def _is_whole(routes: Routes, n_links: int) -> bool:
    """Say whether every route lists every link, but for a last, empty one."""
    starts = routes[0]
    return starts[-1] == starts[-2] and starts[-1] == (starts.size - 2) * n_links


@inner
def _factor_subspace(basis: Array, gram: Array, lam_rank: float, seen: Mask, lower: Array) -> None:
    """Write the Cholesky factor of lam_rank·I + PᵀΩP."""
    n_links, rank = basis.shape
    for k in range(rank):
        for j in range(k + 1):
            lower[k, j] = gram[k, j]
    for i in range(n_links):
        if not seen[i]:
            for k in range(rank):
                for j in range(k + 1):
                    lower[k, j] -= basis[i, k] * basis[i, j]
    for k in range(rank):
        for j in range(k):
            lower[k, j] = (lower[k, j] - _dot(lower[k], lower[j], j)) / lower[j, j]
        lower[k, k] = np.sqrt(lam_rank + max(lower[k, k] - _dot(lower[k], lower[k], k), 0.0))


@inner
def _substitute(lower: Array, forward: Array, row: int, target: float) -> None:
    forward[row] = (target - _dot(lower[row], forward, row)) / lower[row, row]


@inner
def _restart(
    routes: Routes,
    across: Array,
    seen: Mask,
    flows: Indices,
    amounts: Array,
    count: int,
    lower: Array,
    scatter: Array,
    design: Array,
) -> int:
    """Factor the flows that were active, and return how many are kept.

    This is twice as fast as `_extend` for each. ``design`` holds their routes side by side, so
    that their products vectorise, and in a factor made by columns no sum waits for the last.
    """
    starts, links, shares = routes
    rank = across.shape[0]
    while True:
        size = 0
        for i in range(count):
            if amounts[i] == 0:
                continue
            flow, row = flows[i], np.uint64(rank + size)
            flows[size], amounts[size] = flow, amounts[i]
            if not design.size:
                _gram_row(routes, flow, across, seen, flows, size, lower, scatter)
                size += 1
                continue
            for k in range(rank + size + 1):
                lower[row, k] = 0.0
            for entry in range(starts[flow], starts[flow + 1]):
                link = links[entry]
                share = design[link, size] = shares[entry] if seen[link] else 0.0
                for k in range(rank):
                    lower[row, k] += share * across[k, link]
                for k in range(np.uint64(size + 1)):
                    lower[row, np.uint64(rank) + k] += share * design[link, k]
            size += 1
        for i in range(size if design.size else 0):
            for entry in range(starts[flows[i]], starts[flows[i] + 1]):
                design[links[entry], i] = 0.0
        count = size
        for k in range(rank + size):
            if k >= rank:
                pivot = lower[k, k] - _dot(lower[k], lower[k], k)
                if not pivot > _DEPENDENT * lower[k, k]:
                    amounts[k - rank] = 0.0
                    break
                lower[k, k] = np.sqrt(pivot)
            _eliminate(lower, k, max(k + 1, rank), rank + size)
        else:
            return size


@inner
def _eliminate(lower: Array, column: int, first: int, last: int) -> None:
    """Finish one column of a Cholesky factor, in these rows."""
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
def _extend(
    routes: Routes,
    flow: int,
    across: Array,
    seen: Mask,
    flows: Indices,
    size: int,
    lower: Array,
    scatter: Array,
) -> bool:
    """Write ``flow``'s row of the factor; return whether it is independent of the active ones."""
    _gram_row(routes, flow, across, seen, flows, size, lower, scatter)
    return _factor_row(lower, across.shape[0] + size)


@inner
def _factor_row(lower: Array, size: int) -> bool:
    """Turn a row of the Gram matrix into one of its factor; say if it is independent."""
    row = lower[size]
    for k in range(size):
        row[k] = (row[k] - _dot(lower[k], row, k)) / lower[k, k]
    norm = row[size]
    pivot = norm - _dot(row, row, size)
    row[size] = np.sqrt(max(pivot, 0.0))
    return pivot > _DEPENDENT * norm


@inner
def _gram_row(
    routes: Routes,
    flow: int,
    across: Array,
    seen: Mask,
    flows: Indices,
    size: int,
    lower: Array,
    scatter: Array,
) -> None:
    """Write the products of ``flow``'s route with P, the active routes and itself."""
    starts, links, shares = routes
    rank = across.shape[0]
    row, norm = lower[rank + size], 0.0
    for entry in range(starts[flow], starts[flow + 1]):
        share = shares[entry] if seen[links[entry]] else 0.0
        scatter[links[entry]] = share
        norm += share * share
    for k in range(rank):
        row[k] = 0.0
    if _is_whole(routes, scatter.size):
        for i in range(size):
            row[rank + i] = _along_whole(routes, flows[i], scatter)
        for k in range(rank):
            row[k] = _dot(across[k], scatter, scatter.size)
    else:
        for i in range(size):
            row[rank + i] = _along(routes, flows[i], scatter)
        for entry in range(starts[flow], starts[flow + 1]):
            link = links[entry]
            for k in range(rank):
                row[k] += scatter[link] * across[k, link]
    for entry in range(starts[flow], starts[flow + 1]):
        scatter[links[entry]] = 0.0
    row[rank + size] = norm


@inner
def _back_substitute(lower: Array, source: Array, size: int, out: Array) -> None:
    for k in range(size):
        out[k] = source[k]
    for k in range(size - 1, -1, -1):
        value = out[k] = out[k] / lower[k, k]
        for j in range(k):
            out[j] -= value * lower[k, j]


@inner
def _descend(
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
        _back_substitute(lower, forward, rank + size, solution)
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
        _remove(lower, forward, rank, size, leaving, flows, amounts, signs)
        size -= 1


@inner
def _remove(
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
def _exchange(
    lower: Array, rank: int, size: int, amounts: Array, signs: Array, sign: float, mix: Array
) -> tuple[int, float]:
    """Shift traffic to a route that is a mix of the active ones, until one of those is empty.

    The loads stay as they are and ‖a‖₁ falls. Returns the emptied place and the amount.
    """
    _back_substitute(lower, lower[rank + size], rank + size, mix)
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


@inner
def _misfit(
    y: Array,
    seen: Mask,
    across: Array,
    routes: Routes,
    flows: Indices,
    size: int,
    solution: Array,
    error: Array,
) -> None:
    """Write Ω(y − Pq − Ra)."""
    starts, links, shares = routes
    rank, n_links = across.shape
    for i in range(n_links):
        error[i] = y[i]
    for k in range(rank):
        weight, row = solution[k], across[k]
        for i in range(n_links):
            error[i] -= weight * row[i]
    for i in range(size):
        start, end, amount = starts[flows[i]], starts[flows[i] + 1], solution[rank + i]
        if end - start == n_links:
            for link in range(np.uint64(n_links)):
                error[link] -= shares[start + link] * amount
        else:
            for entry in range(start, end):
                error[links[entry]] -= shares[entry] * amount
    for i in range(n_links):
        error[i] = error[i] if seen[i] else 0.0


@inner
def _most_violated(
    routes: Routes,
    error: Array,
    lam_sparse: float,
    taken: Mask,
    pool: Indices,
    size: int,
    shortlist: Indices,
) -> tuple[np.int64, int]:
    """List the idle flows of ``pool`` with |rᵀe| > lam_sparse; return the worst, and how many."""
    worst, largest, listed = np.int64(-1), 0.0, 0
    whole = _is_whole(routes, error.size)
    for i in range(size):
        flow = pool[i]
        pull = abs(_along_whole(routes, flow, error) if whole else _along(routes, flow, error))
        if pull > _SLACK * lam_sparse and not taken[flow]:
            shortlist[listed] = flow
            listed += 1
            if pull > largest:
                worst, largest = np.int64(flow), pull
    return worst, listed
