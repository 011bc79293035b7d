"""Fig. 3(a): the cost of (P1) by a user's solver, on the same draws and at the tuned weights."""

from typing import Any

import pandas as pd

import srrm
from workflow.frame.job import Job
from workflow.scripts.anomalography import batch
from workflow.shared.own import Solver


def run(job: Job) -> dict[str, Any]:
    solver, rows = Solver(job.params["own_solver"]), []
    for _, first in job.load("convergence")["tuned"].drop_duplicates("observed").iterrows():
        same = first[["observed", "lam_rank", "lam_sparse", "optimum"]].to_dict()
        sample = batch.draw(job, first["observed"], 0)
        weights = {key: first[key] for key in ("lam_rank", "lam_sparse")}
        problem = srrm.Problem(sample.loads, sample.routing, **weights)
        steps = solver.iterates(sample.loads, sample.routing, weights, job.params["max_iter"])
        for iteration, pair in enumerate(steps, 1):
            cost = problem.score(*pair).objective
            rows.append({"solver": solver.name, "iteration": iteration, "cost": cost, **same})
    return {"costs": pd.DataFrame(rows)}
