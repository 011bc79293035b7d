"""Fig. 8: Algorithm 2 on Internet2's link loads, against the benchmark labels."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.metrics import relative_error, roc
from workflow.frame.job import Job
from workflow.scripts.anomalography.online import late_error, past_mean, running_scores, traces
from workflow.scripts.anomalography.published import ONLINE_FALSE_ALARM as FALSE_ALARM
from workflow.shared.labelling import rate_at
from workflow.shared.tuning import best, grid_search

_MOST_SHOWN = 40  # labels in one flow that a panel can keep apart


def run(job: Job) -> dict[str, Any]:
    """Track from the "printed" start, and "taught" by first bins that may have no anomalies."""
    params, data = job.params, job.load("labels")
    loads, routing, anomalies = data["loads"], data["routing"], data["anomalies"]
    nominal, truth = routing @ data["low_rank"], anomalies != 0
    starts = {"printed": 0, "taught": params["learn_first"]}

    def track(seen: np.ndarray, start: str, draw: int = 0, **weights: Any) -> Any:
        options = {"rank": params["rank_bound"], "forgetting": params["forgetting"], **weights}
        options |= {"learn_first": starts[start], "seed": job.seed("start", draw)}
        return srrm.Tracker(routing, **options, split_ties=True).update(seen)

    def score(lam_rank: float, lam_sparse: float, start: str = "printed") -> dict[str, float]:
        fit = track(loads, start, lam_rank=lam_rank, lam_sparse=lam_sparse)
        return {
            "error": relative_error(fit.sparse, anomalies),
            "detection": rate_at(np.abs(fit.sparse), truth, FALSE_ALARM),
            "late_error": late_error(fit.low_rank, nominal),
        }

    grids = {
        start: grid_search(partial(score, start=start), params["lam_ranks"], params["ratios"])
        for start in starts
    }
    weights = {start: best(grid, "error") for start, grid in grids.items()}
    tables, finals = [], []
    for draw, start, observed in product(range(params["n_draws"]), starts, (1, params["observed"])):
        order = job.rng("mask", draw).permutation(loads.size).reshape(loads.shape)
        seen = np.where(order < observed * loads.size, loads, np.nan)
        fit = track(seen, start, draw, **weights[start])
        threshold = roc(np.abs(fit.sparse), truth).threshold_at(FALSE_ALARM)
        scores = running_scores(fit.low_rank, fit.sparse, nominal, anomalies, threshold)
        tables.append(scores.assign(observed=observed, start=start, draw=draw))
        shuffled = job.rng("control", draw).permuted(np.abs(fit.sparse))
        finals.append(
            {
                **tables[-1].iloc[-1],
                **weights[start],
                "late_error": late_error(fit.low_rank, nominal),
                "mean_error": late_error(past_mean(seen), nominal),
                "shuffled_detection": rate_at(shuffled, truth, FALSE_ALARM),
            }
        )
        if draw == 0:  # the last such run is the taught one, with loads missing
            shown = _shown(nominal, anomalies, fit) | {"threshold": threshold}
    return {
        **shown,
        "scores": pd.concat(tables, ignore_index=True),
        "finals": pd.DataFrame(finals),
        "bin_seconds": data["bin_seconds"],
        "grid": grids["printed"],
        "taught_grid": grids["taught"],
        "learn_first": starts["taught"],
        **weights["printed"],
        "printed_detection": score(**params["printed_weights"])["detection"],
        "unlabelled_error": late_error(loads - routing @ anomalies, nominal),
    }


def _shown(nominal: np.ndarray, anomalies: np.ndarray, fit: Any) -> dict[str, pd.DataFrame]:
    """Choose from the truth alone: links at the quartiles of load, and flows with a few spikes."""
    links = np.argsort(nominal.mean(axis=1))[len(nominal) * np.array([3, 2, 1]) // 4]
    counts = np.count_nonzero(anomalies, axis=1)
    flows = np.lexsort((-np.linalg.norm(anomalies, axis=1), counts > _MOST_SHOWN, counts == 0))[:3]
    return {
        "links": traces(nominal, fit.low_rank, links),
        "flows": traces(anomalies, fit.sparse, flows),
    }
