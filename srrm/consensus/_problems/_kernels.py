"""The compiled local solves of BPDN and the SVM, in spaces as small as a node's share of rows."""

import numpy as np

from srrm._kernels.algebra import add_scaled, dot, solve
from srrm._kernels.jit import compiled, inner
from srrm._numerics._types import Array, Indices

_TOL = 1e-10
_LEAST_PIVOT = 1e-15  # of its diagonal entry, which is about its rounding error
_FULL_STEPS = 8  # of Newton's method, before it turns careful
_WELL_POSED = 1e5  # up to this condition number, one Newton step solves a piece within _TOL


@inner
def _shrink(value: float, threshold: float) -> float:
    # Unlike min and max, these comparisons vectorise.
    clipped = value if value < threshold else threshold
    return value - (clipped if clipped > -threshold else -threshold)


@inner
def _step_length(
    z: Array, move: Array, weight: float, c: float, linear: float, square: float
) -> float:
    """Return the root in (0, 1] of the dual's piecewise linear slope along a step, or 1."""
    length, low, high = 1.0, 0.0, 1.0
    for _ in range(60):
        slope, curvature = 0.0, 0.0
        for j in range(z.size):
            shrunk = _shrink(z[j] + length * move[j], weight)
            slope += shrunk * move[j]
            curvature += move[j] * move[j] if shrunk != 0 else 0.0
        slope, curvature = linear + length * square + slope / c, square + curvature / c
        if abs(slope) <= 1e-3 * length * curvature or (slope < 0 and length == 1):
            break
        low, high = (length, high) if slope < 0 else (low, length)
        length -= slope / curvature
        if not low < length < high:
            length = (low + high) / 2
    return length


@inner
def _add_rows(target: Array, weights: Array, rows: Array) -> None:
    """Add weights·rows to ``target``. Four rows a pass save most of the writes."""
    whole = weights.size // 4 * 4
    for i in range(0, whole, 4):
        a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
        wa, wb, wc, wd = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for j in range(target.size):
            target[j] += wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]
    for i in range(whole, weights.size):
        add_scaled(target, weights[i], rows[i])


@inner
def _sign(value: float, threshold: float) -> float:
    return (1.0 if value > threshold else 0.0) - (1.0 if value < -threshold else 0.0)


@inner
def _follow_signs(
    z: Array, weight: float, c: float, a: Array, signs: Array, gram: Array, descent: Array,
    column: Array,
) -> bool:  # fmt: skip
    """Move to the piece that holds z, with its ``gram`` and ``descent``. Say if it is another."""
    moved = False
    for first in range(0, z.size, 64):
        part, old, changes = z[first : first + 64], signs[first : first + 64], 0.0
        for j in range(part.size):
            changes += abs(_sign(part[j], weight) - old[j])
        j = first
        while changes > 0:
            new = _sign(z[j], weight)
            if new != signs[j]:
                joins = abs(new) - abs(signs[j])
                jump = (joins * z[j] - weight * (new - signs[j])) / c
                for i in range(descent.size):
                    column[i] = a[i, j]
                    descent[i] -= jump * column[i]
                    for other in range(i + 1):
                        gram[i, other] += joins * column[i] * column[other]
                changes -= abs(new - signs[j])
                signs[j], moved = new, True
            j += 1
    return moved


@compiled
def bpdn(
    nodes: Indices, v: Array, c: Array, x: Array, places: Indices, rows: Array, data: Array,
    ends: Indices, weight: float, squares: Array, all_signs: Array, grams: Array,
) -> bool:  # fmt: skip
    """Solve (26) by Newton's method on its dual, whose variable is y = Ax − b.

    The dual, ½‖y‖² + b·y + ‖shrink(z)‖²/2c with z = Aᵀy + v, is quadratic on each piece where
    shrink(z) keeps its signs. A node keeps its last signs and the Gram matrix of their columns,
    and mends both where a sign changes. A full step that stays on its piece ends the solve.
    If that takes long, or ``squares`` = ‖A‖² is large beside c, the steps turn careful: they
    have a line search, and go on until a freshly computed gradient vanishes.
    """
    n, most, solved = v.shape[1], grams.shape[1], True
    z, work, hessian = np.empty(n), np.empty(n), np.empty((most, most))
    ys, steps, column = np.empty(most), np.empty(most), np.empty(most)
    for k in range(nodes.size):
        p = nodes[k]
        a, b = rows[ends[p] : ends[p + 1]], data[ends[p] : ends[p + 1]]
        m, signs, gram, scale = b.size, all_signs[p], grams[p], 1 / c[k]
        y, step, quick = ys[:m], steps[:m], _FULL_STEPS if squares[p] * scale < _WELL_POSED else 1
        for j in range(n):
            z[j] = v[k, j]
            work[j] = abs(signs[j]) * v[k, j] - weight * signs[j]
        for i in range(m):
            y[i], step[i] = 0.0, -b[i] - scale * dot(a[i], work, n)
        for count in range(500):
            if count >= quick:
                for j in range(n):
                    work[j] = _shrink(z[j], weight)
                for i in range(m):
                    step[i] = -b[i] - y[i] - scale * dot(a[i], work, n)
                if dot(step, step, m) <= _TOL * _TOL * (dot(b, b, m) + dot(y, y, m)):
                    break
            for i in range(m):
                for j in range(i + 1):
                    hessian[i, j] = scale * gram[i, j] + (i == j)
            solve(hessian, step, m, 0.0, _LEAST_PIVOT)
            length = 1.0
            if count < quick:
                _add_rows(z, step, a)
            elif dot(step, step, m) <= 1e-28 * dot(y, y, m):  # rounding hides any further gain
                break
            else:
                for j in range(n):
                    work[j] = 0.0
                _add_rows(work, step, a)
                linear = dot(step, y, m) + dot(step, b, m)
                length = _step_length(z, work, weight, c[k], linear, dot(step, step, m))
                add_scaled(z, length, work)
            for i in range(m):
                y[i], step[i] = y[i] + length * step[i], 0.0
            if count + 1 == quick:  # drop the rounding errors that the Gram matrix has gathered
                for j in range(n):
                    signs[j] = 0.0
                for i in range(m):
                    for j in range(m):
                        gram[i, j] = 0.0
            moved = _follow_signs(z, weight, c[k], a, signs, gram, step, column)
            if not moved and count + 1 < quick:
                break
        else:
            solved = False
        answer = x[places[k]]
        for j in range(n):
            answer[j] = -scale * _shrink(z[j], weight)
    return solved


@inner
def _nonnegative(
    gram: Array, target: Array, u: Array, block: Array, trial: Array, index: Indices
) -> bool:
    """Minimise ½uᵀKu − target·u over u ≥ 0 from ``u``, by Lawson and Hanson's active sets.

    The last three arrays are room to work in. ``index`` starts with the free variables.
    """
    size = np.int64(0)
    for j in range(u.size):
        if u[j] > 0:
            index[size] = j
            size += 1
    for _ in range(50 + 10 * u.size):
        for i in range(size):
            trial[i] = target[index[i]]
            for j in range(i + 1):
                block[i, j] = gram[index[i], index[j]]
        solve(block, trial, size, 0.0, _LEAST_PIVOT)
        length, blocking = 1.0, -1
        for i in range(size):
            j = index[i]
            if trial[i] < 0 and u[j] <= length * (u[j] - trial[i]):
                length, blocking = u[j] / (u[j] - trial[i]), i
        for i in range(size):
            j = index[i]
            u[j] = max(u[j] + length * (trial[i] - u[j]), 0.0)
        if blocking >= 0:
            size -= 1
            u[index[blocking]], index[blocking] = 0.0, index[size]
            continue
        best, entering = 1e-12, -1
        for j in range(u.size):
            gain = target[j] - dot(u, gram[j], u.size)
            for i in range(size):
                gain = 0.0 if index[i] == j else gain
            if gain > best:
                best, entering = gain, j
        if entering < 0:
            return True
        index[size] = entering
        size += 1
    return False


@compiled
def svm(
    nodes: Indices, v: Array, c: Array, answer: Array, places: Indices, rows: Array,
    ends: Indices, multipliers: Array,
) -> bool:  # fmt: skip
    """Minimise ‖s‖² + v·x + c‖x‖²/2 over x = (s, r), subject to the node's ``rows``·x ≥ 1.

    Scaled, this is a projection on a polyhedron, whose dual is non-negative least squares.
    """
    n, most, solved = v.shape[1], 0, True
    for p in nodes:
        most = max(most, ends[p + 1] - ends[p])
    root, distance, trial = np.empty(n), np.empty(most), np.empty(most)
    normals, gram, block = np.empty((most, n)), np.empty((most, most)), np.empty((most, most))
    index = np.empty(most, np.int64)
    for k in range(nodes.size):
        first, last, at = ends[nodes[k]], ends[nodes[k] + 1], places[k]
        m, inside = last - first, True
        for j in range(n):
            answer[at, j] = -v[k, j] / (c[k] + 2 * (j < n - 1))
        for i in range(m):
            distance[i] = 1.0
            for j in range(n):
                distance[i] -= rows[first + i, j] * answer[at, j]
            inside &= not distance[i] > 0
        if inside:
            continue
        u, farthest = multipliers[first:last], 0.0
        for j in range(n):
            root[j] = 1 / np.sqrt(c[k] + 2 * (j < n - 1))
        for i in range(m):
            for j in range(n):
                normals[i, j] = rows[first + i, j] * root[j]
            norm = np.sqrt(dot(normals[i], normals[i], n))
            for j in range(n):
                normals[i, j] /= norm
            distance[i] /= norm
            farthest = max(farthest, distance[i])
        for i in range(m):
            distance[i] /= farthest
            for j in range(i + 1):
                gram[i, j] = gram[j, i] = dot(normals[i], normals[j], n) + distance[i] * distance[j]
        solved &= _nonnegative(gram, distance, u, block, trial, index)
        scale = farthest / (1 - dot(u, distance, u.size))
        for i in range(m):
            for j in range(n):
                answer[at, j] += scale * u[i] * normals[i, j] * root[j]
    return solved
