"""How far the estimates are from the answer: as an observer sees it, and as the nodes can."""

from typing import Any, Protocol

import numpy as np

from srrm._numerics._types import Array, Indices
from srrm.consensus._links import Links
from srrm.consensus._separable import Checked

# Beyond this, squares overflow.
DIVERGED = 1e140
# A mean this far below the values is lost in their rounding errors.
_NEGLIGIBLE_MEAN = 1e-9


def unit_of(mean: Array, largest: float) -> float:
    """Return the size against which errors in ``mean`` count, given the largest value's."""
    unit = float(np.linalg.norm(mean))
    return unit if unit > _NEGLIGIBLE_MEAN * largest else largest or 1.0


class Sloped(Checked):
    """A problem that notes, from each local solve, a subgradient of f_p at the answer.

    At the optimum these sum to zero. The sum, over that of the weights c_p, is about the
    estimates' last move if nothing is lost. Unlike the move, it does not vanish with the messages.

    Attributes:
        slopes: for each local node, its subgradient and then its weight.
    """

    def __init__(self, problem: Any, method: str, links: Links) -> None:
        super().__init__(problem, method, links.count)
        self._first = links.all.nodes[0]
        self.slopes = np.zeros((len(links.all.nodes), self.size + 1))

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        rows = np.column_stack([-v, c])  # first, for the problem may write to its arguments
        x = super().minimize(nodes, v, c)
        rows[:, :-1] -= rows[:, -1:] * x
        self.slopes[nodes - self._first] = rows
        return x


class Unrest:
    """The larger of the nodes' disagreement and their last move, relative to the estimates.

    If ``problem`` is `Sloped`, the imbalance of its slopes must be as small.
    """

    def __init__(self, tol: float, links: Links, problem: Checked) -> None:
        self._tol, self._peak, self._links, self._problem = tol, 0.0, links, problem
        self._last: Array | float = 0.0

    def __call__(self, x: Array) -> float:
        size = float(np.linalg.norm(x))
        unrest = float(max(np.linalg.norm(x - x.mean(axis=0)), np.linalg.norm(x - self._last)))
        if isinstance(self._problem, Sloped):
            slopes = np.zeros((len(x), x.shape[1] + 1))
            slopes[self._links.all.nodes] = self._problem.slopes
            total = self._links.gather(slopes).sum(axis=0)
            unrest = max(unrest, float(np.sqrt(len(x))) * _imbalance(total))
        self._last, self._peak = x, max(self._peak, size)
        return _relative(unrest, size, self._tol * self._peak)


class Rule(Protocol):
    """An error that follows from means and maxima over the nodes."""

    def terms(self, x: Array) -> tuple[Array, Array]:
        """Return the local nodes' rows to average and to maximise, after each step."""

    def judge(self, means: Array, highs: Array) -> float: ...


class Bracket:
    """A bound on every node's distance from the mean of ``values``, the local nodes' rows."""

    def __init__(self, values: Array) -> None:
        self._values, self._largest = values, np.abs(values).max(axis=1)

    def terms(self, x: Array) -> tuple[Array, Array]:
        return self._values, np.column_stack([x, -x, self._largest])

    def judge(self, means: Array, highs: Array) -> float:
        most, negated_least = highs[:-1].reshape(2, -1)
        reach = np.maximum(most - means, means + negated_least)
        return float(np.linalg.norm(reach)) / unit_of(means, highs[-1])


class Spread:
    """`Unrest` from the largest and least estimates. It does not bound the error either."""

    def __init__(self, tol: float, problem: Checked) -> None:
        self._tol, self._problem = tol, problem
        self._last: Array | float = 0.0
        self._peak: Array | float = 0.0

    def terms(self, x: Array) -> tuple[Array, Array]:
        if isinstance(self._problem, Sloped):
            slopes = self._problem.slopes
        else:
            slopes = np.column_stack([x - self._last, np.ones(len(x))])
        self._last, self._peak = x.copy(), np.maximum(self._peak, np.linalg.norm(x, axis=1))
        return slopes, np.column_stack([x, -x, self._peak])

    def judge(self, means: Array, highs: Array) -> float:
        most, negated_least = highs[:-1].reshape(2, -1)
        unrest = max(float(np.linalg.norm(most + negated_least)) / 2, _imbalance(means))
        size = float(np.linalg.norm(most - negated_least)) / 2
        # A weight of zero means that no node had an estimate yet.
        return _relative(unrest, size, self._tol * highs[-1]) if means[-1] else np.inf


def _imbalance(total: Array) -> float:
    return float(np.linalg.norm(total[:-1]) / (total[-1] or 1.0))


def _relative(unrest: float, size: float, floor: float) -> float:
    # Without the floor, a run whose answer is zero would never stop.
    return unrest and unrest / max(size, floor, 1e-300)
