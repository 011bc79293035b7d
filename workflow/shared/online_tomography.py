"""The data, baselines and errors by which online tomography is judged."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.linalg import solve

from srrm import datasets, tomography
from srrm.networks import Network


def noisy_model(
    routing: np.ndarray, n_bins: int, noise: float, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return loads, a quarter of the flows, and the true traffic, from the paper's model.

    ``noise`` is the deviation of every measurement's error, over that of a nominal flow.
    """
    draw = datasets.tomography_model(routing, n_bins, seed=seed)
    rng, size = np.random.default_rng(seed), noise * draw.low_rank.std()
    loads, flows = (part + size * rng.normal(size=part.shape) for part in (draw.loads, draw.flows))
    return loads, flows, draw.low_rank + draw.sparse


def from_the_past(
    loads: np.ndarray, routing: np.ndarray, flows: np.ndarray, method: str, power: float
) -> np.ndarray:
    """Return each flow's "last" sample or the "mean" of those so far, moved to meet the loads.

    The move is the least in squares, each over that flow's size to the ``power``. Flows that
    were never sampled start equal, at the size that gives the loads' sum.
    """
    past, counts, found = np.zeros(len(flows)), np.zeros(len(flows)), np.zeros(flows.shape)
    for t, (load, flow) in enumerate(zip(loads.T, flows.T, strict=True)):
        sampled = ~np.isnan(flow)
        counts += sampled
        past[sampled] += (flow - past)[sampled] / (counts[sampled] if method == "mean" else 1)
        guess = np.where(sampled, flow, np.where(counts, past, load.sum() / routing.sum()))
        size = np.abs(guess) / (np.abs(guess).mean() or 1)
        weighted = routing * (~sampled * (size + 0.01) ** power)
        gram = weighted @ routing.T
        gram += (1e-9 * gram.max() or 1) * np.eye(len(gram))
        pull = solve(gram, load - routing @ guess, assume_a="pos", check_finite=False)
        found[:, t] = guess + pull @ weighted
    return found


def rerouted(network: Network, rng: np.random.Generator) -> np.ndarray:
    """Return a routing by shortest paths, for link lengths drawn from 1 to 2.

    No detour beats a direct link, so every link is in use under every such routing.
    """
    graph = nx.DiGraph(network.links)
    lengths = dict(zip(network.links, rng.uniform(1, 2, len(network.links)), strict=True))
    nx.set_edge_attributes(graph, lengths, "weight")
    paths: dict[Hashable, dict] = dict(nx.all_pairs_dijkstra_path(graph))
    row = {link: i for i, link in enumerate(network.links)}
    routing = np.zeros(network.routing.shape)
    for column, (source, target) in enumerate(network.flows):
        routing[[row[link] for link in pairwise(paths[source][target])], column] = 1
    return routing


def track_routes(
    routings: Sequence[np.ndarray], hold: int, traffic: np.ndarray, flows: np.ndarray
) -> np.ndarray:
    """Return the tracker's nominal flows, when the routings take turns of ``hold`` samples."""
    tracker, found = tomography.Tracker(routings[0]), np.zeros(flows.shape)
    for turn, start in enumerate(range(0, flows.shape[1], hold)):
        routing, span = routings[turn % len(routings)], np.s_[:, start : start + hold]
        found[span] = tracker.update(routing @ traffic[span], flows[span], routing).low_rank
    return found


def relative_error(found: np.ndarray, truth: np.ndarray) -> float:
    """Return ‖found − truth‖ / ‖truth‖."""
    return float(np.linalg.norm(found - truth) / np.linalg.norm(truth))


def unsampled_error(found: np.ndarray, truth: np.ndarray, flows: np.ndarray) -> float:
    """Return the NMAE of what is not negative, on the later half's cells that were not sampled."""
    scored = np.isnan(flows)
    scored[:, : flows.shape[1] // 2] = False
    misses = np.abs(np.maximum(found, 0) - truth)[scored].sum()
    return float(misses / (np.abs(truth[scored]).sum() or np.nan))
