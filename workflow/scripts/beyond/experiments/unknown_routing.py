"""The routes that are recovered against the share of samples, and the traffic that follows."""

from itertools import pairwise, product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import srrm
from srrm import datasets, networks
from workflow.frame.job import Job

_SAME = 0.1  # a route is recovered if no link's share is off by more
_FEWEST_BINS, _MOST_LINKS = 8, 100

Pairs = list[tuple[Any, Any]]
Case = tuple[Pairs, Pairs, np.ndarray, np.ndarray]  # links, flows, routing, traffic


def run(job: Job) -> dict[str, Any]:
    params, routes, errors = job.params, [], []
    job.name_data("synthetic")
    for kind, draw in product(("weights", "split"), range(params["draws"])):
        rng = job.rng(kind, draw)
        case = generate(kind, params["n_nodes"], params["n_links"], params["n_bins"], rng)
        chance = rng.random(case[3].shape)
        for share in params["shares"]:
            rows, _ = learn(case, chance < share)
            routes += [{"case": kind, "draw": draw, "share": share} | row for row in rows]

    trace = backbone(job.load("traffic"), params["n_bins"], params["most_flows"])
    if trace is None:
        return {"routes": pd.DataFrame(routes)}
    for draw in range(params["trace_draws"]):
        chance = job.rng("trace", draw).random(trace[3].shape)
        for share in params["shares"]:
            rows, routings = learn(trace, chance < share)
            point = {"case": "trace", "draw": draw, "share": share}
            routes += [point | row for row in rows]
            if routings:
                scored = traffic_errors(trace, chance < share, routings, params["scored_bins"])
                errors += [point | {"method": name, "error": e} for name, e in scored.items()]
    return {"routes": pd.DataFrame(routes), **({"errors": pd.DataFrame(errors)} if errors else {})}


def generate(kind: str, n_nodes: int, n_links: int, n_bins: int, rng: np.random.Generator) -> Case:
    """Route generated flows by hidden link weights from 1 to 10, or split them over two paths."""
    graph = networks.geometric_graph(n_nodes, n_links, seed=rng)
    network = networks.route(graph)
    links, routing = list(network.links), np.zeros(network.routing.shape)
    if kind == "split":
        split = networks.multipath(graph, 2, seed=rng)
        routing[[links.index(link) for link in split.links]] = split.routing.toarray()
    else:
        nx.set_edge_attributes(graph, {edge: rng.uniform(1, 10) for edge in graph.edges}, "weight")
        for flow, ends in enumerate(network.flows):
            for link in pairwise(nx.shortest_path(graph, *ends, "weight")):
                routing[links.index(link), flow] = 1
    pool: list[np.ndarray] = []
    while len(pool) < len(network.flows):
        week = datasets.internet2_like(n_bins, seed=rng)
        pool += [*week.flows[[u != v for u, v in week.network.flows]]]
    return links, list(network.flows), routing, rng.permutation(pool)[: len(network.flows)]


def learn(case: Case, sampled: np.ndarray) -> tuple[list[dict[str, Any]], dict[str, np.ndarray]]:
    """Return a row of scores for each method, and the routings; nothing if there is no sample."""
    links, pairs, truth, traffic = case
    if not sampled.any():
        return [], {}
    flows = np.where(sampled, traffic, np.nan)
    result = srrm.tomography.learn_routing(truth @ traffic, (links, pairs), flows)
    routings = {"learned_routing": result.routing, "shortest_paths": fewest_hops(links, pairs)}
    sizes, rows = np.abs(traffic).sum(axis=1), []
    for method, routing in routings.items():
        right = np.abs(routing - truth).max(axis=0) <= _SAME
        rows.append(
            {"method": method, "routes": right.mean(), "volume": sizes @ right / sizes.sum()}
        )
    rows.append({"method": "confidence", "routes": result.confidence.mean(), "volume": np.nan})
    return rows, routings | {"true_routing": truth}


def traffic_errors(
    case: Case, sampled: np.ndarray, routings: dict[str, np.ndarray], n_bins: int
) -> dict[str, float]:
    """Return the error of `srrm.estimate_traffic` in the last unsampled cells, by routing."""
    traffic, sampled = case[3][:, -n_bins:], sampled[:, -n_bins:]
    loads, flows = case[2] @ traffic, np.where(sampled, traffic, np.nan)
    errors: dict[bytes, float] = {}
    for routing in routings.values():
        if routing.tobytes() not in errors:
            estimate = srrm.estimate_traffic(loads, routing, flows).traffic.to_numpy().T
            misses = np.abs(np.nan_to_num(estimate) - traffic)[~sampled]
            errors[routing.tobytes()] = misses.sum() / np.abs(traffic[~sampled]).sum()
    return {method: errors[routing.tobytes()] for method, routing in routings.items()}


def fewest_hops(links: Pairs, pairs: Pairs) -> np.ndarray:
    """Break ties as `srrm.networks.route` does, on a graph that need not join every pair."""
    graph, routing = nx.DiGraph(links), np.zeros((len(links), len(pairs)))
    before = {source: dict(nx.bfs_predecessors(graph, source)) for source in graph}
    for flow, (source, node) in enumerate(pairs):
        while node != source:
            routing[links.index((before[source][node], node)), flow] = 1
            node = before[source][node]
    return routing


def backbone(traffic: dict[str, Any], n_bins: int, most_flows: int) -> Case | None:
    """Return the largest flows between routers; None if they lack a small, conserving network."""
    link_ends, flow_ends = np.asarray(traffic["link_ends"]), np.asarray(traffic["flow_ends"])
    rows, columns = (ends[:, 0] != ends[:, 1] for ends in (link_ends, flow_ends))
    sizes = np.where(columns, np.abs(traffic["flows"][:, :n_bins]).sum(axis=1), -1)
    columns[np.argsort(-sizes, kind="stable")[most_flows:]] = False
    links, pairs = ([*map(tuple, ends.tolist())] for ends in (link_ends[rows], flow_ends[columns]))
    routing, flows = traffic["routing"][np.ix_(rows, columns)], traffic["flows"][columns, :n_bins]
    if not (pairs and 0 < len(links) <= _MOST_LINKS and flows.shape[1] >= _FEWEST_BINS):
        return None
    nodes = sorted({node for ends in links + pairs for node in ends})
    leaving, starting = (
        np.array([[(u == node) - (v == node) for u, v in ends] for node in nodes])
        for ends in (links, pairs)
    )
    distinct = len({*links}) == len(links) and len({*pairs}) == len(pairs)
    if distinct and flows.any() and np.allclose(leaving @ routing, starting, atol=1e-2):
        return links, pairs, routing, flows
    return None
