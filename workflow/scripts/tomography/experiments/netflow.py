"""(P1) and tomogravity, on link loads and a growing share of flow samples (Section IX-B)."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.shared.traces import ends_known
from workflow.shared.tuning import best, grid_search


def run(job: Job) -> dict[str, Any]:
    """Tune (P1) on the first window, for each share, and keep those weights for the others.

    The error of the whole flows, which tomogravity competes on, gets weights of its own.
    """
    data, params = job.load("windows"), job.params
    shown = params["shown_share"]
    rows, grids, maps = [], [], {}
    for share in sorted({0, shown, *params["shares"]}):
        for window, flows in enumerate(data["flows"]):
            # One draw for all shares, so that a larger share only adds samples.
            samples = np.where(job.rng(window).random(flows.shape) < share, flows, np.nan)
            if window == 0:
                grid, fit = _tune(data, samples, params)
                grids.append(grid.assign(share=share))
                whole = grid["whole"].min()
            else:
                fit, other = (
                    _solve(data, window, samples, tol=params["tol"], **best(grid, goal))
                    for goal in ("e_sum", "whole")
                )
                whole = _score(data, window, other)["whole"]
            if window == 0 and share == shown:
                maps = {"low_rank": fit.low_rank, "sparse": fit.sparse, "shown_share": shown}
            scores = _score(data, window, fit)
            scores |= {"whole": whole, "tomogravity": _tomogravity(data, flows, samples)}
            rows.append({"share": share, "window": window, **scores})
    return {"errors": pd.DataFrame(rows), "grid": pd.concat(grids, ignore_index=True), **maps}


def _tomogravity(data: dict[str, Any], flows: np.ndarray, samples: np.ndarray) -> float:
    """Return its error, or NaN without the flows' ends, which a gravity model is made of."""
    if not ends_known(data):
        return np.nan
    routing, ends = data["routing"], data["flow_ends"]
    rival = srrm.baselines.tomogravity(routing @ flows, routing, samples, flow_ends=ends)
    return relative_error(rival, flows)


def _tune(
    data: dict[str, Any], samples: np.ndarray, params: dict[str, Any]
) -> tuple[pd.DataFrame, srrm.Result]:
    fits: list[srrm.Result] = []

    def score(lam_rank: float, lam_sparse: float) -> dict[str, float]:
        weights = {"lam_rank": lam_rank, "lam_sparse": lam_sparse}
        start = fits[-1] if fits else None
        fits.append(_solve(data, 0, samples, tol=params["tol"], start=start, **weights))
        return _score(data, 0, fits[-1])

    ratios = [ratio / np.sqrt(samples.shape[1]) for ratio in params["ratios"]]
    grid = grid_search(score, params["lam_ranks"], ratios)
    return grid, fits[grid["e_sum"].argmin()]


def _solve(data: dict[str, Any], window: int, samples: np.ndarray, **options: Any) -> srrm.Result:
    loads = data["routing"] @ data["flows"][window]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Lemma 1")  # no samples is a point of the figure
        return srrm.tomography.estimate(loads, data["routing"], samples, **options)


def _score(data: dict[str, Any], window: int, fit: srrm.Result) -> dict[str, float]:
    e_x = relative_error(fit.low_rank, data["low_rank"][window])
    e_a = relative_error(fit.sparse, data["anomalies"][window])
    whole = relative_error(fit.low_rank + fit.sparse, data["flows"][window])
    return {"e_x": e_x, "e_a": e_a, "e_sum": e_x + e_a, "whole": whole, "gap": fit.gap}
