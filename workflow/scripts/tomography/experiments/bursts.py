"""Section IX-C: estimate the last day, with bursts injected, by (P1) or by (P5).

Each searches a grid of the same size on the first trials, for the least mean e_x + e_a, and
keeps those weights for the other trials, and for the variations.
"""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from srrm import ConvergenceWarning, Result, tomography
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.tomography.flows import rows_of
from workflow.scripts.tomography.injection import bursts_on_some_flows
from workflow.scripts.tomography.search import cross_search, pick
from workflow.shared.traces import other_network, picked

_CLEAN = 1e-4  # a clean flow's R_a, over an affected one's: R_B must be positive definite


def run(job: Job) -> dict[str, Any]:
    params, history = job.params, job.load("history")
    method, nominal, routing = params["method"], history["low_rank"], history["routing"]
    [(name, shown)] = rows_of(history, ["-".join(map(str, params["flow"]))], "low_rank").items()
    trials = [Trial(job, history, shown, trial) for trial in range(params["n_trials"])]

    @cache
    def solve(trial: Trial, lam_rank: float, lam_sparse: float) -> Result:
        return trial.solve(lam_rank=lam_rank, lam_sparse=lam_sparse)

    def score(lam_rank: float, lam_sparse: float) -> dict[str, float]:
        fits = {one: solve(one, lam_rank, lam_sparse) for one in trials[: params["n_tuned"]]}
        return dict(pd.DataFrame([one.score_fit(fit) for one, fit in fits.items()]).mean())

    grid = cross_search(score, params[method]["lam_ranks"], params[method]["ratios"], "error")
    weights = pick(grid, "error")
    fits = [solve(trial, *weights.values()) for trial in trials]
    scores = pd.DataFrame([trial.score_fit(fit) for trial, fit in zip(trials, fits, strict=True)])

    def trivial(guess: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame([trial.score(guess, 0 * nominal) for trial in trials])

    def varied(size: float = 1, pool: bool = False) -> pd.DataFrame:
        again = [Trial(job, history, shown, i, size) for i in range(len(trials))]
        again = again[: params["n_varied"]]
        return pd.DataFrame([one.score_fit(one.solve(pool, **weights)) for one in again])

    return {
        "method": method,
        "grid": grid,
        "trials": scores.assign(**weights),
        "larger": varied(size=params["larger"]),
        **({"pooled": varied(pool=True)} if method == "p5" else {}),
        "past_mean": trivial(history["past_mean"]),
        "least_norm": trivial(np.linalg.pinv(routing) @ routing @ nominal),
        "truth": trials[0].sparse,
        "sparse": fits[0].sparse,
        "true_flow": nominal[shown],
        "flow": fits[0].low_rank[shown],
        "past_flow": history["past_mean"][shown],
        **picked(history, "period_span", "period_label"),
        **({"flow_name": name} if other_network(history) else {}),
    }


class Trial:
    """Bursts, ``size`` times the model's, and flow samples. Flow ``shown`` is never sampled."""

    def __init__(
        self, job: Job, history: dict[str, Any], shown: int, trial: int, size: float = 1
    ) -> None:
        self.params, self.history, self.shown, self.size = job.params, history, shown, size
        self.nominal, rng = history["low_rank"], job.rng("samples", trial)
        bursts, self.affected = bursts_on_some_flows(job, self.nominal.shape, trial)
        self.sparse, n_flows = size * bursts, len(bursts)
        self.sampled = rng.random(bursts.shape) < self.params["share"]
        others = rng.permutation(np.delete(np.arange(n_flows), shown))
        self.sampled[[shown, *others][: max(round(self.params["hidden"] * n_flows), 1)]] = False

    def priors(self, pool: bool = False) -> tomography.Correlations:
        """Give each flow its own R_a, as in the paper, or with ``pool`` their mean."""
        power = np.where(self.affected, 1, _CLEAN)
        scale = self.size * np.sqrt(power.mean() if pool else power[:, None])
        lags = scale * self.history["lags"]
        return tomography.Correlations(
            self.history["spatial"], self.history["temporal"], lags, lags
        )

    def solve(self, pool: bool = False, **weights: float) -> Result:
        params, routing, flows = self.params, self.history["routing"], self.nominal + self.sparse
        data = routing @ flows, routing, np.where(self.sampled, flows, np.nan)
        options = {**weights, **params[params["method"]]["stop"]}
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            if params["method"] == "p1":
                return tomography.estimate(*data, **options)
            return tomography.bayesian(*data, self.priors(pool), rank=params["rank"], **options)

    def score_fit(self, fit: Result) -> dict[str, float]:
        return {**self.score(fit.low_rank, fit.sparse), "converged": fit.converged}

    def score(self, low_rank: np.ndarray, sparse: np.ndarray) -> dict[str, float]:
        e_x, e_a = relative_error(low_rank, self.nominal), relative_error(sparse, self.sparse)
        flow, true_flow = low_rank[self.shown], self.nominal[self.shown]
        return {
            "e_x": e_x,
            "e_a": e_a,
            "error": e_x + e_a,
            "e_flow": relative_error(flow, true_flow),
            "shape": _likeness(flow, true_flow),
            "flicker": _flicker(np.abs(sparse) >= np.abs(self.sparse) / 2, self.sparse != 0),
        }


def _likeness(*days: np.ndarray) -> float:
    """Correlate two curves' means over each hour, or 24th of a period; 0 if either is flat."""
    hourly = [[part.mean() for part in np.array_split(day, min(24, len(day)))] for day in days]
    return float(np.corrcoef(hourly)[0, 1]) if np.ptp(hourly, axis=1).all() else 0.0


def _flicker(found: np.ndarray, burst: np.ndarray) -> float:
    """Return the share of steps within a burst at which it is lost or found again."""
    within = burst[:, 1:] & burst[:, :-1]
    return float(np.sum(within & (found[:, 1:] != found[:, :-1])) / max(within.sum(), 1))
