"""Generated traffic that resembles a real week of Abilene.

The constants were fitted to the statistics of that week, listed in docs/data.md.
"""

import numpy as np
from scipy.signal import lfilter
from scipy.stats import skewnorm

from srrm._numerics._types import Array, Seed
from srrm._userdata import _checks
from srrm.datasets._draw import streams
from srrm.datasets._traffic import Traffic
from srrm.networks import internet2, route

_BINS_PER_DAY = 288
_MEAN_FLOW = 5.7e6
_BURN_IN = 200  # bins drawn and dropped, so that a trace starts in its steady state
# The mean log size of the flows from and to each router, ATLA to WASH, less that of all flows.
_SENDS = (-3.2, -0.2, 1.2, -0.1, 0.3, -0.7, 0.9, 0.8, -0.6, 0.0, 1.7)
_RECEIVES = (0.0, 1.1, -0.1, -0.3, 0.2, -0.7, 0.3, 0.1, -1.2, -0.2, 0.7)
_BULK = "HSTN", "HSTN"


def internet2_like(n_bins: int = 2016, *, seed: Seed = None) -> Traffic:
    """Generate 121 flows on the Internet2 topology, with known anomalies.

    The model is ours, and was fitted to the week of `abilene2003`. It is not Internet2 data. A
    flow is its level times a daily cycle, a slow drift and heavy-tailed, correlated noise. The
    anomalies are short positive spikes, on about 3% of the cells. As in the real week, the largest
    flow is Houston's to itself, which bursts all the time. Its bursts count as nominal.

    Parameters
    ----------
    n_bins : int, default 2016
        The number of five-minute bins. A day has 288, and the default is a week.
    seed : int, Generator or None, default None
        Fixes the draw. For one seed, a longer trace continues a shorter one.

    Returns
    -------
    Traffic
        The flows, their anomalies and the network of 41 links.

    Raises
    ------
    ValueError
        If ``n_bins`` is not a positive integer.

    Examples
    --------
    >>> from srrm.datasets import internet2_like
    >>> day = internet2_like(288, seed=0)
    >>> day.flows.shape, day.loads.shape
    ((121, 288), (41, 288))
    """
    _checks.count("n_bins", n_bins)
    network = route(internet2(), self_flows=True)
    flow_rng, noise_rng, burst_rng, spike_rng, drift_rng = streams(seed, 5)
    n_drawn = n_bins + _BURN_IN

    # Every part is built largest flow first, and time-major so that traces share their start.
    order = _largest_first(network.flows.index(_BULK), flow_rng)
    level = _levels(order.size)
    nominal = _daily_cycle(order.size, n_drawn, flow_rng) * _noise(order.size, n_drawn, noise_rng)
    nominal *= _drift(order.size, n_drawn, drift_rng)
    nominal[:, 0] = _bursts(n_drawn, burst_rng)
    spikes = _spikes(order.size, n_drawn, spike_rng)

    flows, anomalies = np.empty((2, order.size, n_bins))
    flows[order] = (level * (nominal + spikes))[_BURN_IN:].T
    anomalies[order] = (level * spikes)[_BURN_IN:].T
    return Traffic("Internet2-like (generated)", network, flows, anomalies, bin_seconds=300)


def _largest_first(bulk: int, rng: np.random.Generator) -> np.ndarray:
    """Rank the flows by a noisy gravity model, after the flow ``bulk``."""
    size = (np.add.outer(_SENDS, _RECEIVES) + 1.4 * np.eye(len(_SENDS))).ravel()
    size += 0.4 * rng.standard_normal(size.size)
    size[bulk] = np.inf
    return np.argsort(-size)


def _levels(n_flows: int) -> Array:
    """Return flow sizes, largest first: quantiles, so that no seed draws a freak."""
    logs = skewnorm.isf((np.arange(n_flows) + 0.5) / n_flows, -1.5)
    level = np.exp(1.75 * logs / logs.std())
    return _MEAN_FLOW * level / level.mean()


def _daily_cycle(n_flows: int, n_bins: int, rng: np.random.Generator) -> Array:
    """Return two harmonics of a day, time × flows; large flows swing least."""
    angle = 2 * np.pi * np.arange(n_bins)[:, None] / _BINS_PER_DAY
    depth = np.interp(np.arange(n_flows), [0, 10, 40], [0.12, 0.14, 0.28])
    depth *= rng.uniform(0.7, 1.3, n_flows)
    phase = rng.normal(0, 0.8, (2, n_flows))
    return 1 + depth * (np.sin(angle + phase[0]) + 0.3 * np.sin(2 * angle + phase[1]))


def _noise(n_flows: int, n_bins: int, rng: np.random.Generator) -> Array:
    """Return positive factors around 1, time × flows, with Student-t shocks."""
    scale = np.interp(np.arange(n_flows), [3, 4, 30, 50], [0.4, 0.19, 0.19, 0.27])
    # Truncated, because a huge shock would be an anomaly without a label.
    shocks = np.clip(rng.standard_t(4, (n_bins, n_flows)), -8, 8) / np.sqrt(2)
    return np.maximum(1 + scale * _smooth(shocks, 0.8), 0.02)


def _drift(n_flows: int, n_bins: int, rng: np.random.Generator) -> Array:
    """Return factors around 1 that wander over hours, time × flows."""
    return np.exp(0.2 * _smooth(rng.standard_normal((n_bins, n_flows)), 0.985) - 0.02)


def _bursts(n_bins: int, rng: np.random.Generator) -> Array:
    """Return a flow of mean near 1 that switches between idle and bulk transfer, up to a limit."""
    demand = _smooth(rng.standard_normal(n_bins), 0.5)
    return 0.2 + 3.6 * np.tanh(0.42 * np.maximum(demand + 0.3, 0))


def _smooth(shocks: Array, memory: float) -> Array:
    """Filter shocks along time into an AR(1) process of the same variance."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks, axis=0)


def _spikes(n_flows: int, n_bins: int, rng: np.random.Generator) -> Array:
    """Return anomalies in units of each flow's level, time × flows."""
    start_rng, length_rng, size_rng = rng.spawn(3)
    rate = np.interp(np.arange(n_flows), [0, 10, 50, 90], [0.0, 0.002, 0.017, 0.028])
    time, flow = np.nonzero(start_rng.random((n_bins, n_flows)) < rate)
    # Lengths of 1 to 12 bins; longer ones would move the running median that defines a spike.
    odds = np.arange(1, 13) ** -2.25
    length = 1 + length_rng.choice(odds.size, time.size, p=odds / odds.sum())
    size = 1.1 + 0.62 * length**0.5 * np.exp(1.65 * size_rng.standard_normal(time.size))
    # Only small flows jump to many times their level.
    size = np.minimum(size, np.interp(flow, [5, 20, 60], [3, 8, 40]))

    spikes = np.zeros((n_bins + odds.size, n_flows))
    for lag in range(odds.size):
        alive = length > lag
        spikes[time[alive] + lag, flow[alive]] += size[alive]
    return spikes[:n_bins]
