"""The routers' cost and traffic error by round, beside the central answer and no cooperation."""

import warnings
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import srrm
from workflow.frame.job import Job

_RING = 8  # agents, for a trace whose routers are unknown or too many


def run(job: Job) -> dict[str, Any]:
    params, trace, tables = job.params, job.load("traffic"), []
    job.name_data("synthetic")
    for draw in range(params["draws"]):
        cases = {
            "generated": _generated(params, job.rng("model", draw)),
            "trace": _window(trace, params, job.rng("trace", draw)),
        }
        for data, case in cases.items():
            truth, routing, flows, places = case
            own = params | {"rounds": params["rounds"][data]}
            table = _compare(truth, routing, flows, places, own)
            tables.append(table.assign(data=data, draw=draw))
    return {"curves": pd.concat(tables, ignore_index=True)}


def _generated(params: dict[str, Any], rng: np.random.Generator) -> tuple[Any, ...]:
    graph = srrm.networks.geometric_graph(params["n_nodes"], params["n_links"], seed=rng)
    net = srrm.networks.route(graph)
    data = srrm.datasets.tomography_model(
        net.routing, params["n_bins"], share=params["share"], seed=rng
    )
    places = {"graph": graph, "owner": net.owner, "source": [u for u, _ in net.flows]}
    return data.low_rank + data.sparse, net.routing.toarray(), data.flows, places


def _window(
    trace: dict[str, Any], params: dict[str, Any], rng: np.random.Generator
) -> tuple[Any, ...]:
    """Sample the largest flows of a stretch of the trace, placed at random."""
    n_bins = min(params["n_bins"], trace["flows"].shape[1])
    start = rng.integers(trace["flows"].shape[1] - n_bins + 1)
    truth = trace["flows"][:, start : start + n_bins]
    kept = np.sort(np.argsort(-np.abs(truth).sum(axis=1))[: params["most_flows"]])
    truth, routing = truth[kept], trace["routing"][:, kept]
    used = np.flatnonzero(routing.any(axis=1))[: params["most_flows"]]
    flows = np.where(rng.random(truth.shape) < params["share"], truth, np.nan)
    return truth, routing[used], flows, _places(trace, used, kept)


def _places(trace: dict[str, Any], links: np.ndarray, flows: np.ndarray) -> dict[str, Any]:
    if "link_ends" in trace and "flow_ends" in trace:
        link_ends, flow_ends = (np.asarray(trace[key]) for key in ("link_ends", "flow_ends"))
        graph, source = nx.Graph(link_ends.tolist()), flow_ends[flows, 0].tolist()
        if len(graph) <= 3 * _RING and nx.is_connected(graph) and {*source} <= {*graph}:
            return {"graph": graph, "owner": link_ends[links, 0].tolist(), "source": source}
    owner, source = (np.arange(len(rows)) * _RING // len(rows) for rows in (links, flows))
    return {"graph": nx.cycle_graph(_RING), "owner": owner.tolist(), "source": source.tolist()}


def _compare(
    truth: np.ndarray,
    routing: np.ndarray,
    flows: np.ndarray,
    places: dict[str, Any],
    params: dict[str, Any],
) -> pd.DataFrame:
    def error(traffic: np.ndarray) -> float:
        return float(np.linalg.norm(traffic - truth) / (np.linalg.norm(truth) or 1))

    loads, errors = routing @ truth, []
    central = srrm.tomography.estimate(loads, routing, flows, tol=params["tol"])
    history = srrm.decentralized.tomography(
        loads,
        routing,
        flows,
        **places,
        lam_rank=central.lam_rank,
        lam_sparse=central.lam_sparse,
        tol=0,
        max_iter=params["rounds"],
        record=params["every"],
        callback=lambda state: errors.append(error(state.low_rank + state.sparse)),
    ).history
    optimum = central.objective * (1 - central.gap)  # no answer costs less
    return pd.DataFrame(
        {
            "round": history["iteration"],
            "megabytes": history["bytes"] / 1e6 / len(places["graph"]),
            "excess": history["objective"] / (optimum or 1) - 1,
            "in_network": errors,
            "batch": error(central.low_rank + central.sparse),
            "alone": error(_alone(loads, routing, flows, places)),
            "interpolation": error(_interpolated(flows)),
        }
    )


def _alone(
    loads: np.ndarray, routing: np.ndarray, flows: np.ndarray, places: dict[str, Any]
) -> np.ndarray:
    """Let each router run the central estimator on its own measurements, for its own flows."""
    traffic = np.zeros(flows.shape)
    for node in places["graph"]:
        links, own = (np.array(places[key]) == node for key in ("owner", "source"))
        if not (links.any() and own.any()):
            traffic[own] = _interpolated(flows[own])
            continue
        held = own | routing[links].any(axis=0)
        samples = np.where(own[:, None], flows, np.nan)[held]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "No flow is sampled")
            fit = srrm.tomography.estimate(loads[links], routing[links][:, held], samples, tol=1e-2)
        traffic[own] = (fit.low_rank + fit.sparse)[own[held]]
    return traffic


def _interpolated(flows: np.ndarray) -> np.ndarray:
    lines = pd.DataFrame(flows.T).interpolate(limit_direction="both")
    return lines.fillna(0).to_numpy().T
