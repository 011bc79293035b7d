"""Fig. 8: Algorithm 2 on Internet2's link loads, against the benchmark labels."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.metrics import relative_error, roc
from workflow.frame.job import Job
from workflow.scripts.anomalography.online import late_error, running_scores, traces
from workflow.shared.tuning import best, grid_search

FALSE_ALARM = 0.011  # the paper's operating point


def run(job: Job) -> dict[str, Any]:
    params, data = job.params, job.load("labels")
    loads, routing, anomalies = data["loads"], data["routing"], data["anomalies"]
    nominal, truth = routing @ data["low_rank"], anomalies != 0
    options = {"rank": params["rank_bound"], "forgetting": params["forgetting"]}

    def track(seen: np.ndarray, taught: bool = False, **weights: Any) -> Any:
        tracker = srrm.Tracker(routing, **options, **weights, seed=job.seed("start"))
        if taught:  # with no routes, no traffic can be put down to anomalies
            tracker.update(nominal, routing=0 * routing)
        return tracker.update(seen, routing=routing)

    def score(lam_rank: float, lam_sparse: float, taught: bool = False) -> dict[str, float]:
        fit = track(loads, taught, lam_rank=lam_rank, lam_sparse=lam_sparse)
        return {
            "error": relative_error(fit.sparse, anomalies),
            "detection": roc(np.abs(fit.sparse), truth).detection_at(FALSE_ALARM),
            "late_error": late_error(fit.low_rank, nominal),
        }

    grid, taught_grid = (
        grid_search(partial(score, taught=taught), params["lam_ranks"], params["ratios"])
        for taught in (False, True)
    )
    weights: dict[str, Any] = best(grid, "error")
    order = job.rng("mask").permutation(loads.size).reshape(loads.shape)
    tables, finals = [], []
    for observed in (1.0, params["observed"]):
        fit = track(np.where(order < observed * loads.size, loads, np.nan), **weights)
        threshold = roc(np.abs(fit.sparse), truth).threshold_at(FALSE_ALARM)
        scores = running_scores(fit.low_rank, fit.sparse, nominal, anomalies, threshold)
        tables.append(scores.assign(observed=observed))
        finals.append({**tables[-1].iloc[-1], "late_error": late_error(fit.low_rank, nominal)})

    # Chosen from the truth alone: links at the quartiles of load, and the most anomalous flows.
    links = np.argsort(nominal.mean(axis=1))[len(loads) * np.array([3, 2, 1]) // 4]
    flows = np.argsort(-np.linalg.norm(anomalies, axis=1))[:3]
    return {
        "scores": pd.concat(tables, ignore_index=True),
        "finals": pd.DataFrame(finals),
        "links": traces(nominal, fit.low_rank, links),
        "flows": traces(anomalies, fit.sparse, flows),
        "threshold": threshold,
        "bin_seconds": data["bin_seconds"],
        "grid": grid,
        # What the warm-up costs: the same search, once the true nominal traffic is learnt.
        "taught_grid": taught_grid,
        **weights,
        "printed_detection": score(**params["printed_weights"])["detection"],
    }
