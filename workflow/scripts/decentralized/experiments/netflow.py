"""Fig. 4(b): DRPCA on Internet2's nominal flows, with spikes injected."""

from typing import Any

import numpy as np
import pandas as pd

from srrm.metrics import roc
from workflow.frame.job import Job
from workflow.scripts.decentralized.anomalies import on_internet2, tune_pursuit

_FALSE_ALARM = 1e-3  # the published operating point


def run(job: Job) -> dict[str, Any]:
    params, data = job.params, job.load("labels")
    nominal = data["low_rank"]
    spikes = _spikes(job, nominal.shape)
    struck = spikes != 0
    weights, grid = tune_pursuit(job, nominal + spikes, spikes, params["rank_bound"])
    estimate, summary = on_internet2(job, nominal + spikes, None, weights)
    curve = roc(np.abs(estimate), struck)

    rates = [_rates(job, nominal + spikes, estimate, struck)]
    for draw in range(1, params["n_draws"]):
        more = _spikes(job, nominal.shape, draw)
        found, _ = on_internet2(job, nominal + more, None, weights, draw=draw)
        rates.append(_rates(job, nominal + more, found, more != 0))

    # The paper gives no size of spike: measure how much the rate owes to ours.
    shrunk = []
    for scale in params["other_scales"]:
        other, _ = on_internet2(job, nominal + scale * spikes, None, weights)
        shrunk.append(roc(np.abs(other), struck).detection_at(_FALSE_ALARM))
    return {
        "spikes": spikes,
        "estimate": estimate,
        "rates": pd.DataFrame(rates),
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


def _spikes(job: Job, shape: tuple[int, ...], *draw: int) -> np.ndarray:
    params, cells = job.params, job.rng("cells", *draw).random(shape)
    struck = (cells < params["density"]) | (cells == cells.min())  # one, however small the trace
    return struck * job.rng("sizes", *draw).uniform(params["least"], params["most"], shape)


def _rates(
    job: Job, flows: np.ndarray, estimate: np.ndarray, struck: np.ndarray
) -> dict[str, float]:
    scores = {
        "drpca": estimate,
        "shuffled": job.rng("shuffle").permutation(estimate.ravel()).reshape(estimate.shape),
        "median": flows - np.median(flows, axis=1, keepdims=True),
    }
    return {
        name: roc(np.abs(one), struck).detection_at(_FALSE_ALARM) for name, one in scores.items()
    }
