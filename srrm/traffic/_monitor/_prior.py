"""What each cause is likely to do next, learned from what it has done.

Its deviation is in one of these classes: normal; as in the last sample; as one period ago; a new
spike or drop of about a given size; anything. How often it takes each class is counted in four
contexts: whether it was far off in the last sample, and whether one period ago.
"""

from typing import Any

import numpy as np

from srrm._kernels.jit import in_place
from srrm._numerics._types import Array
from srrm.traffic._monitor._state import Stateful

_NORMAL, _LASTING, _PERIODIC = range(3)
# In units of a small anomaly.
_MEANS = np.array([0, 0, 0, 0.5, 1.2, 2.5, 5, 12, 30, -1, -4, 0])
_WIDTHS = np.array([0, 0, 0, 0.18, 0.42, 0.88, 1.75, 4.2, 10.5, 0.53, 2.1, 0])
_FIRST_WEIGHTS = np.array(
    [
        [1e3, 10, 10, 40, 17, 8, 4, 2, 0.7, 3, 0.8, 0.1],
        [1e3, 770, 10, 120, 51, 24, 12, 6, 2, 9, 2.4, 0.3],
        [1e3, 10, 550, 120, 51, 24, 12, 6, 2, 9, 2.4, 0.3],
        [1e3, 770, 550, 120, 51, 24, 12, 6, 2, 9, 2.4, 0.3],
    ]
)
_FIRST_WEIGHTS /= _FIRST_WEIGHTS.sum(axis=1, keepdims=True)
# Any flow may spike, even one that never has.
_LEAST_WEIGHTS = 2e-3 * np.array([0.01, 0.01, 0.01, 0.05, 1, 1, 1, 0.05, 0.05, 0.01, 0.01, 0.01])
_FIRST_COUNT = 50.0  # the weight of the first weights beside the counts of all flows
_POOLED_COUNTS = np.array([30.0, 5, 5, 5])  # and of those beside one flow's own, by context
_LINK_FAULTS = 0.02  # how often a link's measurement is far off, relative to a flow
_LASTING_WIDTH, _PERIODIC_WIDTH = 0.3, 0.2  # shares of the deviation that is repeated
_LARGEST_REPEAT = 1e3  # units
_CARRIED = 0.4  # the share of a normal deviation that the next sample keeps
_LONGEST_PERIOD = 24  # samples
_COUNT_RATE, _PERIOD_RATE, _NOISE_RATE = 0.003, 0.02, 0.01
_TINY = 1e-30  # keeps fading numbers from turning subnormal, which is slow
_RESTLESS = 0.2  # a cause that is never normal has too small a variance


class Prior(Stateful):
    """The mixtures of the flows, and then of the links' own errors."""

    def __init__(self, n_flows: int, n_links: int) -> None:
        n_causes = n_flows + n_links
        self.noise = np.zeros(n_causes)  # the variance of a normal deviation
        self.carried = np.zeros(n_causes)
        self.counts = np.zeros((n_causes, *_FIRST_WEIGHTS.shape))
        self.pooled = np.zeros(_FIRST_WEIGHTS.shape)
        # For each lag: the chance that the cause was far off, and if so the mean and variance.
        self.past = np.zeros((n_causes, 3, _LONGEST_PERIOD))
        self.echoes = np.zeros((n_causes, _LONGEST_PERIOD))
        self._n_flows = n_flows
        self._contexts = np.zeros((n_causes, len(_FIRST_WEIGHTS)))
        self._mixture = tuple(np.zeros((3, n_causes, len(_MEANS))))

    def pool(self) -> None:
        """Gather the counts of all flows, which stand in for those that a cause lacks."""
        pooled = self.counts[: self._n_flows].sum(axis=0) + _FIRST_COUNT * _FIRST_WEIGHTS
        self.pooled = pooled * (_POOLED_COUNTS / pooled.sum(axis=1))[:, None]

    def mixture(self, unit: float) -> Any:
        """Return the weights, means and variances for the next sample, in ``unit``."""
        _predict(self._state(), self.pooled, self._n_flows, unit, self._contexts, self._mixture)
        return self._mixture

    def learn(self, classes: Array, belief: Array, unit: float, age: float) -> None:
        """Take the posterior that came of the last mixture; ``age`` counts the samples before."""
        rate = max(_NOISE_RATE, 2 / (age + 5))
        _learn(self._state(), self._contexts, classes, belief, unit, rate)

    def _state(self) -> tuple[Array, ...]:
        return self.noise, self.carried, self.counts, self.past, self.echoes


@in_place
def _predict(
    state: Any, pooled: Array, n_flows: int, unit: float, contexts: Array, mixture: Any
) -> None:
    noise, carried, counts, past, echoes = state
    weights, means, variances = mixture
    for cause in range(len(noise)):
        period = 1
        for lag in range(2, _LONGEST_PERIOD):
            if echoes[cause, lag] > echoes[cause, period] + 1e-9:
                period = lag
        last, earlier = past[cause, 0, 0], past[cause, 0, period]
        for k in range(len(_MEANS)):
            weights[cause, k] = _LEAST_WEIGHTS[k]
            means[cause, k] = _MEANS[k] + carried[cause] / unit
            variances[cause, k] = _WIDTHS[k] ** 2 + noise[cause] / unit**2
        for c in range(len(pooled)):
            contexts[cause, c] = (last if c % 2 else 1 - last) * (earlier if c > 1 else 1 - earlier)
            total = _POOLED_COUNTS[c]
            for k in range(len(_MEANS)):
                total += counts[cause, c, k]
            share = contexts[cause, c] / total
            for k in range(len(_MEANS)):
                weights[cause, k] += share * (counts[cause, c, k] + pooled[c, k])
        if cause >= n_flows:
            for k in range(_PERIODIC, len(_MEANS)):
                weights[cause, _NORMAL] += (1 - _LINK_FAULTS) * weights[cause, k]
                weights[cause, k] *= _LINK_FAULTS
        for k, lag, width in (_LASTING, 0, _LASTING_WIDTH), (_PERIODIC, period, _PERIODIC_WIDTH):
            size = min(max(past[cause, 1, lag] / unit, -_LARGEST_REPEAT), _LARGEST_REPEAT)
            doubt = min(past[cause, 2, lag] / unit**2, _LARGEST_REPEAT**2)
            means[cause, k] = size
            variances[cause, k] += doubt + (width * size) ** 2


@in_place
def _learn(
    state: Any, contexts: Array, classes: Array, belief: Array, unit: float, rate: float
) -> None:
    noise, carried, counts, past, echoes = state
    chances, centres, widths = classes[0], classes[1], classes[2]
    for cause in range(len(noise)):
        variance, doubt = noise[cause] / unit**2, belief[3, cause]
        deviation = np.sqrt(variance)
        far = first = second = 0.0
        for k in range(len(_MEANS)):
            if abs(centres[cause, k]) > max(0.5, 2 * deviation):
                far += chances[cause, k]
                first += chances[cause, k] * centres[cause, k]
                second += chances[cause, k] * (widths[cause, k] + centres[cause, k] ** 2)
        far, size = min(far, 1.0), first / (far + 1e-9)
        for lag in range(_LONGEST_PERIOD):
            echo = far * past[cause, 0, lag] + _TINY
            echoes[cause, lag] += _PERIOD_RATE * (echo - echoes[cause, lag])
        for row in range(3):
            for lag in range(_LONGEST_PERIOD - 1, 0, -1):
                past[cause, row, lag] = past[cause, row, lag - 1]
        past[cause, 0, 0], past[cause, 1, 0] = far, size * unit
        past[cause, 2, 0] = max(second / (far + 1e-9) - size**2, 0.0) * unit**2

        if doubt > 0:  # it was measured
            for c in range(contexts.shape[1]):
                for k in range(len(_MEANS)):
                    counts[cause, c, k] *= 1 - _COUNT_RATE
                    counts[cause, c, k] += contexts[cause, c] * chances[cause, k] + _TINY
            # A step up the likelihood of log(noise), shorter if the links say little of it.
            surprise = (belief[2, cause] - carried[cause] / unit) ** 2 / (variance + doubt)
            slope = chances[cause, _NORMAL] * min(surprise - 1, 6.0) + _RESTLESS * far
            noise[cause] *= np.exp(rate * slope * min(np.sqrt(10 / (1 + doubt / variance)), 1.0))
        normal = min(max(belief[0, cause], -2.5 * deviation), 2.5 * deviation)
        carried[cause] = _CARRIED * (1 - far) * normal * unit
