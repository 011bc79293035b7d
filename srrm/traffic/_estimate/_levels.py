"""How large each flow is, and how much it moves, from the loads alone.

The loads' means do not determine the flows' means. Their covariances do determine the variances
of independent flows (Vardi, 1996), and a flow's variance grows as a power of its mean (Cao et
al., 2000). Arrays have time in rows.
"""

import numpy as np

from srrm._numerics._types import Array
from srrm.traffic._estimate._loads import Loads
from srrm.traffic._estimate._matching import FLOOR, rescale
from srrm.traffic._estimate._system import System

POWER = 1.5  # a flow's variance grows as its mean to this power
_LAGS = (1, 3, 9, 27)  # in bins
_WINDOW, _MOST_WINDOWS = 72, 14
_EM_STEPS = 12
_DEGREES = 4  # of freedom of a bin's Student-t weight
_PRIOR_BINS = 0.3
# The exponents of the two estimates. Their sum is below 1, for both overstate the extremes.
_BY_VARIANCE, _BY_ENTROPY = 0.75, 0.05
_ENOUGH_BINS = 30  # with this many, the variances have half of their say


def levels(system: System, loads: Loads) -> tuple[Array, Array]:
    """Return each flow's usual size, and the size that maximum entropy alone would give it."""
    routing, typical = system.matrix, np.maximum(loads.smooth.mean(axis=0), FLOOR)
    n_bins = len(loads.values)

    def fitted(shape: Array) -> Array:
        return np.maximum(shape * typical.sum() / (routing @ shape).sum(), FLOOR)

    flat = fitted(np.ones(routing.shape[1]))
    sizes = entropy = rescale(system, flat[None], typical[None])[0]
    lags = [lag for lag in _LAGS if 2 * lag < n_bins]
    if not lags:
        return entropy, entropy
    for chosen in (lags[::2], lags):  # the first round only gives the second a better prior
        logs = [_at_lag(routing, loads, lag, sizes, _WINDOW) for lag in chosen]
        sizes = fitted(np.exp(np.mean(logs, axis=0) / POWER))
    trust = n_bins / (n_bins + _ENOUGH_BINS)
    sizes = sizes**_BY_VARIANCE * entropy**_BY_ENTROPY
    return fitted(sizes**trust * entropy ** (1 - trust)), entropy


def jitter(routing: Array, loads: Loads, sizes: Array) -> Array:
    """Return the variance of each flow's usual change from one bin to the next."""
    if len(loads.values) < 2:
        return sizes**POWER
    return np.exp(_at_lag(routing, loads, 1, sizes, len(loads.values)))


def _at_lag(routing: Array, loads: Loads, lag: int, sizes: Array, window: int) -> Array:
    values, noise = loads.values[:, loads.basis], np.median(loads.doubt[:, loads.basis], axis=0)
    return log_variances(routing[loads.basis], values[lag:] - values[:-lag], noise, sizes, window)


def log_variances(routing: Array, changes: Array, noise: Array, sizes: Array, window: int) -> Array:
    """Fit cov(changes) = R·diag(v)·Rᵀ + 2·diag(noise) in windows, and return the mean of log v.

    A burst spoils only its own window. The power law of ``sizes`` is the start, and a weak prior.
    """
    # One more flow stands for what all flows do together, such as to follow the day.
    system = System(np.column_stack([routing, routing @ sizes]))
    window = min(window, len(changes))
    starts = np.linspace(0, len(changes) - window, min(len(changes) // window, _MOST_WINDOWS))
    windows = changes[starts.astype(int)[:, None] + np.arange(window)]
    energies = np.sum(changes**2, axis=1)
    energy = np.median(energies[energies > FLOOR**2]) if energies.max() > FLOOR**2 else FLOOR**2
    prior = sizes**POWER * energy / np.sum(routing**2 @ sizes**POWER)
    prior = np.append(prior, 0.01 * energy / np.sum((routing @ sizes) ** 2))
    variance = np.tile(prior, (len(windows), 1))
    for _ in range(_EM_STEPS):
        covariance = system.covariance(variance, 2 * noise + 1e-12 * energy)
        inverse = np.asarray(np.linalg.inv(covariance), float)
        solved = windows @ inverse
        surprise = np.maximum(np.sum(solved * windows, axis=2, keepdims=True), 0)
        weight = 1 / (_DEGREES + surprise)
        weight /= weight.mean(axis=1, keepdims=True)
        # MacKay's form of the step: the energy given to a flow, over its degrees of freedom.
        moments: Array = np.multiply(weight, solved).swapaxes(1, 2) @ solved
        given = variance**2 * system.quadratic(moments)
        freedom = window * variance * system.quadratic(inverse)
        scale = np.exp(np.log(variance / prior).mean(axis=1, keepdims=True))
        variance = (np.maximum(given, 0) + _PRIOR_BINS * scale * prior) / (
            np.maximum(freedom, 0) + _PRIOR_BINS
        )
        variance = np.clip(variance, 1e-9 * prior, 1e9 * prior)
    return np.log(variance[:, :-1]).mean(axis=0)
