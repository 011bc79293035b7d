"""Our rule for the weights that a user leaves out: they follow the noise in the loads."""

import numpy as np

from srrm._kernels.jit import inner
from srrm._numerics._types import Array, Indices
from srrm.online._state import MEMORY, NOISE, Settings

_PULL = 2.0  # lam_sparse in standard deviations of the noise along a route
_RISE, _FALL = 1.1, 0.99  # of a flow's weight; they balance when a tenth of samples flag it
_NOISE_RATE = 0.02
_LEAST_NOISE = 1e-6  # of the loads


@inner
def weights(settings: Settings, numbers: Array, n_links: int, n_seen: int) -> tuple[float, float]:
    """Return λ_* and λ_1 for a sample with this many links observed."""
    noise = numbers[NOISE] * np.sqrt(n_seen / n_links)
    edge = np.sqrt(numbers[MEMORY]) + np.sqrt(n_links)  # of the remembered noise's spectrum
    # On few links, shrinkage would otherwise pass for noise and feed itself.
    edge = min(edge, 0.3 * np.sqrt(numbers[MEMORY] * n_links))
    return (
        settings.lam_rank if settings.lam_rank > 0 else noise * edge,
        settings.lam_sparse if settings.lam_sparse > 0 else _PULL * noise * settings.route,
    )


@inner
def follow_noise(noise: float, y: Array, nominal: Array, scratch: Array) -> float:
    """Move the noise towards the median of |y − Pq|, which a few anomalies do not shift."""
    n, total = np.int64(0), 0.0  # a literal would compile its own copy of _median
    for i in range(y.size):
        if abs(y[i]) > 0:  # idle links have no noise
            scratch[n] = abs(y[i] - nominal[i])
            total += abs(y[i])
            n += 1
    latest = max(1.4826 * _median(scratch, n), _LEAST_NOISE * total / n)
    return noise * (latest / noise) ** _NOISE_RATE


@inner
def follow_flows(
    sparse: Array, starts: Indices, shares: Array, scaled: Array, caution: Array
) -> None:
    """Raise the weight of flows that keep being flagged, by shortening their routes.

    Nominal traffic that leaks into a is hidden from P, and would stay there.
    """
    for flow in range(sparse.size):
        if sparse[flow] != 0:
            caution[flow] = min(caution[flow] * _RISE, 1 / _LEAST_NOISE)
        elif caution[flow] > 1:
            caution[flow] = max(caution[flow] * _FALL, 1.0)
        else:
            continue
        for entry in range(starts[flow], starts[flow + 1]):
            scaled[entry] = shares[entry] / caution[flow]


@inner
def _median(values: Array, size: int) -> float:
    """Return the upper median, reordering ``values``. NumPy's takes long to compile."""
    low, high, place = 0, size, size // 2
    while True:
        pivot, below = values[(low + high) // 2], low
        values[(low + high) // 2] = values[high - 1]
        for i in range(low, high - 1):
            value = values[i]
            values[i], values[below] = values[below], value
            below += value < pivot
        values[high - 1], values[below] = values[below], pivot
        if below == place:
            return pivot
        low, high = (below + 1, high) if below < place else (low, below)
