"""Measures for live detectors, and the simple detectors that they must beat.

Loads are links × time, and scores flows × time. Every detector here sees only the past.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.metrics import roc
from workflow.shared.label_sets import FALSE_ALARM, scored

WARM_UP = 300  # bins of a backbone's trace that are not scored
LAB_WARM_UP = 20  # and of a lab run, some of which have only 63
EARLY, LATE = 3, 12  # bins before and after a fault, in which a peak counts as finding it


def monitored(
    loads: np.ndarray,
    routing: np.ndarray | None = None,
    times: Iterable[Any] | None = None,
    warm_up: int = WARM_UP,
) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the scores and the events of ``srrm.Monitor``."""
    monitor = srrm.Monitor(routing, warm_up=warm_up)
    times = [None] * loads.shape[1] if times is None else times
    updates = [monitor.update(y, time) for y, time in zip(loads.T, times, strict=True)]
    events = [update.events for update in updates if len(update.events)] or [updates[0].events]
    return np.array([update.scores for update in updates]).T, pd.concat(events, ignore_index=True)


def trailing_median(loads: np.ndarray, routing: np.ndarray | None, window: int) -> np.ndarray:
    """Score each load's distance from the median of the last ``window`` bins.

    Without a routing this is a z-score: the distance over its mean so far. With one, it is the
    size of the smallest flows that explain the distances, with each link weighted by that mean.
    """
    table = pd.DataFrame(loads.T)
    distance = table - table.rolling(window, min_periods=1).median().shift()
    usual = distance.abs().expanding().mean().shift()
    if routing is None:
        floor = 1e-6 * table.abs()  # for a column that was constant until now
        return (distance.abs() / usual.clip(lower=floor)).fillna(0).to_numpy().T
    scores = np.zeros((routing.shape[1], loads.shape[1]))
    for t, (row, scale) in enumerate(zip(distance.to_numpy(), usual.to_numpy(), strict=True)):
        seen = np.isfinite(row) & (scale > 0)
        if seen.any():
            rows, noise = routing[seen], (scale[seen] / scale[seen].mean()) ** 2
            scores[:, t] = rows.T @ np.linalg.solve(rows @ rows.T + 0.1 * np.diag(noise), row[seen])
    return np.abs(scores)


def tracked(loads: np.ndarray, routing: np.ndarray | None = None) -> np.ndarray:
    """Return the sizes of the anomalies that ``srrm.Tracker`` finds at its defaults."""
    return np.abs(srrm.Tracker(routing).update(loads).sparse)


def detection_rates(
    detector: Callable[[np.ndarray], np.ndarray], data: dict[str, Any], warm_up: int = WARM_UP
) -> dict[str, float]:
    """Return the detection rate under each of the label sets in ``data``, after the warm-up."""
    late = {name: data[name][:, warm_up:] for name in ("pursuit", "spikes", "injected")}
    sets = scored(lambda loads: detector(loads)[:, warm_up:], data | late)
    return {name: roc(scores, truth).detection_at(FALSE_ALARM) for name, scores, truth in sets}


def faults_found(bin_scores: np.ndarray, faults: list[int]) -> int:
    """Count the faults that lie at one of as many highest peaks of the score."""
    left, peaks = np.array(bin_scores, float), []
    left[:LAB_WARM_UP] = -np.inf
    for _ in faults:
        peaks.append(int(left.argmax()))
        left[max(peaks[-1] - LATE, 0) : peaks[-1] + LATE + 1] = -np.inf
    return sum(any(-EARLY <= peak - fault <= LATE for peak in peaks) for fault in faults)
