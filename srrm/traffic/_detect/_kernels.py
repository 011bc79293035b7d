"""Sample which flows deviate in a bin, with the sizes of all deviations integrated out.

A bin's residual is e = Rx + noise. Given its class c, flow f has x_f ~ N(m_c, v_fc), so e is
Gaussian with a precision K. Everything that the other flows and the links say about x_f is in
two numbers: the pull q_f = r_fᵀK(e − Rm), and the stiffness s_f = r_fᵀKr_f. A change of class
is a rank-one change of K, which is kept as a list of corrections to that of a normal bin.

Plain loops stand for slices and array expressions, each of which takes long to compile.
For the same reason, the kernels allocate nothing.
"""

from typing import Any

import numpy as np

from srrm._kernels.algebra import Routes, add_scaled, along, dot
from srrm._kernels.jit import in_place, inner
from srrm._numerics._types import Array, Indices, Mask

# K, q and s; the corrections' vectors and gains.
State = tuple[Array, Array, Array, Array, Array]

_MOST_MOVES = 128  # in a bin; later flows are scored, but no longer change class
_HEAT = 2.0  # flattens the choice of the first flows, so that rivals get their turn
_NEGLIGIBLE = 2e-4  # a class this unlikely is not worth an exponential
_SEEN = 1e-6  # below this share of its usual stiffness, a flow has no observed link


@inner
def _excess(size: float, bar: float, variance: float) -> float:
    """Return about the chance that a Gaussian of this mean is beyond a bar known to a sixth."""
    short = (bar - abs(size)) / np.sqrt(variance + bar * bar / 36)
    return 1 / (1 + np.exp(min(1.7 * short, 50.0)))


def standardize(first: int, last: int, *bins: Any) -> None:
    """Turn ``pulls`` (time × flows) into q/√s given the observed links; NaN if there are none.

    ``bins`` is ``precision`` to ``routes``, as `_visit` names them.
    """
    _standardize(first, last, _workspace(bins, 0), *bins[1:])


def visit(first: int, last: int, *arguments: Any) -> None:
    """Call `_visit` with a workspace; ``arguments`` is ``precision``, then ``stiffness`` on."""
    odds = np.empty(arguments[6].size)
    _visit(first, last, _workspace(arguments, _MOST_MOVES), odds, *arguments[1:])


def _workspace(bins: tuple[Any, ...], moves: int) -> State:
    """Return a state with room for any bin's missing links, and for this many changes of class."""
    precision, stiffness, _, _, missing = bins[:5]
    room = moves + np.count_nonzero(missing, axis=1).max(initial=0)
    q, s = np.empty((2, stiffness.size))
    return precision, q, s, np.empty((room, len(precision))), np.empty(room)


@in_place
def _standardize(
    first: int,
    last: int,
    state: State,
    stiffness: Array,
    pulls: Array,
    residual: Array,
    missing: Mask,
    routes: Routes,
) -> None:
    q, s = state[1], state[2]
    for t in range(first, last):
        _open(state, stiffness, pulls[t], residual[t], missing[t], routes)
        for f in range(stiffness.size):
            pulls[t, f] = q[f] / np.sqrt(s[f]) if s[f] > _SEEN * stiffness[f] else np.nan


@in_place
def _visit(
    first: int,
    last: int,
    state: State,
    odds: Array,
    stiffness: Array,
    pulls: Array,
    residual: Array,
    missing: Mask,
    routes: Routes,
    means: Array,
    variances: Array,
    weights: Array,
    bars: Array,
    context: Array,
    seeds: Indices,
    sweeps: int,
    classes: Array,
    chances: Array,
    sizes: Array,
    votes: Array,
) -> None:
    """Explain bins ``first`` to ``last`` afresh: greedily, then by Gibbs sweeps.

    ``variances`` is flows × classes, and class 0 is normal. ``weights[f, context[t, f]]`` is
    the prior. Writes ``classes``; for each sweep adds P(|x| > bar) to ``chances`` and E[x] to
    ``sizes``, and shifts a bit into ``votes`` that says whether the sampled x passed the bar.
    """
    q, s = state[1], state[2]
    every, deviant = np.int64(0), np.int64(1)  # each literal would compile its own _odds
    for t in range(first, last):
        np.random.seed(seeds[t])  # noqa: NPY002 (a stream per bin, whatever the thread count)
        n = _open(state, stiffness, pulls[t], residual[t], missing[t], routes)
        now, room = classes[t], n + _MOST_MOVES
        for f in range(now.size):
            now[f] = 0
        # One flow at a time from the last answer, a chain rarely leaves a wrong explanation.
        while n < room:
            f = _suspect(q, s, stiffness, now, means, variances, weights, context[t], odds)
            if f < 0:
                break
            doubt = max(1 / s[f] - variances[f, 0], 1e-12 / s[f])
            _odds(q[f] / s[f], doubt, means, variances[f], weights[f, context[t, f]], deviant, odds)
            now[f] = c = _draw(odds)
            _move(state, n, routes, f, means[c], variances[f, c] - variances[f, 0])
            n += 1
        for _ in range(sweeps):
            for f in range(stiffness.size):
                votes[t, f] <<= 1
                if s[f] <= _SEEN * stiffness[f] * variances[f, 0] / variances[f, now[f]]:
                    continue
                old = now[f]
                seen = q[f] / s[f] + means[old]
                doubt = max(1 / s[f] - variances[f, old], 1e-12 / s[f])
                _odds(seen, doubt, means, variances[f], weights[f, context[t, f]], every, odds)
                new = _draw(odds)
                for c in range(means.size):
                    if odds[c] > 1e-6:
                        gain = variances[f, c] / (variances[f, c] + doubt)
                        size = means[c] + gain * (seen - means[c])
                        sizes[t, f] += odds[c] * size
                        if odds[c] > _NEGLIGIBLE:
                            chances[t, f] += odds[c] * _excess(size, bars[f], gain * doubt)
                        votes[t, f] |= c == new and abs(size) > bars[f]
                if new != old and n < room:
                    change = variances[f, new] - variances[f, old]
                    _move(state, n, routes, f, means[new] - means[old], change)
                    now[f] = new
                    n += 1


@inner
def _open(
    state: State, stiffness: Array, pulls: Array, residual: Array, missing: Mask, routes: Routes
) -> Any:
    """Make all flows normal, and count the missing links, each of which has infinite noise."""
    precision, q, s, vectors, gains = state
    for f in range(pulls.size):
        q[f], s[f] = pulls[f], stiffness[f]
    n = np.int64(0)  # a literal would compile its own copy of _spread
    for link in range(missing.size):
        if not missing[link]:
            continue
        for i in range(missing.size):
            vectors[n, i] = precision[link, i]
        for j in range(n):
            add_scaled(vectors[n], -gains[j] * vectors[j, link], vectors[j])
        gains[n] = 1 / vectors[n, link]
        _spread(state, n, routes, gains[n] * dot(vectors[n], residual, missing.size))
        n += 1
    return n


@inner
def _suspect(
    q: Array,
    s: Array,
    usual: Array,
    classes: Array,
    means: Array,
    variances: Array,
    weights: Array,
    context: Array,
    odds: Array,
) -> int:
    """Draw a normal flow that is more likely to deviate than not, by its odds; or return -1."""
    top = 0.0
    for f in range(q.size):
        if classes[f] == 0 and s[f] > _SEEN * usual[f]:
            top = max(top, q[f] ** 2 / s[f])
    least, best, best_value = max(5.0, top - 25 * _HEAT), -1, -np.inf
    for f in range(q.size):
        if classes[f] == 0 and s[f] > _SEEN * usual[f] and q[f] ** 2 > least * s[f]:
            prior, doubt = weights[f, context[f]], max(1 / s[f] - variances[f, 0], 1e-12 / s[f])
            value = _odds(q[f] / s[f], doubt, means, variances[f], prior, np.int64(1), odds)
            value += q[f] ** 2 / s[f] / 2 - np.log(prior[0] * np.sqrt(s[f]))
            if value > 0:
                gumbel = -np.log(-np.log(1 - np.random.random()))  # noqa: NPY002
                value = value / _HEAT + gumbel
                if value > best_value:
                    best, best_value = f, value
    return best


@inner
def _odds(
    seen: float, doubt: float, means: Array, variances: Array, prior: Array, first: int, out: Array
) -> float:
    """Write the chances of classes from ``first``, if x ± √doubt is seen; return log evidence."""
    least, total = np.inf, 0.0
    out[0] = 0.0
    for c in range(first, out.size):
        out[c] = (seen - means[c]) ** 2 / (variances[c] + doubt) / 2
        least = min(least, out[c])
    for c in range(first, out.size):
        out[c] = prior[c] * np.exp(least - out[c]) / np.sqrt(variances[c] + doubt)
        total += out[c]
    for c in range(first, out.size):
        out[c] /= total
    return np.log(total) - least if first else 0.0


@inner
def _draw(odds: Array) -> int:
    left = np.random.random()  # noqa: NPY002
    likeliest = 0
    for c in range(odds.size):
        left -= odds[c]
        if left < 0:
            return c
        if odds[c] > odds[likeliest]:
            likeliest = c
    return likeliest


@inner
def _move(state: State, n: int, routes: Routes, flow: int, mean: float, variance: float) -> None:
    """Add to a flow's mean and variance, as correction ``n`` (Sherman and Morrison)."""
    precision, q, s, vectors, gains = state
    starts, links, shares = routes
    for i in range(vectors.shape[1]):
        vectors[n, i] = 0.0
    for entry in range(starts[flow], starts[flow + 1]):
        add_scaled(vectors[n], shares[entry], precision[links[entry]])
    for j in range(n):
        add_scaled(vectors[n], -gains[j] * along(routes, flow, vectors[j]), vectors[j])
    gains[n] = variance / (1 + variance * s[flow])
    _spread(state, n, routes, mean + gains[n] * (q[flow] - mean * s[flow]))


@inner
def _spread(state: State, n: int, routes: Routes, shift: float) -> None:
    """Apply correction ``n`` to every flow's q and s."""
    _, q, s, vectors, gains = state
    vector, gain = vectors[n], gains[n]
    for f in range(q.size):
        overlap = along(routes, f, vector)
        q[f] -= shift * overlap
        s[f] -= gain * overlap**2
