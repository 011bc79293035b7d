"""Fig. 6: Algorithm 2 while links fail and are repaired."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm import networks
from srrm.datasets import anomalography_model
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.anomalography.online import late_error, running_scores, traces
from workflow.shared.networks import stored_graph
from workflow.shared.tuning import best, grid_search

# name: (rate, observed, noise). The first tunes the weights; the rest each change one value.
CASES = {
    "base": (0.01, 0.8, 1e-5),
    "full": (0.01, 1.0, 1e-5),
    "noisy": (0.01, 0.8, 1e-2),
    "fast": (0.1, 0.8, 1e-5),
}


def run(job: Job) -> dict[str, Any]:
    params = job.params
    whole, n_bins = networks.route(stored_graph(job.load("network"))), params["n_bins"]
    tables, errors, shown = [], [], {}
    weights: dict[str, float] = {}
    for trial in range(params["n_trials"]):
        flows = anomalography_model(
            len(whole.flows),
            n_bins,
            rank=params["rank"],
            density=params["density"],
            seed=job.seed("flows", trial),
        )
        unit_noise = job.rng("noise", trial).standard_normal((len(whole.links), n_bins))
        chance = job.rng("mask", trial).random(unit_noise.shape)
        histories = {
            rate: _spells(networks.link_failures(whole, n_bins, rate=rate, seed=job.seed(trial)))
            for rate in {case[0] for case in CASES.values()}
        }
        for case, (rate, observed, noise) in CASES.items():
            spells = histories[rate]
            nominal = np.hstack([routing @ flows.low_rank[:, bins] for routing, bins in spells])
            loads = nominal + np.hstack(
                [routing @ flows.sparse[:, bins] for routing, bins in spells]
            )
            loads = np.where(chance < observed, loads + noise * unit_noise, np.nan)
            track = partial(_track, job, trial, loads, spells)
            if not weights:
                grid = _search(job, track, flows.sparse)
                weights = best(grid, "error")
            low_rank, sparse = track(**weights)
            scores = running_scores(low_rank, sparse, nominal, flows.sparse, params["threshold"])
            tables.append(scores.assign(case=case, rate=rate, observed=observed, noise=noise))
            if case == "base":
                errors.append(late_error(low_rank, nominal))
            if case == "base" and trial == 0:
                shown = {
                    "links": traces(nominal, low_rank, _links_to_show(spells)),
                    "flows": traces(flows.sparse, sparse, np.array(params["flows"]) - 1),
                }
    scores = pd.concat(tables, ignore_index=True)
    return {
        **shown,
        **weights,
        "grid": grid,
        "scores": scores.groupby(["case", "time"], as_index=False, sort=False).mean(),
        "finals": scores[scores["time"] == n_bins].reset_index(drop=True),
        "traffic_error": np.mean(errors),
        "threshold": params["threshold"],
    }


def _track(
    job: Job, trial: int, loads: np.ndarray, spells: list[tuple[Any, slice]], **weights: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return the estimates of the nominal loads and of the anomalies."""
    options = {"rank": job.params["rank_bound"], "forgetting": job.params["forgetting"]}
    tracker = srrm.Tracker(spells[0][0], **options, **weights, seed=job.seed("start", trial))
    steps = [tracker.update(loads[:, bins], routing=routing) for routing, bins in spells]
    return np.hstack([s.low_rank for s in steps]), np.hstack([s.sparse for s in steps])


def _search(job: Job, track: Callable[..., Any], truth: np.ndarray) -> pd.DataFrame:
    """Return the error in A, which Section VI tunes for, at each pair of weights."""

    def score(lam_rank: float, lam_sparse: float) -> dict[str, float]:
        return {"error": relative_error(track(lam_rank=lam_rank, lam_sparse=lam_sparse)[1], truth)}

    return grid_search(score, job.params["lam_ranks"], job.params["ratios"])


def _spells(states: list[networks.Network]) -> list[tuple[Any, slice]]:
    """Return each routing matrix with the bins that it lasts for."""
    starts = [t for t, state in enumerate(states) if t == 0 or state is not states[t - 1]]
    ends = [*starts[1:], len(states)]
    return [(states[a].routing, slice(a, b)) for a, b in zip(starts, ends, strict=True)]


def _links_to_show(spells: list[tuple[Any, slice]]) -> np.ndarray:
    """Return the link down for nearest a quarter of the run, and the most and least rerouted."""
    counts = np.array([routing.sum(axis=1) for routing, _ in spells])
    lengths = [bins.stop - bins.start for _, bins in spells]
    down = np.average(counts == 0, axis=0, weights=lengths)
    failed = np.where(down > 0, np.abs(down - 0.25), np.inf).argmin()
    order = [link for link in np.argsort(counts.std(axis=0), kind="stable") if link != failed]
    return np.array([failed, order[-1], order[0]])
