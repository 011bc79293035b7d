"""Fig. 4(b): DRPCA on Internet2's nominal flows, with spikes injected."""

from typing import Any

import numpy as np

from srrm.metrics import roc
from workflow.frame.job import Job
from workflow.scripts.decentralized.anomalies import on_internet2, tune_pursuit

_FALSE_ALARM = 1e-3  # the published operating point


def run(job: Job) -> dict[str, Any]:
    params, data = job.params, job.load("labels")
    nominal = data["low_rank"]
    draws = job.rng("cells").random(nominal.shape)
    struck = (draws < params["density"]) | (draws == draws.min())  # one, however small the trace
    spikes = struck * job.rng("sizes").uniform(params["least"], params["most"], nominal.shape)
    weights, grid = tune_pursuit(job, nominal + spikes, spikes, params["rank_bound"])
    estimate, summary = on_internet2(job, nominal + spikes, None, weights)
    curve = roc(np.abs(estimate), struck)

    # The paper gives no size of spike: measure how much the rate owes to ours.
    shrunk = []
    for scale in params["other_scales"]:
        other, _ = on_internet2(job, nominal + scale * spikes, None, weights)
        shrunk.append(roc(np.abs(other), struck).detection_at(_FALSE_ALARM))
    return {
        "spikes": spikes,
        "estimate": estimate,
        "grid": grid,
        "central_objective": grid.set_index([*weights]).loc[(*weights.values(),), "cost"],
        "false_alarm": _FALSE_ALARM,
        "detection": curve.detection_at(_FALSE_ALARM),
        "threshold": curve.threshold_at(_FALSE_ALARM),
        "sizes": [params["least"], params["most"]],
        "other_scales": params["other_scales"],
        "other_detections": shrunk,
        "bin_seconds": data["bin_seconds"],
        **summary,
    }
