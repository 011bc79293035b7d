"""ROC curves of each detector at each of its settings, under the three label sets."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import srrm
from workflow.frame.job import Job
from workflow.shared.baselines import cell_scores, usable_ranks
from workflow.shared.curves import roc_table
from workflow.shared.label_sets import label_sets, scored


def run(job: Job) -> dict[str, Any]:
    params, traffic = job.params, job.load("traffic")
    flows, routing = traffic["flows"][:, : params["n_bins"]], traffic["routing"]
    data = label_sets(flows, routing, job.rng("injected"), params["label_tol"])

    def ours(loads: np.ndarray) -> np.ndarray:
        return srrm.detect(loads, routing).scores.to_numpy().T

    lam_ranks, fits = sorted(params["lam_ranks"], reverse=True), dict[int, srrm.Result]()

    def batch(loads: np.ndarray, **weights: Any) -> np.ndarray:
        # From the last fit at this ratio, and of these loads: one of the others would give away
        # what was injected.
        start = fits[id(loads)] if weights["lam_rank"] < lam_ranks[0] else None
        fits[id(loads)] = srrm.decompose(loads, routing, tol=params["tol"], start=start, **weights)
        return np.abs(fits[id(loads)].sparse)

    detectors: dict[tuple[str, str], Any] = {("detect", "defaults"): ours}
    for ratio, lam_rank in product(params["ratios"], lam_ranks):
        weights = {"lam_rank": lam_rank, "lam_sparse": lam_rank * ratio / np.sqrt(flows.shape[1])}
        detectors["batch", f"lam_rank {lam_rank:g}, ratio {ratio:g}"] = partial(batch, **weights)
    for method, rank in product(
        ("anomography", "pca"), usable_ranks(params["ranks"], data["loads"])
    ):
        detectors[method, f"rank {rank}"] = partial(cell_scores, method, routing=routing, rank=rank)

    tables = [
        roc_table(scores, truth, labels=labels, method=method, setting=setting)
        for (method, setting), detector in detectors.items()
        for labels, scores, truth in scored(detector, data)
        if truth.any()
    ]
    return {"roc": pd.concat(tables, ignore_index=True)}
