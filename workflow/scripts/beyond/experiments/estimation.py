"""Each method's error on the flows that were not sampled, by the share that was."""

from typing import Any

import numpy as np
import pandas as pd

import srrm
from workflow.frame.job import Job
from workflow.shared import estimation


def run(job: Job) -> dict[str, Any]:
    params, traffic, rows = job.params, job.load("traffic"), []
    flows, ends = traffic["flows"][:, : params["n_bins"]], np.asarray(traffic["flow_ends"])
    # Tomogravity needs each router's ingress and egress, so every method gets them.
    routers = list(dict.fromkeys(ends[:, 0]))
    access = np.array([ends[:, side] == router for side in (0, 1) for router in routers], float)
    between = traffic["routing"][~traffic["routing"][:, ends[:, 0] == ends[:, 1]].any(axis=1)]
    routing = np.vstack([between, access])
    loads = routing @ flows
    gravity = estimation.tomogravity(loads, routing, access @ flows)
    for share in params["shares"]:
        samples = estimation.sample(flows, share, seed=job.seed(share))
        ours = srrm.estimate_traffic(loads, routing, samples)
        estimates = {"ours": ours.traffic.to_numpy().T, "tomogravity": gravity}
        if share:
            fit = srrm.tomography.estimate(loads, routing, samples, tol=params["tol"])
            estimates["batch"] = np.maximum(fit.low_rank + fit.sparse, 0)
            for name, simple in (
                ("interpolation", estimation.interpolated(samples)),
                ("usual_level", estimation.sample_means(samples)),
            ):
                estimates[name] = np.where(np.isnan(simple), gravity, simple)
        bounds = (end.to_numpy().T for end in (ours.low, ours.high))
        covered = estimation.coverage(*bounds, flows, samples)
        for method, estimate in estimates.items():
            error = estimation.error(estimate, flows, samples)
            coverage = covered if method == "ours" else np.nan
            rows.append({"share": share, "method": method, "error": error, "coverage": coverage})
    return {"errors": pd.DataFrame(rows)}
