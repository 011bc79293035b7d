"""Fig. 6: the centralized solvers, and the certified optimum."""

from typing import Any

import pandas as pd

import srrm
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.decentralized import scaling, traces


def run(job: Job) -> dict[str, Any]:
    seed = job.seed("data")
    sample, weights = scaling.problem(job, seed)
    # First, so that loading compiled code is not timed.
    optimum = srrm.decompose(sample.loads, **weights)
    limits = {key: job.params[key] for key in ("tol", "max_iter")}
    limits["enough"] = optimum.objective * (1 + limits["tol"])
    curves = [traces.central(sample, name, **weights, **limits) for name in ("admm", "auto")]
    return {
        "errors": pd.concat(curves, ignore_index=True),
        "optimal_error": relative_error(optimum.sparse, sample.sparse),
        "optimal_cost": optimum.objective,
        "size": job.params["size"],
        # The lattices draw the same data from this; at 2500 × 2500 that beats storing it.
        "data_seed": str(seed),
    }
