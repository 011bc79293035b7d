"""Share the loads' fast changes among the flows, so that a burst goes to few of them.

Each cell has its own variance, drawn towards that of its flow's nearby bins, which is drawn
towards the flow's own. That is a Student-t prior whose scale moves with time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from srrm._numerics._types import Array
from srrm.traffic._estimate._matching import least_on_route
from srrm.traffic._estimate._system import System

_ROUNDS, _LATER_ROUNDS, _MOST_ROUNDS = 3, 1, 10
# A bin gets more rounds while a burst is this many variances, and a variance still doubles.
_UNSETTLED = 30.0
_CELL_PRIOR, _LOCAL_PRIOR = 2.0, 2.0  # in bins
_NEAR, _WIDE = 1.0, 8.0  # the widths of the two neighbourhoods, in bins
_CLIP = 100.0  # a burst raises its neighbours' variance as if it were at most this many times it
_LEAP = 5.0  # standard deviations of a link
_FALL = 0.05  # the least share of its variance that a falling flow keeps


@dataclass(frozen=True)
class Bursts:
    """Bins × flows: the departures from the slow part, and their prior and posterior variances.

    A sampled cell has what the loads and the other samples say of it.
    """

    mean: Array
    prior: Array
    variance: Array


def share(
    system: System,
    loads: Array,
    noise: Array,
    slow: Array,
    usual: Array,
    samples: Array,
    start: Array | None,
) -> Bursts:
    """Explain what ``slow`` leaves of the loads, by flows whose variance is usually ``usual``.

    ``start`` is the cells' variances of an earlier call, if there was one.
    """
    sampled = ~np.isnan(samples)
    known = np.where(sampled, samples - slow, 0)
    residual = loads - (slow + known) @ system.matrix.T
    noise = noise + 1e-9 * usual @ system.matrix.T**2
    prior, bins = np.array(usual if start is None else start), np.arange(len(slow))
    if start is None:
        # A flow whose links all leap may be the cause, however quiet it usually is.
        leaps = residual - _LEAP * np.sqrt(usual @ system.matrix.T**2 + noise)
        prior += np.nan_to_num(least_on_route(np.maximum(leaps, 0), system.matrix), posinf=0) ** 2
    rounds = _ROUNDS if start is None else _LATER_ROUNDS
    pull, precision = np.empty((2, *slow.shape))
    for done in range(_MOST_ROUNDS + 1):
        free = prior * ~sampled
        pull[bins], precision[bins] = system.evidence(free[bins], noise[bins], residual[bins])
        if done == _MOST_ROUNDS:
            break
        mean, seen = free * pull + known, np.clip(free * precision + sampled, 0, 1)
        if done < rounds:
            local = _local(mean**2, seen, usual)
        fall = np.clip(1 + mean / slow, _FALL, 1)
        updated = fall * (mean**2 + _CELL_PRIOR * local) / (seen + _CELL_PRIOR)
        if done >= rounds:
            change = np.abs(np.log(updated[bins] / prior[bins])).max(axis=1)
            surprise = (mean[bins] ** 2 / local[bins]).max(axis=1)
            if not (bins := bins[(surprise > _UNSETTLED) & (change > np.log(2))]).size:
                break
        prior[bins] = updated[bins]
    variance = prior * np.where(
        sampled, 1 / (1 + prior * precision), np.clip(1 - prior * precision, 1e-9, 1)
    )
    mean = np.where(sampled, variance * (pull + precision * known), prior * pull)
    return Bursts(mean, prior, variance)


def _local(energy: Array, seen: Array, usual: Array) -> Array:
    """Return the variance that each cell's neighbours in time suggest."""
    energy = np.minimum(energy, _CLIP * usual)
    local = usual
    for width in (_WIDE, _NEAR):
        given, freedom = (
            width * gaussian_filter1d(a, width, axis=0, truncate=2.5) for a in (energy, seen)
        )
        local = (given + _LOCAL_PRIOR * local) / (freedom + _LOCAL_PRIOR)
    return local
