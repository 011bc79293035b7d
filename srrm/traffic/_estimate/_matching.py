"""Move a guess of the flows until it gives the loads, and keep it from going negative."""

import numpy as np

from srrm._numerics._types import Array
from srrm.traffic._estimate._system import System

FLOOR = 1e-9  # the least flow of a prior, in units of a typical flow
_SLACK = 0.05  # a load may miss by this share per e-fold, for medians of loads need not agree
_NEWTON_STEPS = 40
_HALVINGS = 12
_LONGEST_STEP = 5.0  # e-folds


def least_on_route(loads: Array, routing: Array) -> Array:
    """Return the most that each flow can be: no link carries less than one of its flows."""
    ends = [(loads[:, c > 0] / c[c > 0]).min(axis=1, initial=np.inf) for c in routing.T]
    return np.column_stack(ends)


def rescale(system: System, prior: Array, loads: Array) -> Array:
    """Return the flows nearest to ``prior`` in relative entropy that give the loads.

    They are the prior times one factor for each link on the way. From a flat prior, with a row
    for each router's ingress and egress alone, that is the gravity model.
    """
    routing, noise = system.matrix, _SLACK * (loads + FLOOR)
    flows, multipliers, bins = (
        np.maximum(prior, FLOOR),
        np.zeros(loads.shape),
        np.arange(len(loads)),
    )
    for _ in range(_NEWTON_STEPS):  # on the dual, whose variables are the factors' logarithms
        x, n = flows[bins], noise[bins]
        target = loads[bins] - n * multipliers[bins]
        direction = system.weights(x, n, target - x @ routing.T)
        pull = direction @ routing
        slope, curvature = (direction * target).sum(axis=1), (n * direction**2).sum(axis=1)
        length = np.minimum(_LONGEST_STEP / np.maximum(pull.max(axis=1), 1), 1)
        for _ in range(_HALVINGS):
            growth = (x * np.expm1(length[:, None] * pull)).sum(axis=1)
            if not (worse := growth > length * slope - length**2 * curvature / 2 + 1e-12).any():
                break
            length[worse] /= 2
        flows[bins] = x * np.exp(length[:, None] * pull)
        multipliers[bins] += length[:, None] * direction
        if not (bins := bins[(np.abs(flows[bins] - x) > 0.01 * x + 1e-6).any(axis=1)]).size:
            break
    return np.maximum(flows, FLOOR)


def project(system: System, guess: Array, variance: Array, loads: Array, noise: Array) -> Array:
    """Minimise Σ (x − guess)²/variance + Σ (loads − R·x)²/noise over x ≥ 0, in each bin.

    The solution is max(0, guess + variance·Rᵀλ). Newton's method finds λ, on the dual.
    """
    routing = system.matrix
    free, multipliers = guess.copy(), np.zeros(loads.shape)
    bins = np.arange(len(guess))
    for _ in range(_NEWTON_STEPS):
        x, v, n = free[bins], variance[bins], noise[bins]
        target = loads[bins] - n * multipliers[bins]
        direction = system.weights(v * (x >= 0), n, target - np.maximum(x, 0) @ routing.T)
        pull = direction @ routing
        move = v * pull
        # Where the same flows stay at zero, the full step is exact.
        rest = ((x + move >= 0) != (x >= 0)).any(axis=1)
        length = np.ones((len(bins), 1))
        slope, curvature = (direction * target).sum(axis=1), (n * direction**2).sum(axis=1)
        length[rest, 0] = _step(x[rest], move[rest], pull[rest], slope[rest], curvature[rest])
        free[bins] += length * move
        multipliers[bins] += length * direction
        if not (bins := bins[rest]).size:
            break
    return np.maximum(free, 0)


def _step(x: Array, move: Array, pull: Array, slope: Array, curvature: Array) -> Array:
    """Return a step just past the dual's peak, by bisection on its logarithm."""
    low, high = np.full(len(x), -30.0), np.zeros(len(x))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        length = np.exp(middle)
        flows = np.maximum(x + length[:, None] * move, 0)
        rising = slope - length * curvature > np.einsum("tf,tf->t", flows, pull)
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    return np.exp(high)
