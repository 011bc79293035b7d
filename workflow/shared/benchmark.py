"""Tune the central estimator on link loads, against the benchmark labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.metrics import relative_error, roc
from workflow.shared.tuning import grid_search, rank_of

FALSE_ALARM = 0.04  # the operating point of both papers


def fit_grid(
    data: dict[str, Any], lam_ranks: Sequence[float], ratios: Sequence[float], tol: float
) -> tuple[pd.DataFrame, dict[tuple[float, ...], srrm.Result]]:
    """Solve (P1) on a grid, for ``data`` from `pursuit_labels`; ``ratios`` are in units of 1/√T.

    Returns each fit's detection rate, error, rank and gap, and the fits by their two weights.
    """
    loads, truth = data["loads"], data["anomalies"] != 0
    fits: dict[tuple[float, ...], srrm.Result] = {}

    def score(lam_rank: float, lam_sparse: float) -> dict[str, float]:
        # The last fit had a larger lam_rank and the same ratio, so nearly the same anomalies.
        start = [*fits.values()][-1] if lam_rank < max(lam_ranks) else None
        fit = fits[lam_rank, lam_sparse] = srrm.decompose(
            loads, data["routing"], lam_rank=lam_rank, lam_sparse=lam_sparse, tol=tol, start=start
        )
        return {
            "detection": roc(np.abs(fit.sparse), truth).detection_at(FALSE_ALARM),
            "error": relative_error(fit.sparse, data["anomalies"]),
            "rank": rank_of(fit),
            "gap": fit.gap,
        }

    return grid_search(score, lam_ranks, [r / np.sqrt(loads.shape[1]) for r in ratios]), fits
