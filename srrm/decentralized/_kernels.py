"""An agent's compiled steps. Time is always the last axis, so that the loops vectorise.

An agent's arrays are small, and a call to NumPy would cost more than its arithmetic.
An empty ``observed`` means every cell.
"""

from typing import Any

import numpy as np

from srrm._kernels.algebra import dot, dots, factor_each, solve_each
from srrm._kernels.jit import compiled, inner
from srrm._numerics._types import Array

EVERY_CELL = np.empty((0, 0))


@inner
def _add_product(out: Array, sign: float, weights: Array, rows: Array) -> None:
    """Add ``sign``·``weights @ rows`` to ``out``, five rows at a time."""
    last = rows.shape[0] - 1
    for k in range(0, last + 1, 5):
        a, b, c = rows[k], rows[min(k + 1, last)], rows[min(k + 2, last)]
        d, e = rows[min(k + 3, last)], rows[min(k + 4, last)]
        for i in range(out.shape[0]):
            row, wa = out[i], sign * weights[i, k]
            if k == last:
                for t in range(row.size):
                    row[t] += wa * a[t]
                continue
            wb = sign * weights[i, k + 1]
            wc = sign * weights[i, k + 2] if k + 2 <= last else 0.0
            wd = sign * weights[i, k + 3] if k + 3 <= last else 0.0
            we = sign * weights[i, k + 4] if k + 4 <= last else 0.0
            for t in range(row.size):
                row[t] += wa * a[t] + wb * b[t] + wc * c[t] + wd * d[t] + we * e[t]


@inner
def _shrink(row: Array, cell_cut: float, row_cut: float) -> None:
    """Apply the penalty's prox, equation (15), to one row."""
    for t in range(row.size):
        row[t] -= min(max(row[t], -cell_cut), cell_cut)
    if row_cut > 0:
        kept = 1 - row_cut / max(np.sqrt(dot(row, row, row.size)), row_cut)
        for t in range(row.size):
            row[t] *= kept


@compiled
def agree(right: Array, apart: Array, degree: int, c: Array, mu: Array, dual: Array) -> Array:
    """Take [S1] for O_n. Return c·Σ(Q_n + Q_m)ᵀ − O_nᵀ, the neighbours' pull on Q_nᵀ.

    ``apart`` comes as Σ Q_mᵀ, and leaves as Q_nᵀ less their mean.
    """
    pull, share = np.empty(right.shape), 1 / max(degree, 1)
    for k in range(right.shape[0]):
        penalty, step = c[k, 0], mu[k, 0]
        for t in range(right.shape[1]):
            own, others = degree * right[k, t], apart[k, t]
            price = dual[k, t] + step * (own - others)
            apart[k, t], dual[k, t] = share * (own - others), price
            pull[k, t] = penalty * (own + others) - price
    return pull


@compiled
def fit_right(
    cleaned: Array, observed: Array, left: Array, pull: Array, ridge: float, c: Array, degree: int
) -> Array:
    """Return Q_nᵀ of [S2]: with missing cells, (20) for each time bin. Overwrites ``pull``."""
    (n_rows, rank), n_bins = left.shape, pull.shape[1]
    columns, products = np.empty((rank, n_rows)), np.empty((rank, n_rows))
    for i in range(rank):
        for row in range(n_rows):
            columns[i, row] = left[row, i]
    _add_product(pull, 1.0, columns, cleaned)
    # With every cell known, all bins have one system. It is solved for the identity.
    width = n_bins if observed.size else rank
    weights = observed if observed.size else np.ones((n_rows, rank))
    grams = np.empty((rank, rank, width))
    for i in range(rank):
        for j in range(i + 1):
            diagonal = ridge + 2 * degree * c[i, 0] if i == j else 0.0
            for t in range(width):
                grams[i, j, t] = diagonal
            for row in range(n_rows):
                products[j, row] = columns[i, row] * columns[j, row]
        _add_product(grams[i][: i + 1], 1.0, products, weights)
    lower = np.empty(grams.shape)
    factor_each(grams, 0.0, 0.0, lower, True)
    if observed.size:
        solve_each(lower, pull, True)
        return pull
    inverse, right = np.zeros((rank, rank)), np.zeros((rank, n_bins))
    for i in range(rank):
        inverse[i, i] = 1.0
    solve_each(lower, inverse, True)
    _add_product(right, 1.0, inverse, pull)
    return right


@compiled
def fit_left(cleaned: Array, observed: Array, right: Array, ridge: float, left: Array) -> None:
    """Set ``left`` to L_n of [S3], equation (21)."""
    (n_rows, rank), n_bins = left.shape, right.shape[1]
    grams, moments = np.empty((rank, rank, n_rows)), np.empty((rank, n_rows))
    sums, seen = np.empty(rank), np.empty(n_bins)
    for i in range(rank):
        for row in range(n_rows):
            if observed.size:
                for t in range(n_bins):
                    seen[t] = observed[row, t] * right[i, t]
            if observed.size or row == 0:
                dots(right, i + 1, seen if observed.size else right[i], sums)
                sums[i] += ridge
            for j in range(i + 1):
                grams[i, j, row] = sums[j]
    for row in range(n_rows):
        dots(right, rank, cleaned[row], sums)
        for i in range(rank):
            moments[i, row] = sums[i]
    lower = np.empty(grams.shape)
    factor_each(grams, 0.0, 0.0, lower, True)
    solve_each(lower, moments, True)
    for row in range(n_rows):
        for i in range(rank):
            left[row, i] = moments[i, row]


@compiled
def remove_outliers(
    loads: Array,
    observed: Array,
    left: Array,
    right: Array,
    cuts: tuple[float, float],
    cleaned: Array,
) -> None:
    """Set ``cleaned`` to Y − prox(P_Ω(Y − LQᵀ))."""
    for i in range(loads.shape[0]):
        row, known = cleaned[i], loads[i]
        for t in range(row.size):
            row[t] = known[t]
        _add_product(cleaned[i : i + 1], -1.0, left[i : i + 1], right)
        if observed.size:
            for t in range(row.size):
                row[t] *= observed[i, t]
        _shrink(row, cuts[0], cuts[1])
        for t in range(row.size):
            row[t] = known[t] - row[t]


@compiled
def fit_links(
    loads: Array,
    observed: Array,
    left: Array,
    right: Array,
    copies: Array,
    slot: int,
    columns: tuple[Any, Any, Array],
    gram: Array,
    solver: Array,
    c: float,
    price: Array,
    offset: Array,
    cleaned: Array,
) -> None:
    """Take [S4], by way of its residual P_Ω(Y_n − L_nQ_nᵀ − R_nB_n). Sets the last two arrays.

    A_n is ``copies[:, slot]``, and ``gram`` is R_nR_nᵀ. ``solver`` has each bin's factor from
    `factor_each`; with every cell known, ``solver[0]`` is the inverse of their one system.
    """
    (n_rows, n_bins), (starts, links, shares) = loads.shape, columns
    residual = np.empty((n_rows, n_bins))
    for i in range(n_rows):
        for t in range(n_bins):
            cleaned[i, t] = loads[i, t]
    for f in range(starts.size - 1):
        for j in range(starts[f], starts[f + 1]):
            share, row, flow = shares[j], cleaned[links[j]], copies[f, slot]
            for t in range(n_bins):
                row[t] -= share * flow[t]
    for i in range(n_rows):
        for t in range(n_bins):
            residual[i, t], offset[i, t] = cleaned[i, t], -price[i, t] / c
    _add_product(residual, -1.0, left, right)
    _add_product(residual, 1 / c, gram, price)
    if observed.size:
        for i in range(n_rows):
            for t in range(n_bins):
                residual[i, t] *= observed[i, t]
        solve_each(solver, residual, True)
        for i in range(n_rows):
            for t in range(n_bins):
                offset[i, t] += residual[i, t] / c
    else:
        _add_product(offset, 1 / c, solver[0], residual)
    _add_product(cleaned, -1.0, gram, offset)
    for i in range(observed.shape[0]):
        for t in range(n_bins):
            cleaned[i, t] *= observed[i, t]


@compiled
def trim_flows(
    point: Array, observed: Array, columns: tuple[Any, Any, Array], cuts: tuple[float, float]
) -> None:
    """Move ``point``, links × time, towards the penalty's dual ball, a flow at a time."""
    starts, links, shares = columns
    excess = np.empty(point.shape[1])
    for f in range(starts.size - 1):
        for t in range(excess.size):
            excess[t] = 0.0
        energy = 0.0
        for j in range(starts[f], starts[f + 1]):
            share, row = shares[j], point[links[j]]
            energy += share * share
            for t in range(excess.size):
                excess[t] += share * row[t]
        _shrink(excess, cuts[0], cuts[1])
        for j in range(starts[f], starts[f + 1]):
            share, row, known = shares[j] / energy, point[links[j]], observed[links[j]]
            for t in range(excess.size):
                row[t] -= share * known[t] * excess[t]
