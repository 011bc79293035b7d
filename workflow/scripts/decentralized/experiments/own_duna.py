"""Fig. 2(b): the error in A of a user's solver, on the first draws and at the tuned weights."""

from typing import Any

import pandas as pd

from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.decentralized.duna_trial import draw_sample
from workflow.shared.own import Solver


def run(job: Job) -> dict[str, Any]:
    params, solver, rows = job.params, Solver(job.params["own_solver"]), []
    for _, tuned in job.table("duna", "errors").drop_duplicates("density").iterrows():
        same = tuned[["density", "lam_rank", "lam_sparse"]].to_dict()
        sample = draw_sample(job, same["density"], 0)
        steps = solver.iterates(sample.loads, sample.routing, same, params["apg_max_iter"])
        for iteration, (_, sparse) in enumerate(steps, 1):
            error = relative_error(sparse, sample.sparse)
            rows.append({"solver": solver.name, "iteration": iteration, "error": error, **same})
    return {"errors": pd.DataFrame(rows).assign(draw=0, chosen=True, printed=False)}
