"""A few cells of the phase diagram, from the easiest to the hardest, on other networks."""

from types import SimpleNamespace
from typing import Any

import pandas as pd

from srrm.datasets import tomography_model
from workflow.frame.job import Job
from workflow.scripts.tomography.experiments.phase import Judge, tune

_ALONG = 0, 0.5, 1  # the diagram's diagonal


def run(job: Job) -> dict[str, Any]:
    net, p = job.load("networks"), job.params
    ranks, densities = (
        [sorted(p[key])[round(along * (len(p[key]) - 1))] for along in _ALONG]
        for key in ("rank", "density")
    )
    rows = []
    for draw, n_paths in net["draws"][["draw", "n_paths"]].to_numpy():
        routing = net[f"routing{n_paths}_{draw}"]
        for rank, density in dict.fromkeys(zip(ranks, densities, strict=True)):
            cell = {"rank": rank, "density": density}
            seed = job.seed(draw, rank)
            truth = tomography_model(routing, routing.shape[1], share=p["share"], seed=seed, **cell)
            start = SimpleNamespace(low_rank=0 * truth.low_rank, sparse=0 * truth.sparse)
            unmoved = Judge(truth, p["lam_range"], p["exact"], p["settled"]).error(start)
            where = {"draw": draw, "n_paths": n_paths, **cell}
            rows.append({**where, **tune(truth, p), "unmoved": unmoved})
    return {"cells": pd.DataFrame(rows)}
