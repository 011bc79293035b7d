"""Fig. 3: DUNA and the PCA detector on Internet2's link loads, both tuned on the labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from srrm.metrics import roc
from workflow.frame.job import Job
from workflow.scripts.decentralized.anomalies import on_internet2
from workflow.shared.baselines import baseline_rocs, cell_scores, usable_ranks
from workflow.shared.benchmark import FALSE_ALARM, fit_grid
from workflow.shared.curves import roc_table
from workflow.shared.labelling import rates_by_labelling
from workflow.shared.tuning import best, widened, within_bound


def run(job: Job) -> dict[str, Any]:
    params, data = job.params, job.load("labels")
    loads, routing, truth = data["loads"], data["routing"], data["anomalies"] != 0
    fits = {}

    def search(lam_ranks: Sequence[float]) -> pd.DataFrame:
        grid, found = fit_grid(data, lam_ranks, params["ratios"], params["tuning_tol"])
        fits.update(found)
        return grid

    grid = widened(search, params["lam_ranks"], params["rank_bound"])
    allowed = within_bound(grid, params["rank_bound"])
    # The rate is nearly flat in lam_rank, but the agents are slower the smaller it is.
    level = allowed["detection"].clip(upper=0.99 * allowed["detection"].max())
    ranked = allowed.assign(level=level).sort_values(["lam_rank", "detection"], ascending=False)
    weights = best(ranked, "level", largest=True)
    central = fits[*weights.values()]
    ceiling = 2 * central.objective
    estimate, summary = on_internet2(job, loads, routing, weights, ceiling)
    # The paper's c is too small for some traffic: the agents then never agree.
    adaptive = bool(summary["objective"] > ceiling)
    if adaptive:
        budget = max(1, params["max_iter"] // 4)
        estimate, summary = on_internet2(job, loads, routing, weights, c=None, max_iter=budget)
    scores = {
        "duna": [estimate],
        "optimum": [fits[row.lam_rank, row.lam_sparse].sparse for row in allowed.itertuples()],
        "pca": [
            cell_scores("pca", loads, routing, rank)
            for rank in usable_ranks(params["pca_ranks"], loads)
        ],
    }
    shuffled = job.rng("shuffle").permutation(np.abs(estimate).ravel()).reshape(estimate.shape)
    return {
        "labellings": rates_by_labelling(
            data, scores, FALSE_ALARM, tol=max(1e-3, params["tuning_tol"])
        ),
        "shuffled_roc": roc_table(shuffled, truth, method="shuffled"),
        "shuffled_flags": shuffled >= roc(shuffled, truth).threshold_at(FALSE_ALARM),
        "roc": roc_table(np.abs(estimate), truth, method="duna"),
        "central_roc": roc_table(np.abs(central.sparse), truth, method="optimum"),
        "pca_roc": baseline_rocs(loads, routing, truth, params["pca_ranks"], ["pca"]),
        "grid": grid,
        "adaptive": adaptive,
        "estimate": estimate,
        "threshold": roc(np.abs(estimate), truth).threshold_at(FALSE_ALARM),
        "false_alarm": FALSE_ALARM,
        "central_objective": central.objective,
        **summary,
    }
