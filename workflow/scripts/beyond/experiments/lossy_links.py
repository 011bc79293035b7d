"""The error against rounds on links that lose messages, with and without a variant made for it."""

import warnings
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import srrm
from srrm._transport import Faults, Transport
from srrm.decentralized._agent import Settings
from srrm.decentralized._score import Judge
from srrm.decentralized._setup import load, make_agents, rows_by_agent
from workflow.frame.job import Job
from workflow.scripts.dadmm import graphs

# From a loss and a tolerance to the errors after every so many rounds, until that is met.
Method = Callable[[float, float], np.ndarray]
_LIMITS = ("tol", "floor")


def run(job: Job) -> dict[str, Any]:
    job.name_data("generated values, loads and networks")
    params, curves, needs = job.params, [], []
    for problem, build in {"consensus": _averaging, "decompose": _decomposing}.items():
        own = params[problem]
        for draw in range(own["n_draws"]):
            for method, errors_at in build(job, own, draw).items():
                for loss in sorted({0, params["shown_loss"], *params["losses"]}):
                    shown = loss in (0, params["shown_loss"])
                    if method != "ours" and loss != params["shown_loss"]:
                        continue
                    errors = errors_at(loss, own["floor"] if shown else own["tol"])
                    rounds = own.get("every", 1) * np.arange(1, len(errors) + 1)
                    case = {"problem": problem, "method": method, "loss": loss, "draw": draw}
                    needed = min(rounds[errors <= own["tol"]], default=np.nan)
                    needs.append(case | {"rounds": needed})
                    if shown:
                        curves.append(pd.DataFrame(case | {"round": rounds, "error": errors}))
    limits = {f"{p}_{key}": params[p][key] for p in ("consensus", "decompose") for key in _LIMITS}
    return {"curves": pd.concat(curves, ignore_index=True), "needs": pd.DataFrame(needs), **limits}


def _averaging(job: Job, params: dict[str, Any], draw: int) -> dict[str, Method]:
    rng, seed = job.rng("consensus", draw), job.seed("losses", draw)
    graph = graphs.generate(graphs.GEOMETRIC, params["n_nodes"], rng)
    values, limit = rng.normal(10, 100, len(graph)), params["max_rounds"]

    def solution(loss: float, tol: float) -> srrm.consensus.Solution:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", srrm.ConvergenceWarning)  # the errors show it
            given = {"loss": loss, "seed": seed, "tol": tol, "max_steps": limit}
            return srrm.consensus.average(graph, values, **given)

    def stale(loss: float, tol: float) -> np.ndarray:
        steps = stale_dadmm(graph, values, solution(0, 1).rho or 1.0, loss, seed)
        x = np.array([*islice(steps, limit)])
        return np.sqrt(np.mean((x / values.mean() - 1) ** 2, axis=1))

    return {
        "ours": lambda loss, tol: solution(loss, tol).errors,
        "stale": stale,
    }


def stale_dadmm(
    graph: nx.Graph, values: np.ndarray, rho: float, loss: float, seed: int
) -> Iterator[np.ndarray]:
    """D-ADMM's Algorithm 2, with the last estimate heard from each neighbour."""
    near = Transport(graph).neighbours
    faults, degree = Faults(list(graph), near, loss, None, seed), np.array([*map(len, near)])
    node, peer = np.repeat(np.arange(len(near)), degree), np.concatenate(near)
    colors = np.array([*srrm.networks.color(graph).values()])
    x, gamma, last = np.zeros(len(near)), np.zeros(len(near)), np.zeros(len(peer))
    for step in count():
        heard = faults.arrives(step)
        for color in np.unique(colors):
            v = gamma - rho * np.bincount(node, last)
            x = np.where(colors == color, (2 * values - v) / (2 + rho * degree), x)
            last = np.where(heard & (colors[peer] == color), x[peer], last)
        gamma += rho * (degree * x - np.bincount(node, last))
        yield x


def _decomposing(job: Job, params: dict[str, Any], draw: int) -> dict[str, Method]:
    rng, seed = job.rng("decompose", draw), job.seed("losses", draw)
    graph = srrm.networks.geometric_graph(params["n_nodes"], params["n_links"], seed=rng)
    network, rank, every = srrm.networks.route(graph), params["rank"], params["every"]
    sample = srrm.datasets.decentralized_model(network.routing, params["n_bins"], seed=rng)
    weights = {key: params[key] for key in ("lam_rank", "lam_sparse")}
    central = srrm.decompose(sample.loads, network.routing, tol=1e-9, **weights).objective

    def error(sparse: np.ndarray) -> float:
        """Return the relative excess cost of these anomalies, with the best X for them."""
        values = np.linalg.svd(sample.loads - network.routing @ sparse, compute_uv=False)
        left = np.minimum(values, weights["lam_rank"])
        cost = left @ left / 2 + weights["lam_rank"] * np.sum(values - left)
        return float((cost + weights["lam_sparse"] * np.abs(sparse).sum()) / central - 1)

    def relaxed(loss: float, tol: float, c: float | None) -> np.ndarray:
        errors = []

        def note(state: Any) -> bool:
            errors.append(error(state.sparse))
            return errors[-1] <= tol

        given = {"graph": graph, "owner": network.owner, "rank": rank, "c": c, **weights}
        given |= {"loss": loss, "seed": seed, "tol": 0, "max_iter": params["max_rounds"]}
        srrm.decentralized.decompose(
            sample.loads, network.routing, record=every, callback=note, **given
        )
        return np.array(errors)

    def stale(loss: float, tol: float) -> np.ndarray:
        steps = stale_duna(sample.loads, network, rank, params["c"], loss, seed, **weights)
        return np.array([*map(error, islice(steps, every - 1, params["max_rounds"], every))])

    return {
        "ours": lambda loss, tol: relaxed(loss, tol, None),
        "relaxed": lambda loss, tol: relaxed(loss, tol, params["c"]),
        "stale": stale,
    }


def stale_duna(
    loads: np.ndarray,
    network: srrm.networks.Network,
    rank: int,
    c: float,
    loss: float,
    seed: int,
    lam_rank: float,
    lam_sparse: float,
) -> Iterator[np.ndarray]:
    """Yield the mean A of the paper's agents, given the last message heard on each link."""
    perfect, lossy = Transport(network.graph), Transport(network.graph, loss, None, seed)
    rows, near = rows_by_agent(network.owner, perfect.nodes), perfect.neighbours
    judge = Judge(network.routing, lam_rank, lam_sparse, "l1")
    settings = Settings(len(rows), rank, lam_rank, seed)
    agents = make_agents(load(loads, rows, perfect), rows, judge, settings, perfect, (c, c))
    last: dict[int, list[Any]] = {}
    while True:
        said = {n: tuple(map(np.array, agent.message)) for n, agent in agents.items()}
        for n, inbox in lossy.talk({n: [said[n]] * len(near[n]) for n in said}).items():
            # The start follows from the seed, so every agent knows its neighbours'.
            before = last.get(n) or [said[j] for j in near[n]]
            last[n] = [new or old for new, old in zip(inbox, before, strict=True)]
            agents[n].step(last[n])
        yield np.mean([agent.anomalies.message[0] for agent in agents.values()], axis=0)
