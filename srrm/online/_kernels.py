"""What a tracker does before and after it solves (9) of *Dynamic Anomalography*.

Links are the last axis of each array, so that the loops over them vectorise.
"""

import numpy as np

from srrm._kernels.jit import compiled, in_place, inner
from srrm._numerics._types import Array, Indices, Mask

# Places in ``numbers``. Checkpoints store them in this order. A weight of 0 is left out.
LAM_RANK, LAM_SPARSE, FORGETTING, METHOD, ROUTE, MEMORY, NOISE, MU, K = range(9)
RLS, SGD, NESTEROV = range(3)
# Planes of ``planes``, each rank × links: P[0], P, the s_l or P̃, and scratch.
START, BASIS, CARRIED, WORK = range(4)
# Rows of ``clocks``: samples since a link was last seen, and until it is trusted again.
SILENCE, PROBATION = range(2)

SMALLEST, LARGEST = 1e-60, 1e60
_PATIENCE, _RELEARN = 50, 25  # samples
_PULL = 2.0  # lam_sparse in standard deviations of the noise along a route
_RISE, _FALL = 1.1, 0.99  # of a flow's weight; they balance when a tenth of samples flag it
_NOISE_RATE = 0.02
_LEAST_NOISE = 1e-6  # of the loads
_ANCHOR = 1e-4  # a direction that decayed to exactly zero could never grow again
_ETA = 2.0


@in_place
def prepare(
    y: Array,
    numbers: Array,
    planes: Array,
    grams: Array,
    clocks: Indices,
    loads: Array,
    trusted: Mask,
    basis: Array,
    gram: Array,
) -> tuple[float, float]:
    """Write the inputs of (9), and return its two weights.

    They are 0 for a sample of only zeros and NaN, and -1 for one with a value out of
    range. Neither changes the state.
    """
    _, rank, n_links = planes.shape
    largest, energy, n_seen = 0.0, 0.0, 0
    for i in range(n_links):
        if not np.isnan(y[i]):
            largest = max(largest, abs(y[i]))
            energy += y[i] * y[i]
            n_seen += 1
    if largest > LARGEST:
        return -1.0, -1.0
    if largest < SMALLEST:
        return 0.0, 0.0
    first = numbers[MEMORY] == 0
    if first:
        numbers[NOISE] = 0.5 * np.sqrt(energy / n_seen)
    numbers[MEMORY] = numbers[FORGETTING] * numbers[MEMORY] + 1
    lam_rank, lam_sparse = _weights(numbers, n_links, n_seen)
    if first:
        _start(numbers, planes, grams, np.sqrt(energy / n_seen), lam_rank)

    n_trusted = 0
    for i in range(n_links):
        seen = not np.isnan(y[i])
        if seen and clocks[SILENCE, i] > _PATIENCE:
            clocks[PROBATION, i] = _RELEARN
            if numbers[METHOD] == RLS:  # the forgetting that was put off
                _fade(planes, grams, i, numbers[FORGETTING] ** (clocks[SILENCE, i] - _PATIENCE))
        clocks[SILENCE, i] = 0 if seen else clocks[SILENCE, i] + 1
        trusted[0, i] = seen and clocks[PROBATION, i] == 0
        n_trusted += trusted[0, i]
        if seen and clocks[PROBATION, i] > 0:
            clocks[PROBATION, i] -= 1
    for i in range(n_links):
        if 2 * n_trusted < n_seen:  # too few are left to teach the others
            trusted[0, i] = clocks[SILENCE, i] == 0
        loads[0, i] = y[i] if trusted[0, i] else 0.0
    for k in range(rank):
        for i in range(n_links):
            basis[i, k] = planes[BASIS, k, i]
        for j in range(k + 1):
            gram[k, j] = gram[j, k] = _dot(planes[BASIS, k], planes[BASIS, j])
    return lam_rank, lam_sparse


@compiled
def learn(
    y: Array,
    numbers: Array,
    planes: Array,
    grams: Array,
    clocks: Indices,
    routes: tuple[Indices, Indices, Array],
    shares: Array,
    caution: Array,
    active: Indices,
    values: Array,
    counts: Indices,
    weights: Array,
    costs: Array,
    lam_rank: float,
    low_rank: Array,
    sparse: Array,
) -> float:
    """Update P from the answer to (9). Write P[t]·q and a; return the sample's term of (8)."""
    _, rank, n_links = planes.shape
    q, basis = weights[0], planes[BASIS]
    cost = costs[0]
    for k in range(rank):
        cost += lam_rank / (2 * numbers[MEMORY]) * _dot(basis[k], basis[k])
    seen, target = np.empty(n_links), np.empty(n_links)
    for i in range(n_links):
        seen[i] = clocks[SILENCE, i] == 0
        target[i] = y[i] if seen[i] else 0.0
    starts, links, scaled = routes
    for place in range(counts[0]):
        flow, amount = active[0, place], values[0, place]
        sparse[flow] = amount / caution[flow]
        for entry in range(starts[flow], starts[flow + 1]):
            target[links[entry]] -= seen[links[entry]] * scaled[entry] * amount
    counts[0] = 0

    if numbers[LAM_SPARSE] == 0:
        _follow_flows(sparse, starts, shares, caution, scaled)
    if numbers[LAM_RANK] == 0 or numbers[LAM_SPARSE] == 0:
        _combine(basis, q, low_rank)
        _follow_noise(y, low_rank, numbers)
    if numbers[METHOD] != RLS:
        _gradient_step(numbers, planes, clocks, seen, target, q, lam_rank)
    else:
        if numbers[FORGETTING] == 1 and numbers[LAM_RANK] > 0:
            _add_rank_one(planes, grams[1], seen, target, q)
        else:
            _refactor(planes, grams, clocks, seen, target, q, numbers[FORGETTING], lam_rank)
        _solve_rows(planes, grams[1], lam_rank)
    _combine(basis, q, low_rank)
    return cost


@inner
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@inner
def _combine(basis: Array, q: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = 0.0
    for k in range(q.size):
        for i in range(out.size):
            out[i] += q[k] * basis[k, i]


@inner
def _weights(numbers: Array, n_links: int, n_seen: int) -> tuple[float, float]:
    noise = numbers[NOISE] * np.sqrt(n_seen / n_links)
    edge = np.sqrt(numbers[MEMORY]) + np.sqrt(n_links)  # of the remembered noise's spectrum
    # On few links, shrinkage would otherwise pass for noise and feed itself.
    edge = min(edge, 0.3 * np.sqrt(numbers[MEMORY] * n_links))
    return (
        numbers[LAM_RANK] if numbers[LAM_RANK] > 0 else noise * edge,
        numbers[LAM_SPARSE] if numbers[LAM_SPARSE] > 0 else _PULL * noise * numbers[ROUTE],
    )


@inner
def _start(numbers: Array, planes: Array, grams: Array, level: float, lam_rank: float) -> None:
    """Put P[0] in the data's units. With s_l[0] = 0, as printed, P[t] would keep rank one."""
    _, rank, n_links = planes.shape
    for k in range(rank):
        for i in range(n_links):
            planes[BASIS, k, i] = np.sqrt(level / 10) * planes[START, k, i]
            weight = lam_rank if numbers[METHOD] == RLS else 1.0
            planes[CARRIED, k, i] = weight * planes[BASIS, k, i]
            grams[1, k, k, i] = np.sqrt(lam_rank)
    numbers[MU], numbers[K] = lam_rank, 1.0


@inner
def _fade(planes: Array, grams: Array, link: int, factor: float) -> None:
    for k in range(planes.shape[1]):
        planes[CARRIED, k, link] *= factor
        for j in range(k + 1):
            grams[0, k, j, link] *= factor


@compiled
def _follow_noise(y: Array, nominal: Array, numbers: Array) -> None:
    """Move the noise towards the median of |y − Pq|, which a few anomalies do not shift."""
    sizes, n, total = np.empty(y.size), 0, 0.0
    for i in range(y.size):
        if abs(y[i]) > 0:  # idle links have no noise
            sizes[n] = abs(y[i] - nominal[i])
            total += abs(y[i])
            n += 1
    noise = max(1.4826 * _select(sizes, n, n // 2), _LEAST_NOISE * total / n)
    numbers[NOISE] *= (noise / numbers[NOISE]) ** _NOISE_RATE


@inner
def _follow_flows(
    sparse: Array, starts: Indices, shares: Array, caution: Array, scaled: Array
) -> None:
    """Raise the weight of flows that keep being flagged, by shortening their routes.

    Nominal traffic that leaks into a is hidden from P, and would stay there.
    """
    for flow in range(sparse.size):
        if sparse[flow] != 0:
            caution[flow] = min(caution[flow] * _RISE, 1 / _LEAST_NOISE)
        elif caution[flow] > 1:
            caution[flow] = max(caution[flow] * _FALL, 1.0)
        else:
            continue
        for entry in range(starts[flow], starts[flow + 1]):
            scaled[entry] = shares[entry] / caution[flow]


@inner
def _select(values: Array, size: int, place: int) -> float:
    """Return the value that sorting would put at ``place``; NumPy's takes long to compile."""
    low, high = 0, size
    while True:
        pivot, below = values[(low + high) // 2], low
        values[(low + high) // 2] = values[high - 1]
        for i in range(low, high - 1):
            value = values[i]
            values[i], values[below] = values[below], value
            below += value < pivot
        values[high - 1], values[below] = values[below], pivot
        if below == place:
            return pivot
        low, high = (below + 1, high) if below < place else (low, below)


@inner
def _refactor(
    planes: Array,
    grams: Array,
    clocks: Indices,
    seen: Array,
    target: Array,
    q: Array,
    forgetting: float,
    lam_rank: float,
) -> None:
    """Update Algorithm 2's s_l and G_l, and write the Cholesky factor of G_l + lam_rank·I."""
    _, rank, n_links = planes.shape
    sums, lower, keep = grams[0], grams[1], planes[WORK, 0]
    for i in range(n_links):
        keep[i] = 1.0 if clocks[SILENCE, i] > _PATIENCE else forgetting
    for k in range(rank):
        moments = planes[CARRIED, k]
        for i in range(n_links):
            moments[i] = keep[i] * moments[i] + target[i] * q[k]
        for j in range(k + 1):
            product, total, row = q[k] * q[j], sums[k, j], lower[k, j]
            for i in range(n_links):
                row[i] = total[i] = keep[i] * total[i] + seen[i] * product
            for m in range(j):
                for i in range(n_links):
                    row[i] -= lower[k, m, i] * lower[j, m, i]
            if j < k:
                for i in range(n_links):
                    row[i] /= lower[j, j, i]
            else:  # a pivot is not taken below its own rounding error
                for i in range(n_links):
                    row[i] = np.sqrt(lam_rank + max(row[i], 1e-13 * total[i]))


@compiled
def _add_rank_one(planes: Array, lower: Array, seen: Array, target: Array, q: Array) -> None:
    """Do the RLS update after (13) on the factor of H_l, where rounding cannot build up."""
    _, rank, n_links = planes.shape
    extra, cos, sin = planes[WORK], np.empty(n_links), np.empty(n_links)
    for k in range(rank):
        for i in range(n_links):
            planes[CARRIED, k, i] += target[i] * q[k]
            extra[k, i] = seen[i] * q[k]
    for k in range(rank):
        for i in range(n_links):
            radius = np.sqrt(lower[k, k, i] ** 2 + extra[k, i] ** 2)
            cos[i], sin[i] = lower[k, k, i] / radius, extra[k, i] / radius
            lower[k, k, i] = radius
        for j in range(k + 1, rank):
            for i in range(n_links):
                a, b = lower[j, k, i], extra[j, i]
                lower[j, k, i], extra[j, i] = cos[i] * a + sin[i] * b, cos[i] * b - sin[i] * a


@inner
def _solve_rows(planes: Array, lower: Array, lam_rank: float) -> None:
    """Solve (13) for each row of P."""
    _, rank, n_links = planes.shape
    basis, anchor = planes[BASIS], _ANCHOR * lam_rank * np.sqrt(lam_rank / n_links)
    for k in range(rank):
        for i in range(n_links):
            basis[k, i] = planes[CARRIED, k, i] + anchor * planes[START, k, i]
        for j in range(k):
            for i in range(n_links):
                basis[k, i] -= lower[k, j, i] * basis[j, i]
        for i in range(n_links):
            basis[k, i] /= lower[k, k, i]
    for k in range(rank - 1, -1, -1):
        for j in range(k + 1, rank):
            for i in range(n_links):
                basis[k, i] -= lower[j, k, i] * basis[j, i]
        for i in range(n_links):
            basis[k, i] /= lower[k, k, i]


@compiled
def _gradient_step(
    numbers: Array,
    planes: Array,
    clocks: Indices,
    seen: Array,
    target: Array,
    q: Array,
    lam_rank: float,
) -> None:
    """Take Algorithm 3's step (22) from P̃."""
    _, rank, n_links = planes.shape
    basis, ahead, gradient = planes[BASIS], planes[CARRIED], planes[WORK]
    ridge, anchor = lam_rank / numbers[MEMORY], _ANCHOR * np.sqrt(lam_rank / n_links)
    fitted, length = np.empty(n_links), 0.0
    _combine(ahead, q, fitted)
    for k in range(rank):
        for i in range(n_links):
            decay = 0.0 if clocks[SILENCE, i] > _PATIENCE else ridge
            gradient[k, i] = decay * (ahead[k, i] - anchor * planes[START, k, i])
            gradient[k, i] -= (target[i] - seen[i] * fitted[i]) * q[k]
        length += _dot(gradient[k], gradient[k])
    # f_t is quadratic: the backtracking test holds once μ reaches its curvature on the line.
    _combine(gradient, q, fitted)
    bend = 0.0
    for i in range(n_links):
        bend += seen[i] * fitted[i] ** 2
    curvature = ridge + (bend / length if length > 0 else 0.0)
    numbers[MU] *= 1 - (1 - numbers[FORGETTING]) / 10  # or one spike would stop learning for good
    while numbers[MU] < curvature:
        numbers[MU] *= _ETA
    momentum = 0.0
    if numbers[METHOD] == NESTEROV:
        following = (1 + np.sqrt(1 + 4 * numbers[K] ** 2)) / 2
        momentum, numbers[K] = (numbers[K] - 1) / following, following
        if numbers[FORGETTING] < 1:
            momentum = min(momentum, 0.5)
    for k in range(rank):
        for i in range(n_links):
            new = ahead[k, i] - gradient[k, i] / numbers[MU]
            ahead[k, i], basis[k, i] = new + momentum * (new - basis[k, i]), new
