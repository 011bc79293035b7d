"""How large each flow is, and how much it moves, from the loads alone.

The loads' means do not determine the flows' means. Their covariances do determine the variances
of independent flows (Vardi, 1996), and a flow's variance grows as a power of its mean (Cao et
al., 2000). Arrays have time in rows.
"""

import numpy as np

from srrm._types import Array
from srrm.traffic._estimate._matching import FLOOR, rescale
from srrm.traffic._estimate._system import System

POWER = 1.5  # a flow's variance grows as its mean to this power
_LAGS = (2, 6, 18, 54)  # in bins
_WINDOW, _MOST_WINDOWS = 144, 14
_EM_STEPS = 12
_DEGREES = 4  # of freedom of a bin's Student-t weight
_PRIOR_BINS = 0.3
# The exponents of the two estimates. Their sum is below 1, for both overstate the extremes.
_BY_VARIANCE, _BY_ENTROPY = 0.7, 0.1
_ENOUGH_BINS = 30  # with this many, the variances have half of their say


def levels(system: System, loads: Array, typical: Array) -> Array:
    """Return each flow's usual size, from the loads and each link's ``typical`` load."""
    routing, exact = system.matrix, 1e-9 * typical[None]

    def fitted(shape: Array) -> Array:
        return np.maximum(shape * typical.sum() / (routing @ shape).sum(), FLOOR)

    flat = fitted(np.ones(routing.shape[1]))
    sizes = entropy = rescale(system, flat[None], typical[None], exact, 30)[0]
    lags = [lag for lag in _LAGS if 2 * lag < len(loads)]
    if not lags:
        return entropy
    for _ in range(2):
        logs = [log_variances(routing, loads[lag:] - loads[:-lag], sizes) for lag in lags]
        sizes = fitted(np.exp(np.mean(logs, axis=0) / POWER))
    trust = len(loads) / (len(loads) + _ENOUGH_BINS)
    return fitted((sizes**_BY_VARIANCE * entropy**_BY_ENTROPY) ** trust * entropy ** (1 - trust))


def log_variances(routing: Array, changes: Array, sizes: Array, window: int = _WINDOW) -> Array:
    """Fit cov(changes) = R·diag(v)·Rᵀ in each of some windows, and return the mean of log v.

    A burst spoils only its own window. The power law of ``sizes`` is the start, and a weak prior.
    """
    # One more flow stands for what all flows do together, such as to follow the day.
    system = System(np.column_stack([routing, routing @ sizes]))
    window = min(window, len(changes))
    starts = np.linspace(0, len(changes) - window, min(len(changes) // window, _MOST_WINDOWS))
    windows = changes[starts.astype(int)[:, None] + np.arange(window)]
    energy = np.median(np.sum(changes**2, axis=1)) + FLOOR**2
    prior = sizes**POWER * energy / np.sum(routing**2 @ sizes**POWER)
    prior = np.append(prior, 0.01 * energy / np.sum((routing @ sizes) ** 2))
    variance = np.tile(prior, (len(windows), 1))
    for _ in range(_EM_STEPS):
        inverse = np.linalg.inv(system.covariance(variance, 1e-12 * energy))
        solved = windows @ inverse
        surprise = np.maximum(np.sum(solved * windows, axis=2, keepdims=True), 0)
        weight = 1 / (_DEGREES + surprise)
        weight /= weight.mean(axis=1, keepdims=True)
        # MacKay's form of the step: the energy given to a flow, over its degrees of freedom.
        given = variance**2 * system.quadratic((weight * solved).transpose(0, 2, 1) @ solved)
        freedom = window * variance * system.quadratic(inverse)
        scale = np.exp(np.log(variance / prior).mean(axis=1, keepdims=True))
        variance = (np.maximum(given, 0) + _PRIOR_BINS * scale * prior) / (
            np.maximum(freedom, 0) + _PRIOR_BINS
        )
        variance = np.maximum(variance, 1e-9 * prior)
    return np.log(variance[:, :-1]).mean(axis=0)
