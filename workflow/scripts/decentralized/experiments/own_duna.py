"""Fig. 2(b): the error in A of a user's solver, on the same draws and at the tuned weights."""

from typing import Any

import pandas as pd

from srrm.datasets import decentralized_model
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.shared.own import Solver


def run(job: Job) -> dict[str, Any]:
    params, solver, rows = job.params, Solver(job.params["own_solver"]), []
    routing = job.load("network")["routing"]
    model = {key: params[key] for key in ("n_bins", "rank", "noise")}
    for _, tuned in job.table("duna", "errors").drop_duplicates("density").iterrows():
        same = tuned[["density", "lam_rank", "lam_sparse"]].to_dict()
        sample = decentralized_model(
            routing, **model, density=same["density"], seed=job.seed("data")
        )
        steps = solver.iterates(sample.loads, sample.routing, same, params["apg_max_iter"])
        for iteration, (_, sparse) in enumerate(steps, 1):
            error = relative_error(sparse, sample.sparse)
            rows.append({"solver": solver.name, "iteration": iteration, "error": error, **same})
    return {"errors": pd.DataFrame(rows)}
