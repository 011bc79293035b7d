"""The default solver: Douglas-Rachford splitting between the penalties and the measurements.

One half shrinks X, A and the outliers, each on its own. The other fits them to the
measurements together and exactly, so that the routing's conditioning does not slow it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from srrm._numerics._fixed_point import anderson, rebalanced, rounds
from srrm._numerics._linalg import soft_threshold
from srrm._numerics._loop import Iterate
from srrm._numerics._types import Array
from srrm.tomography._problems import Convex, Exact
from srrm.tomography._shrink import shrink_within

# A new bound costs a spectral norm, so it is rarer while the gap is far above the tolerance.
_BOUND_EVERY, _RARER, _FAR = 5, 4, 20
_ROUNDING = 1e-2  # the error allowed in shrinking, over the size of the last change
_LARGE = 2**14  # cells of a state whose history outgrows the processor's cache


@dataclass
class _Point:
    left: Array
    right: Array
    low_rank: Array
    sparse: Array
    multiplier: Array
    repair: Array | None  # for (P2): Cᵀ of it makes X + A meet the measurements


def steps(
    problem: Convex, step: float, low_rank: Array, sparse: Array, tol: float = np.inf
) -> Iterator[Iterate]:
    """Yield iterates from the given X and A, and the problem's multiplier."""
    data, multiplier, wait = problem.data, problem.multiplier, _BOUND_EVERY
    limits, mapping = (1e-5 * step, 1e8 * step), _Mapping(problem)

    def repaired(sparse: Array, repair: Array) -> Array:
        return sparse + data.spread(repair)

    for length in rounds():
        state = mapping.restart(step, low_rank, sparse, multiplier)
        large = state[: mapping.n_shrunk].size > _LARGE
        points = anderson(mapping, state, memory=5, n_steering=mapping.n_shrunk, single=large)
        for _ in range(length):
            point, wait = next(points), wait - 1
            if not wait:
                problem.multiplier = point.multiplier
            iterate = Iterate(point.left, point.right, point.sparse, not wait)
            if point.repair is not None:
                iterate.anomalies = partial(repaired, point.sparse, point.repair)
            yield iterate
            if not wait:
                far = iterate.score is not None and iterate.score.gap > _FAR * tol > 0
                wait = _BOUND_EVERY * (_RARER if far else 1)
        primal = np.linalg.norm([point.low_rank - low_rank, point.sparse - sparse])
        dual = np.linalg.norm(data.spread(point.multiplier - multiplier))
        step = rebalanced(step, float(primal), float(dual), limits)
        low_rank, sparse, multiplier = point.low_rank, point.sparse, point.multiplier


class _Mapping:
    """One iteration. The state stacks X, A and O before shrinking.

    In (P2) the fit is a projection, so the state can carry its own repair in further rows.
    One solve then gives both the step and the repair that makes the shrunk point feasible.
    """

    def __init__(self, problem: Convex) -> None:
        self.problem, self.exact = problem, isinstance(problem, Exact)
        self._top, self._moved = 0.0, 0.0  # the last X's spectral norm, and the last change's size

    def restart(self, step: float, low_rank: Array, sparse: Array, multiplier: Array) -> Array:
        """Take up a new step, and return the state of this answer and multiplier."""
        problem, data, weights = self.problem, self.problem.data, self.problem.lam_outliers
        self.step = step
        self.outlier_steps = np.zeros((1, 1)) if weights is None else step * np.isfinite(weights)
        self.solve = problem.factor(2 * step, self.outlier_steps)
        push = step * data.spread(multiplier)
        blocks = [low_rank + push, sparse + push]
        if weights is not None:
            outliers = soft_threshold(data.misfit(low_rank + sparse), weights)
            blocks.append(outliers + self.outlier_steps * multiplier)
        self.n_shrunk = sum(map(len, blocks))
        if self.exact:
            blocks.append(self.solve(data.misfit(blocks[0] + blocks[1])))
        return np.vstack(blocks)

    def __call__(self, state: Array) -> tuple[Array, _Point]:
        problem, data, step = self.problem, self.problem.data, self.step
        n, cut = data.shape[0], step * problem.lam_rank
        left, right = shrink_within(state[:n], cut, self._top + cut, _ROUNDING * self._moved)
        low_rank = left @ right.T
        sparse = soft_threshold(state[n : 2 * n], step * problem.lam_anomalies)
        change, traffic, repair = np.empty_like(state), low_rank + sparse, None
        np.subtract(low_rank, state[:n], out=change[:n])
        np.subtract(sparse, state[n : 2 * n], out=change[n : 2 * n])
        if self.exact:
            repair = self.solve(data.misfit(traffic))
            np.negative(repair, out=change[2 * n :])
            multiplier = 2 * repair
            multiplier -= state[2 * n :]
        else:
            # The mirror image of the state, in the shrunk point.
            traffic += change[:n]
            traffic += change[n : 2 * n]
            misfit = data.misfit(traffic)
            if problem.lam_outliers is not None:
                outliers = soft_threshold(state[2 * n :], step * problem.lam_outliers)
                np.subtract(outliers, state[2 * n :], out=change[2 * n :])
                misfit -= (outliers + change[2 * n :]) * data.known
            multiplier = self.solve(misfit)
        multiplier *= 0.5 / step
        push = data.spread(multiplier)
        push *= step
        change[:n] += push
        change[n : 2 * n] += push
        if problem.lam_outliers is not None:
            change[2 * n :] += self.outlier_steps * multiplier
        self._top = float(np.vdot(left[:, :1], left[:, :1]))
        self._moved = float(np.linalg.norm(change[: 2 * n]))
        return change, _Point(left, right, low_rank, sparse, multiplier, repair)
