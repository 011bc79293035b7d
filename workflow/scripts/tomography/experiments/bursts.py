"""Section IX-C: estimate the last day, with bursts injected, by (P1) or by (P5).

Each searches a grid of the same size on the first trial, for the least e_x + e_a, and keeps
those weights for the other trials.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from srrm import ConvergenceWarning, Result, tomography
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.tomography.flows import rows_of
from workflow.scripts.tomography.injection import some_bursts
from workflow.shared.traces import other_network, picked
from workflow.shared.tuning import best, grid_search


def run(job: Job) -> dict[str, Any]:
    params, history = job.params, job.load("history")
    method, nominal, routing = params["method"], history["low_rank"], history["routing"]
    [(name, shown)] = rows_of(history, ["-".join(map(str, params["flow"]))], "low_rank").items()
    trials = [_draw(job, nominal, shown, trial) for trial in range(params["n_trials"])]
    priors = tomography.Correlations(
        history["spatial"], history["temporal"], history["lags"], history["lags"]
    )
    fits: dict[tuple[int, float, float], Result] = {}

    def score(lam_rank: float, lam_sparse: float, trial: int = 0) -> dict[str, float]:
        sparse, flows = trials[trial]
        key = trial, lam_rank, lam_sparse
        if key not in fits:
            data = routing @ (nominal + sparse), routing, flows
            options = {"lam_rank": lam_rank, "lam_sparse": lam_sparse, **params[method]["stop"]}
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                fits[key] = (
                    tomography.estimate(*data, **options)
                    if method == "p1"
                    else tomography.bayesian(*data, priors, rank=params["rank"], **options)
                )
        fit = fits[key]
        e_x, e_a = relative_error(fit.low_rank, nominal), relative_error(fit.sparse, sparse)
        found = np.abs(fit.sparse) >= np.abs(sparse) / 2
        return {
            "e_x": e_x,
            "e_a": e_a,
            "error": e_x + e_a,
            "e_flow": relative_error(fit.low_rank[shown], nominal[shown]),
            "flicker": _flicker(found, sparse != 0),
            "converged": fit.converged,
        }

    grid = grid_search(score, params[method]["lam_ranks"], params[method]["ratios"])
    lam_rank, lam_sparse = best(grid, "error").values()
    scores = pd.DataFrame([score(lam_rank, lam_sparse, trial) for trial in range(len(trials))])
    first = fits[0, lam_rank, lam_sparse]
    return {
        "method": method,
        "grid": grid,
        "trials": scores.assign(lam_rank=lam_rank, lam_sparse=lam_sparse),
        "truth": trials[0][0],
        "sparse": first.sparse,
        "true_flow": nominal[shown],
        "flow": first.low_rank[shown],
        **picked(history, "period_span", "period_label"),
        **({"flow_name": name} if other_network(history) else {}),
    }


def _draw(job: Job, nominal: np.ndarray, shown: int, trial: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the bursts and the flow samples. Flow ``shown`` is among those never sampled."""
    params, rng = job.params, job.rng("samples", trial)
    sparse = some_bursts(job, nominal.shape, trial).sparse
    sampled = rng.random(nominal.shape) < params["share"]
    others = rng.permutation(np.delete(np.arange(len(nominal)), shown))
    sampled[[shown, *others][: max(round(params["hidden"] * len(nominal)), 1)]] = False
    return sparse, np.where(sampled, nominal + sparse, np.nan)


def _flicker(found: np.ndarray, burst: np.ndarray) -> float:
    """Return the share of steps within a burst at which it is lost or found again."""
    within = burst[:, 1:] & burst[:, :-1]
    return float(np.sum(within & (found[:, 1:] != found[:, :-1])) / max(within.sum(), 1))
