"""Each time step's exact fit to a subspace and a few routed flows.

An active-set method for min ½‖Ω(y − Pq − Ra)‖² + ½·lam_rank·‖q‖² + lam_sparse·‖a‖₁.
Routes overlap too much for coordinate descent to finish; this keeps the Cholesky factor
of the normal equations of [P, the active routes], and is exact after finitely many
changes. Active routes stay linearly independent on the observed links.
"""

import numpy as np

from srrm._kernels.active_set import DEPENDENT, descend, exchange, factor_all, limit, remove
from srrm._kernels.algebra import Routes, along, along_whole, dot, factor_row, substitute
from srrm._kernels.jit import compiled, inner
from srrm._numerics._types import Array, Indices, Mask

_PATIENCE = 3  # changes of the active set, after which rounding error is measured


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
            substitute(lower, forward, k, dot(across[k], y, n_links))

        if design.size:
            _gram_rows(routes, across, seen, flows, counts[t], lower, design)
        else:
            for i in range(counts[t]):
                _gram_row(routes, flows[i], across, seen, flows, i, lower, scatter)
        size = factor_all(lower, rank, counts[t], flows, amounts)
        for i in range(size):
            signs[i] = np.sign(amounts[i])
            target = along(routes, flows[i], y) - lam_sparse * signs[i]
            substitute(lower, forward, rank + i, target)

        listed = 0
        for turn in range(20 * (room + 5)):
            size = descend(lower, forward, rank, size, flows, amounts, signs, solution)
            _misfit(y, seen, across, routes, flows, size, solution, error)
            for i in range(size):
                taken[flows[i]] = True
            bar = limit(routes, error, lam_sparse, flows, size if turn >= _PATIENCE else 0)
            flow, listed = _most_violated(routes, error, bar, taken, shortlist, listed, shortlist)
            if flow < 0:
                flow, listed = _most_violated(routes, error, bar, taken, pool, pool.size, shortlist)
            for i in range(size):
                taken[flows[i]] = False
            if flow < 0:
                break

            sign, amount = np.sign(along(routes, flow, error)), 0.0
            independent = _extend(routes, flow, across, seen, flows, size, lower, scatter)
            if not independent:
                leaving, amount = exchange(lower, rank, size, amounts, signs, sign, solution)
                if leaving >= 0:
                    remove(lower, forward, rank, size, leaving, flows, amounts, signs)
                    size -= 1
                    independent = _extend(routes, flow, across, seen, flows, size, lower, scatter)
            if not independent:  # only rounding error is left to fit
                size = descend(lower, forward, rank, size, flows, amounts, signs, solution)
                _misfit(y, seen, across, routes, flows, size, solution, error)
                break
            if size == room:
                counts[t] = size
                return False
            flows[size], amounts[size], signs[size] = flow, amount, sign
            substitute(lower, forward, rank + size, along(routes, flow, y) - lam_sparse * sign)
            size += 1
        else:
            size = descend(lower, forward, rank, size, flows, amounts, signs, solution)
            _misfit(y, seen, across, routes, flows, size, solution, error)

        counts[t] = size
        for k in range(rank):
            weights[t, k] = solution[k]
        smooth = dot(error, error, n_links) + lam_rank * dot(solution, solution, rank)
        costs[t] = smooth / 2 + lam_sparse * dot(signs, amounts, size)
    return True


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
        factor_row(lower, k, lam_rank, 0.0)


@inner
def _gram_rows(
    routes: Routes,
    across: Array,
    seen: Mask,
    flows: Indices,
    size: int,
    lower: Array,
    design: Array,
) -> None:
    """Do `_gram_row` for each flow. With the routes side by side in ``design``, it vectorises."""
    starts, links, shares = routes
    rank = np.uint64(across.shape[0])
    for i in range(np.uint64(size)):
        flow, row, width = flows[i], rank + i, i + np.uint64(1)
        for k in range(rank + width):
            lower[row, k] = 0.0
        for entry in range(starts[flow], starts[flow + 1]):
            link = links[entry]
            share = design[link, i] = shares[entry] if seen[link] else 0.0
            for k in range(rank):
                lower[row, k] += share * across[k, link]
            for k in range(width):
                lower[row, rank + k] += share * design[link, k]
    for i in range(size):
        for entry in range(starts[flows[i]], starts[flows[i] + 1]):
            design[links[entry], i] = 0.0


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
    return factor_row(lower, across.shape[0] + size, 0.0, DEPENDENT)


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
            row[rank + i] = along_whole(routes, flows[i], scatter)
        for k in range(rank):
            row[k] = dot(across[k], scatter, scatter.size)
    else:
        for i in range(size):
            row[rank + i] = along(routes, flows[i], scatter)
        for entry in range(starts[flow], starts[flow + 1]):
            link = links[entry]
            for k in range(rank):
                row[k] += scatter[link] * across[k, link]
    for entry in range(starts[flow], starts[flow + 1]):
        scatter[links[entry]] = 0.0
    row[rank + size] = norm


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
    bar: float,
    taken: Mask,
    pool: Indices,
    size: int,
    shortlist: Indices,
) -> tuple[np.int64, int]:
    """List the idle flows of ``pool`` with |rᵀe| > ``bar``; return the worst, and how many."""
    worst, largest, listed = np.int64(-1), 0.0, 0
    whole = _is_whole(routes, error.size)
    for i in range(size):
        flow = pool[i]
        pull = abs(along_whole(routes, flow, error) if whole else along(routes, flow, error))
        if pull > bar and not taken[flow]:
            shortlist[listed] = flow
            listed += 1
            if pull > largest:
                worst, largest = np.int64(flow), pull
    return worst, listed
