"""Turn each sample's deviations into alerts: one for each anomaly, however long it lasts.

An episode is a run of samples in which a flow is far from its level.
"""

from typing import Any

import numpy as np

from srrm._kernels.jit import compiled_exactly
from srrm._numerics._types import Array, Mask
from srrm.traffic._monitor._state import Deviations, Stateful

_RATE, _CLIP, _UNCLIPPED = 0.01, 3.0, 10  # of the running mean of a flow's deviations
_ORDINARY = 2.0  # mean deviations; Gaussian noise stays within this nine times in ten
_OPEN = 1.5  # ordinary deviations, above which an episode starts or goes on
_QUIET = 3  # samples below that, which end it
_WORSE = 4.0  # times its peak so far, at which an episode is alerted again
_PEAKS, _HABIT = 4, 0.5  # the usual deviation is at least this share of the least of these peaks
_FADING = 0.5 ** (1 / 576)  # of the peaks, in a sample
_RETURN = 288  # samples, within which the way back from an alerted shift is not alerted
_OVERSHOOT = 1.25  # a way back of up to this many shifts is expected


class Episodes(Stateful):
    def __init__(self, n_flows: int) -> None:
        self.mean = np.zeros((2, n_flows))  # of the deviations, and their count
        self.peaks = np.zeros((n_flows, _PEAKS))  # of the largest past episodes, least first
        # The open episode's peak, the quiet samples that would end it, and 1 if it was alerted.
        self.episode = np.zeros((3, n_flows))
        # How far alerted episodes have moved the level, and the samples until that is normal.
        self.shift = np.zeros((2, n_flows))

    def step(self, found: Deviations, threshold: float) -> tuple[Mask, Array]:
        """Return which flows to alert, and each flow's size over its usual deviation."""
        alerted, scores = np.zeros(len(self.peaks), bool), np.zeros(len(self.peaks))
        state = self.mean, self.peaks, self.episode, self.shift
        _step(state, found.sizes, found.floors, found.moves, threshold, alerted, scores)
        return alerted, scores


@compiled_exactly
def _step(
    state: Any,
    sizes: Array,
    floors: Array,
    moves: Array,
    threshold: float,
    alerted: Mask,
    scores: Array,
) -> None:
    means, counts, peaks = state[0][0], state[0][1], state[1]
    peak, left, told = state[2][0], state[2][1], state[2][2]
    shift, expiry = state[3][0], state[3][1]
    for flow in range(len(sizes)):
        size = abs(sizes[flow])
        if np.isnan(size):
            continue
        ordinary = max(_ORDINARY * means[flow], floors[flow])
        if size > 0 and counts[flow] > 0:
            usual = max(ordinary, _HABIT * peaks[flow, 0])
            scores[flow] = size / usual
            expected = _OVERSHOOT * abs(shift[flow]) if sizes[flow] * shift[flow] < 0 else 0.0
            fresh = told[flow] == 0 or size > _WORSE * peak[flow]
            alerted[flow] = fresh and (size - expected) / usual > threshold
        if alerted[flow]:
            told[flow] = 1
        if alerted[flow] or size > _OPEN * ordinary:
            peak[flow], left[flow] = max(peak[flow], size), _QUIET
        elif left[flow] > 0:
            left[flow] -= 1

        expiry[flow] = _RETURN if told[flow] else max(expiry[flow] - 1, 0.0)
        if expiry[flow] == 0:
            shift[flow] = 0
        elif left[flow] > 0:
            shift[flow] += moves[flow]

        for k in range(_PEAKS):
            peaks[flow, k] *= _FADING
        if left[flow] == 0:
            for k in range(_PEAKS):  # the episode's peak takes its place among the others
                if peak[flow] > peaks[flow, k]:
                    peaks[flow, max(k - 1, 0)] = peaks[flow, k]
                    peaks[flow, k] = peak[flow]
            peak[flow] = told[flow] = 0

        if counts[flow] > _UNCLIPPED and means[flow] > 0:  # one anomaly must not hide the next
            size = min(size, _CLIP * means[flow])
        if size > 0:  # or a count that is mostly zero would be alerted whenever it is not
            means[flow] += max(2 / (counts[flow] + 2), _RATE) * (size - means[flow])
        counts[flow] += 1
