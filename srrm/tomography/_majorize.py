"""Alternating majorization-minimization for (P5). Each method yields points and their costs."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from srrm._numerics._linalg import spectral_norm
from srrm._numerics._types import Array
from srrm.tomography._inverses import Indices
from srrm.tomography._posterior import Factors, Posterior
from srrm.tomography._sweep import Sweep

_BALANCE_EVERY = 5
_ROUND, _WHOLE = 20, 2  # iterations, of which the first few sweep the quiet flows too

# The factors' coefficients, and the factors.
_Pair = tuple[Factors, Factors]


def plain(problem: Posterior, point: Factors) -> Iterator[tuple[Factors, float]]:
    """Algorithm 2: a gradient step on each factor in turn, with μ of (22) from a bound."""
    steepest = spectral_norm(problem.hessian)

    def descend(block: int, slope: Array, bound: float) -> Array:
        prior, x = problem.priors[block], coefficients[block]
        mu = steepest * bound + prior.curvature.max()
        coefficients[block] = x - (prior.encode(slope) + prior.curvature * x) / mu
        return prior.decode(coefficients[block])

    coefficients = list(point)
    left, right, b, c = problem.decode(point)
    while True:
        sparse = b * c
        slope = problem.slope(left.T @ right + sparse)
        left = descend(0, right @ slope.T, spectral_norm(right) ** 2)  # [S1]
        slope = problem.slope(left.T @ right + sparse)
        right = descend(1, left @ slope, spectral_norm(left) ** 2)  # [S2]
        low_rank = left.T @ right
        b = descend(2, c * problem.slope(low_rank + sparse), np.max(c**2))  # [S3]
        c = descend(3, b * problem.slope(low_rank + b * c), np.max(b**2))  # [S4]
        point = Factors(*coefficients)
        yield point, problem.cost(point, low_rank + b * c)


def with_momentum(problem: Posterior, point: Factors) -> Iterator[tuple[Factors, float]]:
    """Remark 3: Nesterov's momentum, on tighter surrogates than (22).

    A step that would raise the cost is taken again without momentum. Flows whose B and C
    have decayed to nothing sit out most iterations, and return if they grow in the others.
    """
    sweep = whole = Sweep(problem)
    now = before = resting = point, problem.decode(point)
    cost, streak = np.inf, 0
    awake: Indices | None = None
    for iteration in count():
        if iteration % _ROUND == 0 and awake is not None:
            now, before = (_merge(x, awake, resting) for x in (now, before))
            sweep, awake = whole, None
        elif iteration % _ROUND == _WHOLE and iteration > _ROUND:
            awake = whole.awake(now[0])
            if awake is not None:
                sweep, resting = whole.of(awake), now
                now, before = (_select(x, awake) for x in (now, before))
        while True:
            momentum = streak / (streak + 3)
            ahead = (_extrapolate(x, old, momentum) for x, old in zip(now, before, strict=True))
            point, factors, new_cost = sweep(*ahead)
            if not (streak and new_cost > cost):
                break
            streak = 0
        before, now, cost, streak = now, (point, factors), new_cost, streak + 1
        yield point if awake is None else _with_rows(point, awake, resting[0]), cost
        if streak % _BALANCE_EVERY == 1:
            scales = _balance(sweep, point)
            now, before = ((_scale(x, scales), _scale(y, scales)) for x, y in (now, before))


def _select(pair: _Pair, rows: Indices) -> _Pair:
    point, factors = (x._replace(b=x.b[rows], c=x.c[rows]) for x in pair)
    return point, factors


def _merge(pair: _Pair, rows: Indices, others: _Pair) -> _Pair:
    return _with_rows(pair[0], rows, others[0]), _with_rows(pair[1], rows, others[1])


def _with_rows(part: Factors, rows: Indices, others: Factors) -> Factors:
    b, c = others.b.copy(), others.c.copy()
    b[rows], c[rows] = part.b, part.c
    return part._replace(b=b, c=c)


def _balance(sweep: Sweep, point: Factors) -> list[Array]:
    """Return the scale of each row that leaves X and A as they are, at the least penalty."""
    left, right, b, c = (
        np.sum(prior.curvature * x**2, axis=1, keepdims=True) + 1e-150
        for prior, x in zip(sweep.priors, point, strict=True)
    )
    for_x, for_a = (right / left) ** 0.25, (c / b) ** 0.25
    return [for_x, 1 / for_x, for_a, 1 / for_a]


def _scale(point: Factors, scales: list[Array]) -> Factors:
    return Factors(*(x * scale for x, scale in zip(point, scales, strict=True)))


def _extrapolate(now: Factors, before: Factors, momentum: float) -> Factors:
    ahead = Factors(*(x - old for x, old in zip(now, before, strict=True)))
    for move, x in zip(ahead, now, strict=True):
        move *= momentum
        move += x
    return ahead
