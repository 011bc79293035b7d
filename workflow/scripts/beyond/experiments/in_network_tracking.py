"""The in-network tracker's detection rate and bytes, beside the central one and baselines."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import srrm
from srrm.metrics import roc
from workflow.frame.job import Job
from workflow.shared.label_sets import FALSE_ALARM, NAMES, label_sets, scored
from workflow.shared.monitoring import WARM_UP, tracked, trailing_median

Detector = Callable[[np.ndarray], np.ndarray]


def run(job: Job) -> dict[str, Any]:
    job.name_data("synthetic, in (a)")
    rows = [row for draw in range(job.params["n_draws"]) for row in _on_model(job, draw)]
    rates = pd.DataFrame([*rows, *_on_trace(job)])
    return {"rates": rates, "false_alarm": job.params["false_alarm"]}


def _on_model(job: Job, draw: int) -> Iterator[dict[str, Any]]:
    params = job.params
    net = srrm.networks.route(srrm.networks.geometric_graph(15, 52, seed=job.rng("net", draw)))
    sample = srrm.datasets.anomalography_model(net.routing, params["n_bins"], seed=job.seed(draw))
    late = slice(params["n_bins"] // 2, None)
    for row, detector in _detectors(job, net.routing.toarray(), net.graph, net.owner, window=0):
        curve = roc(detector(sample.loads)[:, late], sample.sparse[:, late] != 0)
        rate = curve.detection_at(params["false_alarm"])
        yield row | {"labels": "model", "draw": draw, "detection": rate}


def _on_trace(job: Job) -> Iterator[dict[str, Any]]:
    params, traffic = job.params, job.load("traffic")
    # A large trace keeps its largest flows, so that the work is bounded.
    kept = np.sort(np.argsort(-traffic["flows"].mean(axis=1))[: params["most_flows"]])
    used = traffic["routing"][:, kept].any(axis=1)
    flows, routing = (
        traffic["flows"][kept, : params["trace_bins"]],
        traffic["routing"][used][:, kept],
    )
    ends = np.asarray(traffic["link_ends"]).tolist()
    graph = nx.Graph(map(tuple, ends))
    # Where the links' names do not tell the whole graph, a chain joins its parts.
    graph.add_edges_from(list(pairwise(min(part) for part in nx.connected_components(graph))))
    owner = [source for (source, _), use in zip(ends, used, strict=True) if use]
    data = label_sets(flows, routing, job.rng("injected"), params["label_tol"])
    late = slice(min(WARM_UP, flows.shape[1] // 3), None)
    data |= {name: data[name][:, late] for name in NAMES}
    for row, detector in _detectors(job, routing, graph, owner, params["window"]):
        for labels, scores, truth in scored(lambda y, f=detector: f(y)[:, late], data):  # type: ignore[misc]
            if truth.any() and not truth.all():
                rate = roc(scores, truth).detection_at(FALSE_ALARM)
                yield row | {"labels": labels, "draw": 0, "detection": rate}


def _detectors(
    job: Job, routing: np.ndarray, graph: nx.Graph, owner: Any, window: int
) -> Iterator[tuple[dict[str, Any], Detector]]:
    """Yield each method's row and detector. An in-network run writes its bytes in its row."""

    def entry(method: str, setting: int = 0) -> dict[str, Any]:
        return {"method": method, "setting": setting, "bytes": np.nan}

    def in_network(row: dict[str, Any], loads: np.ndarray) -> np.ndarray:
        tracker = srrm.decentralized.Tracker(
            routing, graph=graph, owner=owner, rounds=row["setting"], window=window
        )
        scores = np.abs(tracker.update(loads).sparse)
        row["bytes"] = tracker.agents["bytes"].mean() / tracker.n_samples
        return scores

    for rounds in job.params["rounds"]:
        row = entry("in_network", rounds)
        yield row, partial(in_network, row)
    yield entry("rls"), partial(tracked, routing=routing)
    if window:
        yield entry("auto"), lambda loads: tracked(_less_level(loads, window), routing)
    for rank in job.params["alone_ranks"]:
        yield entry("alone", rank), partial(_alone, routing, owner, rank, window)
    for length in job.params["median_windows"]:
        median = partial(trailing_median, routing=routing, window=length)
        yield entry("running_median", length), median


def _less_level(loads: np.ndarray, window: int) -> np.ndarray:
    table = pd.DataFrame(loads.T)
    return (table - table.rolling(window, min_periods=1).median().shift()).to_numpy().T


def _alone(routing: np.ndarray, owner: Any, rank: int, window: int, y: np.ndarray) -> np.ndarray:
    """Let each router track its own links. A flow's score is the mean of its routers' scores."""
    y = _less_level(y, window) if window else y
    total, holders = np.zeros((routing.shape[1], y.shape[1])), np.zeros((routing.shape[1], 1))
    for node in dict.fromkeys(owner):
        rows = np.array([holder == node for holder in owner])
        if (flows := routing[rows].any(axis=0)).any():
            tracker = srrm.Tracker(routing[rows][:, flows], rank=rank, split_ties=True)
            total[flows] += np.abs(tracker.update(y[rows]).sparse)
            holders[flows] += 1
    return total / np.maximum(holders, 1)
