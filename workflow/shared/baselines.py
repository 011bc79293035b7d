"""The baselines' scores and ROC curves, cell by cell."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from srrm import baselines
from workflow.shared.curves import roc_table


def cell_scores(method: str, loads: np.ndarray, routing: np.ndarray, rank: int) -> np.ndarray:
    """Return the scores (flows × time) of "pca" or "anomography"."""
    estimate = getattr(baselines, method)(loads, routing, rank=rank)
    if method == "anomography":
        return np.abs(estimate.sparse)
    # PCA alarms on whole bins. Flagging each bin's identified flow before any other serves it
    # better than flagging all the flows of a bin, which is what the papers allow it.
    return estimate.bin_scores + estimate.bin_scores.max() * (estimate.sparse != 0)


def usable_ranks(ranks: Sequence[int], loads: np.ndarray) -> list[int]:
    """Lower the ranks that would leave these loads no residual."""
    return [*dict.fromkeys(min(rank, min(loads.shape) - 1) for rank in ranks)]


def baseline_rocs(
    loads: np.ndarray,
    routing: np.ndarray,
    truth_mask: np.ndarray,
    ranks: Sequence[int],
    methods: Sequence[str] = ("pca", "anomography"),
) -> pd.DataFrame:
    """Return the columns method, rank, false_alarm and detection."""
    tables = [
        roc_table(cell_scores(method, loads, routing, rank), truth_mask, method=method, rank=rank)
        for method in methods
        for rank in usable_ranks(ranks, loads)
    ]
    return pd.concat(tables, ignore_index=True)
