"""The tomography tracker on the paper's model, under changing routes, and on the trace."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from srrm import datasets, networks, tomography
from workflow.frame.job import Job
from workflow.shared import online_tomography as shared


def run(job: Job) -> dict[str, Any]:
    traffic = job.load("traffic")
    for label, stand_in in job.sources().items():
        job.name_data(label, stand_in=stand_in)
    job.name_data("synthetic (a, b)")
    return {
        "model": pd.DataFrame(_model(job)),
        "routes": pd.DataFrame(_routes(job)),
        "trace": pd.DataFrame(_trace(job, traffic), columns=["share", "method", "error"]),
    }


def _network(job: Job, draw: int) -> networks.Network:
    size = job.params["n_nodes"], 2 * job.params["n_edges"]
    return networks.route(networks.geometric_graph(*size, seed=job.seed("network", draw)))


def _totals(job: Job, loads: np.ndarray, routing: np.ndarray, flows: np.ndarray) -> dict:
    fits: dict[str, Any] = {"ours": tomography.Tracker(routing).update(loads, flows)}
    if not np.isnan(flows).all():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the iterations are capped on purpose
            limit = job.params["max_iter"]
            fits["batch"] = tomography.estimate(loads, routing, flows, tol=1e-3, max_iter=limit)
    return {name: fit.low_rank + fit.sparse for name, fit in fits.items()}


def _model(job: Job) -> Iterator[dict]:
    params = job.params
    for draw in range(params["n_draws"]):
        routing, n_bins = _network(job, draw).routing.toarray(), params["n_bins"]
        loads, flows, truth = shared.noisy_model(routing, n_bins, params["noise"], job.seed(draw))
        found = _totals(job, loads, routing, flows)
        found["past_mean"] = shared.from_the_past(loads, routing, flows, "mean", 0)
        for span in np.array_split(np.arange(n_bins), 6):
            for method, total in found.items():
                error = shared.relative_error(total[:, span], truth[:, span])
                yield {"draw": draw, "samples": span[-1] + 1, "method": method, "error": error}


def _routes(job: Job) -> Iterator[dict]:
    params = job.params["routes"]
    late = np.s_[:, -params["n_bins"] // 6 :]
    for draw in range(job.params["n_draws"]):
        network, rng = _network(job, draw), job.rng("routes", draw)
        routings = [shared.rerouted(network, rng) for _ in range(20)]
        for share in params["shares"]:
            truth = datasets.tomography_model(
                routings[0], params["n_bins"], density=0, share=share, seed=job.seed(draw)
            )
            for method, used in (("ours", routings[:1]), ("changing_routes", routings)):
                found = shared.track_routes(used, 5, truth.low_rank, truth.flows)
                error = shared.relative_error(found[late], truth.low_rank[late])
                yield {"draw": draw, "share": share, "method": method, "error": error}


def _trace(job: Job, traffic: dict[str, Any]) -> Iterator[tuple]:
    params = job.params["trace"]
    truth = traffic["flows"][:, -params["n_bins"] :]
    largest = np.sort(np.argsort(-truth.sum(axis=1))[: params["most_flows"]])
    truth, routing = truth[largest], traffic["routing"][:, largest]
    routing = routing[np.sort(np.argsort(-routing.sum(axis=1))[: params["most_flows"]])]
    loads = routing @ truth
    for share in params["shares"]:
        flows = np.where(job.rng("trace", share).random(truth.shape) < share, truth, np.nan)
        for method, total in _totals(job, loads, routing, flows).items():
            yield share, method, shared.unsampled_error(total, truth, flows)
        for method, way in (("stale", "last"), ("past_mean", "mean")):
            tries = (shared.from_the_past(loads, routing, flows, way, p) for p in params["powers"])
            yield share, method, min(shared.unsampled_error(x, truth, flows) for x in tries)
