"""Each method's error on hidden cells of the links and the flows, over that of interpolation."""

import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer
from sklearn.linear_model import Ridge

import srrm
from workflow.frame.job import Job
from workflow.shared import filling
from workflow.shared.traces import other_network

_GAP = filling.PATTERNS["gaps"][1]


def run(job: Job) -> dict[str, Any]:
    params, traffic, rows = job.params, job.load("traffic"), []
    seconds, n_bins = traffic["bin_seconds"], min(params["n_bins"], traffic["flows"].shape[1])
    day = round(86_400 / seconds) if seconds else 0
    # Two hours, but a few bins at least, and short enough to leave most series some values.
    gap = max(min(round(day / 12) if day else _GAP, n_bins // 6), 2)
    has_days = 1 < day < traffic["flows"].shape[1]
    for series, pattern in product(("loads", "flows"), filling.PATTERNS):
        truth = _truth(traffic, series, n_bins)[:, : params["most_series"]]
        given = filling.hide(truth, pattern, job.rng(series, pattern), scale=gap / _GAP)
        varies = np.fmin.reduce(given) < np.fmax.reduce(given)
        truth, given = truth[:, varies], given[:, varies]
        ours = srrm.fill(given.T)
        fills = {
            "ours": [ours.values.to_numpy()],
            "batch": [_completed(given, params["tol"])],
            "usual_day": [filling.usual_day(given, day)] if has_days else [],
            "chained": [_chained(given, ridge, params["rounds"]) for ridge in params["ridges"]],
        }
        case = {"series": series, "pattern": pattern}
        covered = filling.coverage(ours.low.to_numpy(), ours.high.to_numpy(), given, truth)
        for method, settings in fills.items():
            if not settings:
                continue
            ratio = min(filling.error_ratio(filled, given, truth) for filled in settings)
            coverage = covered if method == "ours" else np.nan
            rows.append(case | {"method": method, "ratio": ratio, "coverage": coverage})
    return {"errors": pd.DataFrame(rows), **({} if gap * seconds == 7200 else {"gap_bins": gap})}


def _truth(traffic: dict[str, Any], series: str, n_bins: int) -> np.ndarray:
    """Return time × series. A cell is NaN if over a tenth of it was interpolated, not measured."""
    truth = traffic[series]
    if "interpolated" in traffic:
        invented = traffic["flows"] * traffic["interpolated"]
        invented = traffic["routing"] @ invented if series == "loads" else invented
        truth = np.where(invented > truth / 10, np.nan, truth)
    truth = truth.T[:n_bins]
    if other_network(traffic):  # whose first series may all be idle
        truth = truth[:, np.fmin.reduce(truth) < np.fmax.reduce(truth)]
    return truth


def _completed(given: np.ndarray, tol: float) -> np.ndarray:
    """Complete by the nuclear norm, with each series in its own scale."""
    mean, scale = np.nanmean(given, axis=0), np.nanstd(given, axis=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no (known )?value")  # such a bin gets the means
        fit = srrm.complete(((given - mean) / scale).T, tol=tol)
    return np.maximum(mean + scale * fit.low_rank.T, 0)


def _chained(given: np.ndarray, ridge: float, rounds: int) -> np.ndarray:
    mean, scale = np.nanmean(given, axis=0), np.nanstd(given, axis=0)
    imputer = IterativeImputer(Ridge(ridge), max_iter=rounds, random_state=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Early stopping")
        return np.maximum(mean + scale * imputer.fit_transform((given - mean) / scale), 0)
