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

    def batch(loads: np.ndarray, **weights: Any) -> np.ndarray:
        return np.abs(srrm.decompose(loads, routing, tol=params["tol"], **weights).sparse)

    detectors: dict[tuple[str, str], Any] = {("detect", "defaults"): ours}
    for lam_rank, ratio in product(params["lam_ranks"], params["ratios"]):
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
