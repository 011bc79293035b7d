"""The copies of A that one process holds, stored and updated flow by flow.

An update is bound by memory. With every agent's row of a flow side by side, each row is
fetched once, however many neighbours read it, and is replaced where it lies. An agent's
arithmetic does not depend on which others share its process.
"""

import math
from collections.abc import Sequence
from functools import reduce
from time import thread_time
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_diag, csc_array

from srrm._kernels.jit import compiled, in_parallel, inner
from srrm._numerics._linalg import by_columns
from srrm._numerics._types import Array, Indices, Matrix

# The update's own loop sums this many neighbours. Any more are summed first, five at a time.
_AT_ONCE = 6
# Below this many cells, a second thread costs more than it saves.
_WORTH_THREADS = 1_000_000


class Steps(NamedTuple):
    """The penalties and dual steps of B_n = A_n (split) and of A_n = A_m (agree)."""

    c_split: float
    mu_split: float
    c_agree: float
    mu_agree: float


class Copies:
    """For each member n, A_n is ``sparse[:, n]`` and P_n is ``dual[:, n]``.

    ``near`` lists the slots of ``sparse`` that each member hears. Slots past the members' are
    for agents held elsewhere, and the caller fills them. M_n and B_n − A_n start at zero and
    stay in the row space of R_n, so they are held as R_nᵀ times n's ``rows`` of ``price`` and
    of ``offset``.
    """

    def __init__(
        self, routings: Sequence[Matrix], near: Sequence[Sequence[int]], n_bins: int
    ) -> None:
        size, n_flows = len(routings), routings[0].shape[1]
        n_slots = max([size, *(slot + 1 for slots in near for slot in slots)])
        self.sparse = _aligned_zeros(n_flows, n_slots, n_bins)
        self.dual = _aligned_zeros(n_flows, size, n_bins)
        self.nonzeros = [0] * size
        ends = np.cumsum([routing.shape[0] for routing in routings]).tolist()
        self.rows = [*map(slice, [0, *ends], ends)]
        self.price, self.offset, self._push = _aligned_zeros(3, ends[-1], n_bins)
        by_member = csc_array(block_diag([*map(csc_array, routings)]))
        self._columns = by_columns(by_member[:, np.arange(size * n_flows).reshape(size, -1).T.flat])
        # Rows are filled up with the slot after the last, which reads as zeros.
        self._near = np.full((size, max(map(len, near)) + _AT_ONCE + 1), n_slots)
        for row, slots in zip(self._near, near, strict=True):
            row[: len(slots)] = slots

    def update(
        self, steps: Steps, cuts: tuple[float, float], n_heard: Array, degrees: Array
    ) -> float:
        """Update M_n and P_n in [S1], and A_n in [S2]. Return the CPU time of other threads.

        A member's slots sum to the copies of ``n_heard`` of its ``degrees`` neighbours.
        """
        self.price += np.multiply(self.offset, steps.mu_split, out=self._push)  # equation (7)
        np.multiply(self.offset, steps.c_split, out=self._push)
        self._push += self.price
        arrays = (self.sparse, self.dual, self._near, self._columns, self._push, n_heard, degrees)
        weights = (steps.c_split, steps.c_agree, steps.mu_agree, *cuts)
        # Under MPI the other cores belong to other ranks.
        alone = self.sparse.shape[1] == len(self.rows) > 1
        work = self.dual.size if alone and self.dual.size > _WORTH_THREADS else 0
        pieces = in_parallel(_timed_sweep, len(self.dual), work, *arrays, weights)
        self.nonzeros = reduce(np.add, (counts for counts, _ in pieces)).tolist()
        return float(sum(seconds for _, seconds in pieces[1:]))


def _timed_sweep(first: int, last: int, sparse: Array, dual: Array, *rest: Any) -> Any:
    began, (_, n_slots, n_bins) = thread_time(), sparse.shape
    old, counts = _aligned_zeros(2, n_slots + 3, n_bins), np.zeros(dual.shape[1], np.int64)
    old[first % 2, :n_slots] = sparse[first]
    _enter_sweep((first, last, sparse, dual, *rest, old, counts))
    return counts, thread_time() - began


@compiled
def _enter_sweep(arguments: Any) -> None:
    _sweep(*arguments)  # an inner loop counts no references to its many views


@inner
def _sweep(
    first: int,
    last: int,
    sparse: Array,
    dual: Array,
    near: Indices,
    columns: tuple[Any, Any, Array],
    push: Array,
    n_heard: Array,
    degrees: Array,
    weights: tuple[float, float, float, float, float],
    old: Array,
    counts: Indices,
) -> None:
    """Update these flows, and add each member's non-zeros to ``counts``.

    R_nᵀ``push`` is M_n + c(B_n − A_n). The halves of ``old`` take turns to hold a flow's rows
    as they were sent, then a row of zeros, and two to work in.
    """
    (starts, links, shares), (c_split, c_agree, mu, cell_cut, row_cut) = columns, weights
    n_slots, (_, size, n_bins) = sparse.shape[1], dual.shape
    for f in range(first, last):
        sent, coming = old[f % 2], old[1 - f % 2]
        following = sparse[f + 1] if f + 1 < last else sent
        for n in range(size):
            slots, degree, scale = near[n], n_heard[n], 1 / (c_split + 2 * c_agree * degrees[n])
            begin, end = starts[f * size + n], starts[f * size + n + 1]
            share, pushed = 1.0, sent[n_slots]
            if end - begin == 1:
                share, pushed = shares[begin], push[links[begin]]
            elif end > begin:
                pushed = sent[n_slots + 1]
                for t in range(n_bins):
                    pushed[t] = 0.0
                for j in range(begin, end):
                    weight, source = shares[j], push[links[j]]
                    for t in range(n_bins):
                        pushed[t] += weight * source[t]
            a, b, c = sent[slots[0]], sent[slots[1]], sent[slots[2]]
            d, e, rest = sent[slots[3]], sent[slots[4]], sent[_rest(sent, slots, n_slots)]
            own, price, new = sent[n], dual[f, n], sparse[f, n]
            source, target = following[n], coming[n]
            kept, cut, count = c_split + c_agree * degree, scale * cell_cut, 0
            for t in range(n_bins):
                target[t] = source[t]  # fetched here, so that the wait overlaps the arithmetic
                mine, others = own[t], a[t] + b[t] + c[t] + d[t] + e[t] + rest[t]
                p = price[t] + mu * (degree * mine - others)
                value = scale * (kept * mine + c_agree * others + share * pushed[t] - p)
                value -= min(max(value, -cut), cut)
                price[t], new[t] = p, value
                count += value != 0
            counts[n] += _shrink_row(new, scale * row_cut) if row_cut > 0 else count
        for slot in range(size, n_slots):
            for t in range(n_bins):
                coming[slot, t] = following[slot, t]


@inner
def _rest(sent: Array, slots: Indices, zeros: int) -> int:
    """Return the row of ``sent`` that sums the sixth neighbour's and all later ones."""
    if slots[_AT_ONCE] == zeros:
        return int(slots[_AT_ONCE - 1])
    total, k = sent[zeros + 2], _AT_ONCE - 1
    for t in range(total.size):
        total[t] = 0.0
    while slots[k] != zeros:
        a, b, c = sent[slots[k]], sent[slots[k + 1]], sent[slots[k + 2]]
        d, e = sent[slots[k + 3]], sent[slots[k + 4]]
        for t in range(total.size):
            total[t] += a[t] + b[t] + c[t] + d[t] + e[t]
        k += 5
    return zeros + 2


@inner
def _shrink_row(row: Array, cut: float) -> int:
    """Apply the second half of equation (15). Return the count of non-zeros."""
    energy, count = 0.0, 0
    for t in range(row.size):
        energy += row[t] * row[t]
    kept = 1 - cut / max(np.sqrt(energy), cut)
    for t in range(row.size):
        row[t] *= kept
        count += row[t] != 0
    return count


def _aligned_zeros(*shape: int) -> Array:
    """Start on a cache line, or on one of the 2 MiB pages that NumPy asks for from 4 MiB up."""
    size = math.prod(shape)
    unit = 64 if 8 * size < 2**21 else 2**21
    room = np.empty(size + 2 * unit // 8)
    first = -room.ctypes.data % unit // 8
    room[first : first + size] = 0
    return room[first : first + size].reshape(shape)
