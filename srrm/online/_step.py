"""The compiled work on either side of the lasso that solves (9) of *Dynamic Anomalography*."""

import numpy as np

from srrm._kernels.algebra import combine, dot
from srrm._kernels.jit import in_place
from srrm._numerics._types import Array
from srrm.online._gaps import watch_links
from srrm.online._kernels import initialize
from srrm.online._state import MEMORY, NOISE, RLS, Answer, Flows, Question, Sample, Settings, State
from srrm.online._weights import follow_flows, follow_noise, weights

SMALLEST, LARGEST = 1e-60, 1e60


@in_place
def pose(state: State, settings: Settings, y: Array, question: Question) -> tuple[float, float]:
    """Write the inputs of (9), and return its two weights.

    They are 0 for a sample of only zeros and NaN, and -1 for one with a value out of
    range. Neither changes the state.
    """
    largest, energy, n_seen = 0.0, 0.0, np.int64(0)
    for i in range(y.size):
        if not np.isnan(y[i]):
            largest = max(largest, abs(y[i]))
            energy += y[i] * y[i]
            n_seen += 1
    if largest > LARGEST:
        return -1.0, -1.0
    if largest < SMALLEST:
        return 0.0, 0.0
    numbers, level = state.numbers, np.sqrt(energy / n_seen)
    first = numbers[MEMORY] == 0
    if first:
        numbers[NOISE] = 0.5 * level
    numbers[MEMORY] = settings.forgetting * numbers[MEMORY] + 1
    lam_rank, lam_sparse = weights(settings, numbers, y.size, n_seen)
    if first:
        initialize(state, settings.method, level, lam_rank)

    basis, (loads, trusted, columns, gram) = state.basis, question
    forgetting = settings.forgetting if settings.method == RLS else 1.0
    watch_links(state.clocks, state.carried, state.grams, y, forgetting, trusted[0])
    for i in range(y.size):
        loads[0, i] = y[i] if trusted[0, i] else 0.0
    for k in range(len(basis)):
        for i in range(y.size):
            columns[i, k] = basis[k, i]
        for j in range(k + 1):
            gram[k, j] = gram[j, k] = dot(basis[k], basis[j], y.size)
    return lam_rank, lam_sparse


@in_place
def take_answer(
    basis: Array,
    numbers: Array,
    settings: Settings,
    flows: Flows,
    sample: Sample,
    answer: Answer,
    lam_rank: float,
    sparse: Array,
) -> float:
    """Write a[t] to ``sparse``, complete the sample, and adapt the weights that were left out.

    Returns the sample's term of (8), or NaN if rounding error has spoilt the answer to (9).
    """
    y, seen, target, q, _, spare = sample
    for i in range(y.size):
        seen[i] = not np.isnan(y[i])
        target[i] = y[i] if seen[i] else 0.0
    cost = answer.costs[0]
    if not cost <= dot(target, target, y.size):  # q = 0 and a = 0 would cost half of this
        return np.nan
    for k in range(len(basis)):  # the term of (8) that (9) lacks
        cost += lam_rank / (2 * numbers[MEMORY]) * dot(basis[k], basis[k], y.size)

    starts, links, shares, scaled, caution = flows
    for place in range(answer.counts[0]):
        flow, amount = answer.active[0, place], answer.values[0, place]
        sparse[flow] = amount / caution[flow]
        for entry in range(starts[flow], starts[flow + 1]):
            target[links[entry]] -= seen[links[entry]] * scaled[entry] * amount
    answer.counts[0] = 0  # the next lasso starts from no anomalies

    if settings.lam_sparse == 0:
        follow_flows(sparse, starts, shares, scaled, caution)
    if settings.lam_rank == 0 or settings.lam_sparse == 0:
        combine(q[0], basis, spare[0])
        numbers[NOISE] = follow_noise(numbers[NOISE], y, spare[0], spare[1])
    return float(cost)
