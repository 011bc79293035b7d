"""Fig. 3(b): what a user's solver detects, on the same draws and at the tuned weights."""

from typing import Any

import numpy as np
import pandas as pd

from workflow.frame.job import Job
from workflow.scripts.anomalography import batch
from workflow.shared.curves import roc_table
from workflow.shared.own import Solver


def run(job: Job) -> dict[str, Any]:
    params, solver, curves = job.params, Solver(job.params["own_solver"]), []
    for _, tuned in job.table("detection", "summary").iterrows():
        samples = [batch.draw(job, tuned["observed"], trial) for trial in range(params["n_trials"])]
        found = [solver.sparse(s.loads, s.routing, tuned, params["max_iter"]) for s in samples]
        truth = np.array([sample.sparse != 0 for sample in samples])
        scores = np.abs(found) * (np.abs(found) >= 1e-9)  # as for Algorithm 1
        curves.append(roc_table(scores, truth, observed=tuned["observed"], solver=solver.name))
    return {"roc": pd.concat(curves, ignore_index=True)}
