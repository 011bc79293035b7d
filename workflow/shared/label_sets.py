"""Three sets of labels for scoring a detector on unlabelled traffic. They are model-labelled.

Each favours detectors like the model that made it, so all three are reported.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from workflow.shared.labels import in_mean_flows, off_median, pursuit_labels

NAMES = ("pursuit", "spikes", "injected")
FALSE_ALARM = 0.04


def label_sets(
    flows: np.ndarray, routing: np.ndarray, rng: np.random.Generator, tol: float = 1e-4
) -> dict[str, np.ndarray]:
    """Label ``flows`` (flows × time), in units of their mean.

    Returns a mask for each of NAMES, and all that a detector may see: ``routing``, the
    untouched ``loads``, and ``injected_loads``.
    """
    flows = in_mean_flows(flows)
    traffic = {"flows": flows, "routing": routing, "bin_seconds": None}
    pursuit = pursuit_labels(traffic, n_bins=flows.shape[1], lam_rank=4, share=0.011, tol=tol)
    distance = np.abs(off_median(flows))
    usual = 1.4826 * np.median(distance, axis=1, keepdims=True)
    injected = rng.random(flows.shape) < max(0.002, 20 / flows.size)  # some, however small
    return {
        "routing": routing,
        "loads": routing @ flows,
        "injected_loads": routing @ (flows + injected * rng.uniform(1, 5, flows.shape)),
        "pursuit": pursuit["anomalies"] != 0,
        "spikes": (distance > 1) & (distance > 5 * usual),
        "injected": injected,
    }


def scored(
    detector: Callable[[np.ndarray], np.ndarray], data: dict[str, Any]
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield each label set's name, and the scores and labels of the cells that count.

    ``detector`` maps loads (links × time) to scores (flows × time), and is run twice.
    """
    scores = detector(data["loads"])
    yield "pursuit", scores, data["pursuit"]
    yield "spikes", scores, data["spikes"]
    # To flag an anomaly that the trace already had is no false alarm.
    counted = data["injected"] | ~(data["pursuit"] | data["spikes"])
    yield "injected", detector(data["injected_loads"])[counted], data["injected"][counted]
