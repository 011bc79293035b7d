"""Which of the model-labelled spikes an estimate picks."""

from typing import Any

import numpy as np

from workflow.scripts.tomography.flows import between_routers

RULE = "A cell is flagged at half the size of the smallest model-labelled anomaly."


def flagged(anomalies: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    return np.abs(estimate) >= np.abs(anomalies[anomalies != 0]).min() / 2


def scores(
    data: dict[str, Any], anomalies: np.ndarray, estimate: np.ndarray, rng: np.random.Generator
) -> dict[str, float]:
    """Return the shares of spikes and of other cells that are flagged, and the same by chance.

    Self-flows, which their own links measure, count only if no other flow has a spike.
    """
    rows = between_routers(data)
    rows |= not anomalies[rows].any()
    truth, flags = anomalies[rows] != 0, flagged(anomalies, estimate)[rows]
    shuffled = rng.permuted(flags)
    return {
        "found": flags[truth].mean(),
        "false": flags[~truth].mean(),
        "shuffled_found": shuffled[truth].mean(),
        "shuffled_false": shuffled[~truth].mean(),
    }
