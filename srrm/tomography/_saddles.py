"""Leave the saddle points of (P5).

Where both factors of a burst, or of a component of X, have decayed to zero, so have their
gradients, however much the data has since come to need them.
"""

from collections.abc import Iterator

import numpy as np

from srrm._numerics._types import Array
from srrm.tomography._posterior import Factors, Posterior

_POWER_STEPS = 40
_LENGTHS = 2.0 ** -np.arange(5)


def escape(problem: Posterior, point: Factors, below: float) -> Factors | None:
    """Return a point that costs less than ``below``, if moving two factors at once finds one."""
    left, right, b, c = problem.decode(point)
    slope = problem.slope(left.T @ right + b * c)
    best = None
    for trial in (*_new_component(problem, point, slope), *_new_bursts(problem, point, slope)):
        left, right, b, c = problem.decode(trial)
        cost = problem.cost(trial, left.T @ right + b * c)
        if cost < below:
            best, below = trial, cost
    return best


def _new_component(problem: Posterior, point: Factors, slope: Array) -> Iterator[Factors]:
    """Grow the weakest component of X where the misfit falls faster than the penalty rises."""
    on_left, on_right = problem.priors[:2]
    root_left, root_right = on_left.curvature**-0.5, on_right.curvature**-0.5
    pull = -root_left.T * on_right.encode(on_left.encode(slope.T).T) * root_right
    u, values, v = np.linalg.svd(pull, full_matrices=False)
    if values[0] <= 1:
        return
    left, right = root_left * u[:, 0], root_right * v[0]
    across, along = on_left.decode(left)[0], on_right.decode(right)[0]
    size = np.sqrt((values[0] - 1) / (across @ problem.hessian @ across * (along @ along)))
    weakest = np.linalg.eigh(point.left @ (on_left.curvature * point.left).T)[1][:, :1]
    for step in size * _LENGTHS:
        grown = step * weakest
        yield point._replace(left=point.left + grown * left, right=point.right + grown * right)


def _new_bursts(problem: Posterior, point: Factors, slope: Array) -> Iterator[Factors]:
    """Do the same for each flow of A, finding its direction by the power method."""
    on_b, on_c = problem.priors[2:]
    root_b, root_c = on_b.curvature**-0.5, on_c.curvature**-0.5
    v = np.random.default_rng(0).standard_normal(slope.shape)
    for _ in range(_POWER_STEPS):
        u, _values = _unit(-root_b * on_b.encode(slope * on_c.decode(root_c * v)))
        v, values = _unit(-root_c * on_c.encode(slope * on_b.decode(root_b * u)))
    b, c = root_b * u, root_c * v
    burst = on_b.decode(b) * on_c.decode(c)
    bend = (problem.hessian.diagonal() * np.sum(burst**2, axis=1))[:, None]
    size = np.sqrt(np.divide(values - 1, bend, out=np.zeros_like(bend), where=values > 1))
    for length in _LENGTHS:
        yield point._replace(b=point.b + length * size * b, c=point.c + length * size * c)


def _unit(rows: Array) -> tuple[Array, Array]:
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(norms > 0, norms, 1), norms
