"""Benchmark anomalies for traffic that has no labels. They are model-labelled."""

from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.io import InputError

_RETRIES = 6
_MEDIAN_BINS = 25


def pursuit_labels(
    traffic: dict[str, Any], *, n_bins: int, lam_rank: float, share: float, tol: float
) -> dict[str, Any]:
    """Label the first ``n_bins`` of ``job.load("traffic")`` as the papers do.

    The flows are divided by their mean and split by robust PCA, with lam_sparse =
    lam_rank/√T. The ``share`` of cells with the largest sparse part is anomalous. Traffic
    so smooth that under a tenth of that share is sparse is split again, with smaller weights.

    Returns ``loads`` and ``routing``, all that a detector may see, and, flows × time in
    units of the mean flow, ``flows``, ``low_rank``, ``sparse`` and ``anomalies`` (0 where normal).
    """
    flows = traffic["flows"][:, :n_bins]
    flows = in_mean_flows(flows)
    for retry in range(_RETRIES + 1):
        weight = lam_rank / 4**retry
        fit = srrm.decompose(
            flows, lam_rank=weight, lam_sparse=weight / np.sqrt(flows.shape[1]), tol=tol
        )
        if np.mean(fit.sparse != 0) >= share / 10:
            break
    else:
        raise InputError(
            f"Robust PCA finds no anomaly to label in {flows.shape[1]} bins of the traffic. "
            "Give a trace that varies more"
        )
    return {
        "loads": traffic["routing"] @ flows,
        "routing": traffic["routing"],
        "bin_seconds": traffic["bin_seconds"],
        "flows": flows,
        "lam_rank": weight,
        "low_rank": fit.low_rank,
        "sparse": fit.sparse,
        "anomalies": largest(fit.sparse, share),
        "gap": fit.gap,
    }


def in_mean_flows(flows: np.ndarray) -> np.ndarray:
    """Divide a stretch of the flows by its mean."""
    if not flows.any():
        raise InputError(f"{flows.shape[1]} bins in a row have no traffic. Cut them from the trace")
    return flows / flows.mean()


def off_median(flows: np.ndarray) -> np.ndarray:
    """Return each flow (flows × time) less its running median."""
    median = pd.DataFrame(flows.T).rolling(_MEDIAN_BINS, center=True, min_periods=1).median()
    return flows - median.to_numpy().T


def largest(sparse: np.ndarray, share: float) -> np.ndarray:
    """Keep the ``share`` of cells of largest magnitude, and set the others to 0."""
    size = np.abs(sparse)
    return np.where(size > np.quantile(size, 1 - share), sparse, 0)


def printed_labels(sparse: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """Mark the cells above the threshold that the papers print, 50‖Y‖_F/LT."""
    return np.abs(sparse) > 50 * np.linalg.norm(loads) / loads.size
