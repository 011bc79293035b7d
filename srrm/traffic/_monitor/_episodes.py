"""Turn each sample's deviations into alerts: one for each anomaly, however long it lasts."""

import numpy as np

from srrm._types import Array, Indices
from srrm.traffic._monitor._state import Deviations, Stateful

_RATE, _CLIP, _UNCLIPPED = 0.01, 3.0, 10  # of the running mean of a flow's deviations
_ORDINARY = 2.0  # mean deviations; Gaussian noise stays within this nine times in ten
_OPEN = 1.5  # ordinary deviations, above which an episode starts or goes on
_QUIET = 3  # samples below that, which end it
_WORSE = 4.0  # times its peak so far, at which an episode is alerted again
_PEAKS, _HABIT = 4, 0.5  # the usual deviation is at least this share of the least of these peaks
_FADING = 0.5 ** (1 / 576)  # of the peaks, in a sample
_RETURN = 288  # samples, within which the way back from an alerted shift is not alerted


def follow_mean(means: Array, counts: Array, deviations: Array, known: Array) -> None:
    """Update running means of deviations, and their counts, where ``known``."""
    # Clipped, so that one anomaly does not hide the next.
    settled = (counts > _UNCLIPPED) & (means > 0)
    deviations = np.where(settled, np.minimum(deviations, _CLIP * means), deviations)
    # Faster than a plain mean at first, to forget the errors of a model that knew nothing.
    rate = np.maximum(4 / (counts + 4), _RATE)
    means += known * rate * (deviations - means)
    counts += known


def ranked(flagged: Indices, scores: Array) -> Indices:
    """Return the flagged flows by falling score."""
    return flagged[np.argsort(-scores[flagged], kind="stable")]


class Episodes(Stateful):
    """An episode is a run of samples in which a flow is far from its level."""

    def __init__(self, n_flows: int) -> None:
        self.means, self.counts = np.zeros((2, n_flows))
        self.peaks = np.zeros((_PEAKS, n_flows))  # of the largest past episodes, least first
        # Of the open episode: its peak, the quiet samples that would end it, 1 if it was alerted.
        self.peak, self.left, self.told = np.zeros((3, n_flows))
        # How far alerted episodes have moved the level, and the samples until that is normal.
        self.shift, self.expiry = np.zeros((2, n_flows))

    def step(self, found: Deviations, threshold: float) -> tuple[Indices, Array]:
        """Return the flows to alert, and each flow's size over its usual deviation."""
        known = ~np.isnan(found.sizes)
        signed = np.where(known, found.sizes, 0)
        sizes = np.abs(signed)
        ordinary = np.fmax(_ORDINARY * self.means, found.floors)
        usual = np.where(sizes > 0, np.maximum(ordinary, _HABIT * self.peaks[0]), 1)
        scores = sizes / usual

        back = signed * self.shift < 0
        news = (sizes - back * 1.25 * np.abs(self.shift)) / usual
        fresh = (self.told == 0) | (sizes > _WORSE * self.peak)
        alerted = (news > threshold) & fresh & (self.counts > 0)
        loud = alerted | (sizes > _OPEN * ordinary)
        self.told[alerted] = 1
        self.peak = np.maximum(self.peak, loud * sizes)
        self.left = np.where(loud, _QUIET, self.left - (known & (self.left > 0)))

        self.expiry = np.where(self.told > 0, _RETURN, np.maximum(self.expiry - 1, 0))
        self.shift = (self.expiry > 0) * (self.shift + (self.left > 0) * found.moves)
        self.peaks *= _FADING
        if (ended := np.flatnonzero((self.left == 0) & (self.peak > 0))).size:
            self.peaks[0, ended] = np.maximum(self.peaks[0, ended], self.peak[ended])
            self.peaks[:, ended] = np.sort(self.peaks[:, ended], axis=0)
            self.peak[ended] = self.told[ended] = 0
        follow_mean(self.means, self.counts, sizes, known)
        return ranked(np.flatnonzero(alerted), scores), scores
