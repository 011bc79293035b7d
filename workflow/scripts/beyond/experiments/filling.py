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


def run(job: Job) -> dict[str, Any]:
    params, traffic, rows = job.params, job.load("traffic"), []
    day = 86_400 // traffic["bin_seconds"]
    for series, pattern in product(("loads", "flows"), filling.PATTERNS):
        truth = traffic[series].T[: params["n_bins"], : params["most_series"]]
        given = filling.hide(truth, pattern, job.rng(series, pattern), scale=day / 288)
        varies = np.fmin.reduce(given) < np.fmax.reduce(given)
        truth, given = truth[:, varies], given[:, varies]
        ours = srrm.fill(given.T)
        fills = {
            "ours": [ours.values.to_numpy()],
            "batch": [_completed(given, params["tol"])],
            "usual_day": [filling.usual_day(given, day)],
            "chained": [_chained(given, ridge, params["rounds"]) for ridge in params["ridges"]],
        }
        case = {"series": series, "pattern": pattern}
        covered = filling.coverage(ours.low.to_numpy(), ours.high.to_numpy(), given, truth)
        for method, settings in fills.items():
            ratio = min(filling.error_ratio(filled, given, truth) for filled in settings)
            coverage = covered if method == "ours" else np.nan
            rows.append(case | {"method": method, "ratio": ratio, "coverage": coverage})
    return {"errors": pd.DataFrame(rows)}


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
