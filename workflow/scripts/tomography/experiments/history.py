"""Section IX-C: learn the correlations on all periods but the last, whose nominal flows are X0."""

from typing import Any

import numpy as np

from srrm.tomography import learn_correlations
from workflow.frame.job import Job
from workflow.scripts.tomography import periods
from workflow.scripts.tomography.injection import some_bursts
from workflow.shared.labels import pursuit_labels
from workflow.shared.traces import picked


def run(job: Job) -> dict[str, Any]:
    params, traffic = job.params, job.load("traffic")
    stride, period, axis = periods.choose(traffic, params["stride"])
    traffic = {**traffic, "flows": traffic["flows"][:, ::stride]}
    flows, bin_seconds = traffic["flows"], traffic["bin_seconds"] * stride
    n_bins = flows.shape[1] // period * period
    n_past = n_bins - period

    def nominal(n_bins: int) -> np.ndarray:
        split = {"lam_rank": params["pursuit_weight"], "tol": params["pursuit_tol"]}
        low_rank = pursuit_labels(traffic, n_bins=n_bins, share=0, **split)["low_rank"]
        return low_rank * flows[:, :n_bins].mean() / flows[:, :n_past].mean()

    # The past is split on its own, so that nothing of the last day reaches the priors.
    past = nominal(n_past)
    bursts = some_bursts(job, past.shape)
    learned = learn_correlations(past, bursts.sparse, period=period, rank=params["rank"])
    return {
        "low_rank": nominal(n_bins)[:, n_past:],
        "routing": traffic["routing"],
        "flow_ends": traffic["flow_ends"],
        "bin_seconds": bin_seconds,
        "spatial": learned.spatial,
        "temporal": learned.temporal,
        # The paper takes (20) of the model's autocorrelation, not of a sample's.
        "lags": np.sqrt(bursts.autocorrelation[:period]),
        "past_mean": past.reshape(len(past), -1, period).mean(axis=1),
        **picked(traffic, "flow_names"),
        **axis,
    }
