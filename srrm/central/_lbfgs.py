"""Preconditioned L-BFGS that keeps going after the cost has stopped changing.

A duality gap of 1e-8 needs the gradient to that accuracy, and so the cost to 1e-16.
Library line searches give up well before; this one decides by the slope.
"""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from srrm._numerics._types import Array

Function = Callable[[Array], tuple[float, Array]]

_MEMORY = 30
_TRIALS = 20
_ROUNDING = 1e-11


def descend(
    function: Function, point: Array, gradient: Array, cost: float, guess: Callable[[Array], Array]
) -> Iterator[Array]:
    """Yield the gradient after each step; the last call of ``function`` was at the new point.

    ``guess`` multiplies by a rough inverse Hessian. Ends when no step goes downhill.
    """
    pairs: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
    scale = 1.0
    while True:
        direction, shares = -gradient, []
        for step, change, curvature in reversed(pairs):
            shares.append(np.vdot(step, direction) / curvature)
            direction -= shares[-1] * change
        direction = scale * guess(direction)
        for step, change, curvature in pairs:
            direction += (shares.pop() - np.vdot(change, direction) / curvature) * step

        found = _line_search(function, point, direction, cost, float(np.vdot(gradient, direction)))
        if found is None:
            return
        length, cost, new_gradient = found
        step, change = length * direction, new_gradient - gradient
        curvature = float(np.vdot(step, change))
        if curvature > 0:
            pairs.append((step, change, curvature))
            scale = curvature / float(np.vdot(change, guess(change)))
        point, gradient = point + step, new_gradient
        yield gradient


def _line_search(
    function: Function, point: Array, direction: Array, cost: float, slope: float
) -> tuple[float, float, Array] | None:
    """Find a length that meets Hager and Zhang's approximate Wolfe conditions."""
    if not slope < 0:
        return None
    low, low_slope, high, high_slope, length = 0.0, slope, np.inf, 0.0, 1.0
    for _ in range(_TRIALS):
        new_cost, gradient = function(point + length * direction)
        new_slope = float(np.vdot(gradient, direction))
        no_higher = new_cost <= cost * (1 + _ROUNDING)
        if no_higher and new_slope < 0.9 * slope:
            low, low_slope = length, new_slope
        elif no_higher and (new_slope <= -0.9 * slope or new_cost < cost * (1 - _ROUNDING)):
            return length, new_cost, gradient
        else:
            high, high_slope = length, new_slope
        if np.isinf(high):
            length *= 3
        else:
            secant = low_slope / (low_slope - high_slope) if high_slope > 0 else 0.5
            length = low + (high - low) * min(max(secant, 0.1), 0.9)
    function(point)
    return None
