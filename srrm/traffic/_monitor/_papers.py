"""Score the anomalies that the papers' tracker finds, for ``srrm track --method papers``.

Saved states must go on giving the same alerts, so this arithmetic is fixed to the last bit.
"""

import numpy as np
from scipy.sparse import csr_array

from srrm._numerics._types import Array, Indices
from srrm.online import Tracker
from srrm.traffic._monitor._state import ranked

_RATE, _CLIP, _UNCLIPPED = 0.01, 3.0, 10  # of the usual deviation's running mean
_LEAST = 1e-6  # a deviation below this share of the loads is rounding


class ScoredTracker:
    """A tracker with a score for each flow: its anomaly over its usual deviation.

    That is a running mean of what nominal traffic leaves unexplained along the flow's route.
    """

    def __init__(self, tracker: Tracker, routing: csr_array) -> None:
        self.tracker = tracker
        self.usual, self.counts = np.zeros((2, routing.shape[1]))
        self._routes = csr_array(routing.T)
        self._routes.sort_indices()
        self._squares = self._routes.power(2)

    def update(
        self, loads: Array, threshold: float, warm_up: int
    ) -> list[tuple[int, float, float, Indices]]:
        """Return the flow, size, score and links of each anomaly, by falling score."""
        found, anomalies = self.tracker.update(loads), []
        largest = np.fmax.reduce(np.abs(loads))
        if not largest > 0:
            return []
        if self.tracker.n_samples > warm_up:
            scores = np.abs(found.sparse) / np.maximum(self.usual, _LEAST * largest)
            for flow in ranked((scores > threshold) & (self.counts > 0), scores):
                route = self._routes.indices[slice(*self._routes.indptr[flow : flow + 2])]
                anomalies.append((flow, found.sparse[flow], scores[flow], route))
        self._learn(loads - found.low_rank)
        return anomalies

    def _learn(self, residual: Array) -> None:
        seen = ~np.isnan(residual)
        weights = self._squares @ seen.astype(float)
        known = weights > 0
        deviation = np.abs(self._routes @ np.where(seen, residual, 0)) / np.where(known, weights, 1)
        # Clipped, so that one anomaly does not hide the next.
        settled = (self.counts > _UNCLIPPED) & (self.usual > 0)
        deviation = np.where(settled, np.minimum(deviation, _CLIP * self.usual), deviation)
        # Faster than a plain mean at first, to forget the errors of a tracker that knew nothing.
        rate = np.maximum(4 / (self.counts + 4), _RATE)
        self.usual += known * rate * (deviation - self.usual)
        self.counts += known
