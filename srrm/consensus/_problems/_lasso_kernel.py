"""The LASSO's compiled local solve."""

import numpy as np

from srrm._kernels.algebra import add_scaled, dot
from srrm._kernels.jit import compiled, inner
from srrm._numerics._types import Array, Indices
from srrm.consensus._problems._kernels import _shrink

_TOL = 1e-10


@inner
def _elastic_net(gram: Array, slack: Array, x: Array, weight: float, ridge: float) -> bool:
    """Descend by coordinates, keeping ``slack`` = Aᵀ(w − Ax)."""
    for _ in range(100_000):
        moved, largest = 0.0, 0.0
        for j in range(x.size):
            new = _shrink(slack[j] + gram[j, j] * x[j], weight) / (gram[j, j] + weight * ridge)
            if new != x[j]:
                add_scaled(slack, x[j] - new, gram[j])
                moved = max(moved, gram[j, j] * abs(new - x[j]))
                largest = max(largest, gram[j, j] * abs(new))
                x[j] = new
        if moved <= _TOL * weight + 1e-14 * largest:
            return True
    return False


@compiled
def lasso(
    nodes: Indices, v: Array, c: Array, answer: Array, places: Indices, columns: Array,
    grams: Array, ends: Indices, share: Array, radius: float, ridge: float, signal: Array,
    weights: Array,
) -> bool:  # fmt: skip
    """Solve (40) through the node's block x of the signal, with w = ``share`` + v = b/P + v.

    The answer is r/t, where r = Ax − w, x minimises ½‖r‖² + t(‖x‖₁ + δ‖x‖²/2), and t is the
    root of the increasing ‖r‖(1 − c/t) − σ/P. ``signal`` and ``weights`` hold the last x and t.
    """
    w, slacks, solved = np.empty(share.size), np.empty(grams.shape[1]), True
    for k in range(nodes.size):
        p = nodes[k]
        a, x = columns[ends[p] : ends[p + 1]], signal[ends[p] : ends[p + 1]]
        r, gram, slack = answer[places[k]], grams[p], slacks[: x.size]
        for i in range(w.size):
            w[i], r[i] = v[k, i] + share[i], 0.0
        if dot(w, w, w.size) <= radius * radius:
            for j in range(x.size):
                x[j] = 0.0
            continue
        for j in range(x.size):
            slack[j] = dot(a[j], w, w.size)
        for j in range(x.size):
            if x[j] != 0:
                add_scaled(slack, -x[j], gram[j])
        low, high, last_t, last_gap = c[k], np.inf, c[k], -radius
        t = weights[p] if weights[p] > c[k] else 2 * c[k]
        for _ in range(200):
            solved &= _elastic_net(gram, slack, x, t, ridge)
            for i in range(w.size):
                r[i] = -w[i]
            for j in range(x.size):
                if x[j] != 0:
                    add_scaled(r, x[j], a[j])
            norm = np.sqrt(dot(r, r, r.size))
            gap = norm * (1 - c[k] / t) - radius
            low, high = (t, high) if gap < 0 else (low, t)
            if abs(gap) <= 10 * _TOL * norm * c[k] / t or high - low <= _TOL * t:
                break
            t, last_t, last_gap = t - gap * (t - last_t) / (gap - last_gap), t, gap
            if not low < t < high:
                t = min(2 * low, (low + high) / 2)
        else:
            solved = False
        for i in range(w.size):
            r[i] /= t
        weights[p] = t
    return solved
