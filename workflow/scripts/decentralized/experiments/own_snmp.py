"""Fig. 3(a): a user's solver on the link loads, at the weights tuned for DUNA."""

from typing import Any

import numpy as np

from workflow.frame.job import Job
from workflow.shared.curves import roc_table
from workflow.shared.own import Solver


def run(job: Job) -> dict[str, Any]:
    solver, data = Solver(job.params["own_solver"]), job.load("labels")
    weights, max_iter = job.load("snmp"), job.params["apg_max_iter"]
    sparse = solver.sparse(data["loads"], data["routing"], weights, max_iter)
    return {"roc": roc_table(np.abs(sparse), data["anomalies"] != 0, method=solver.name)}
