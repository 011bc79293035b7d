"""Each method's error on the flows that were not sampled, by the share that was."""

from typing import Any

import numpy as np
import pandas as pd

import srrm
from workflow.frame.job import Job
from workflow.shared import estimation
from workflow.shared.traces import ends_known


def run(job: Job) -> dict[str, Any]:
    params, traffic, rows = job.params, job.load("traffic"), []
    flows, ends = traffic["flows"][:, : params["n_bins"]], np.asarray(traffic["flow_ends"])
    routing, gravity = traffic["routing"], None
    if ends_known(traffic):
        routing, gravity = _with_access(routing, flows, ends)
    loads = routing @ flows
    invented = traffic.get("interpolated", np.zeros(flows.shape, bool))[:, : flows.shape[1]]
    for share in params["shares"]:
        samples = estimation.sample(flows, share, seed=job.seed(share))
        ours = srrm.estimate_traffic(loads, routing, samples)
        estimates = {"ours": ours.traffic.to_numpy().T}
        if gravity is not None:
            estimates["tomogravity"] = gravity
        if share:
            fit = srrm.tomography.estimate(loads, routing, samples, tol=params["tol"])
            estimates["batch"] = np.maximum(fit.low_rank + fit.sparse, 0)
            fallback = flows[~np.isnan(samples)].mean() if gravity is None else gravity
            for name, simple in (
                ("interpolation", estimation.interpolated(samples)),
                ("usual_level", estimation.sample_means(samples)),
            ):
                estimates[name] = np.where(np.isnan(simple), fallback, simple)
        unscored = np.where(invented, flows, samples)  # what was interpolated is no truth
        low, high = (end.to_numpy().T for end in (ours.low, ours.high))
        covered = estimation.coverage(low, high, flows, unscored)
        for method, estimate in estimates.items():
            error = estimation.error(estimate, flows, unscored)
            coverage = covered if method == "ours" else np.nan
            rows.append({"share": share, "method": method, "error": error, "coverage": coverage})
    return {"errors": pd.DataFrame(rows)}


def _with_access(
    routing: np.ndarray, flows: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the routing with each router's ingress and egress, and tomogravity's estimate.

    Tomogravity needs those loads, so every method gets them.
    """
    place = {router: i for i, router in enumerate(dict.fromkeys(ends.T.flat))}
    access = np.array([ends[:, side] == router for side in (0, 1) for router in place], float)
    between = routing[~routing[:, ends[:, 0] == ends[:, 1]].any(axis=1)]
    routing = np.vstack([between, access])
    pairs = np.array([place[source] * len(place) + place[target] for source, target in ends])
    return routing, estimation.tomogravity(routing @ flows, routing, access @ flows, pairs)
