"""What Figs. 3 and 4 share: weights within the rank bound, and the agents at the routers."""

import warnings
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import srrm
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.shared.traces import ends_known
from workflow.shared.tuning import best, grid_search, rank_of, widened, within_bound

_RING = 8  # agents, where the routers are unknown


def tune_pursuit(
    job: Job, data: np.ndarray, truth: np.ndarray, rank_bound: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Return the weights that give (18) the least error in A, and the grid."""

    def score(lam_rank: float, lam_sparse: float) -> dict[str, float]:
        tol = job.params["tuning_tol"]
        fit = srrm.decompose(data, lam_rank=lam_rank, lam_sparse=lam_sparse, tol=tol)
        rank = rank_of(fit)
        return {"error": relative_error(fit.sparse, truth), "rank": rank, "cost": fit.objective}

    ratios = [ratio / np.sqrt(max(data.shape)) for ratio in job.params["ratios"]]
    grid = widened(
        lambda lams: grid_search(score, lams, ratios), job.params["lam_ranks"], rank_bound
    )
    return best(within_bound(grid, rank_bound), "error"), grid


def run_agents(
    job: Job, data: np.ndarray, routing: Any = None, draw: int = 0, **options: Any
) -> srrm.Result:
    """Run the paper's iteration for at most ``max_iter`` steps; the caller reports its gap."""
    params = job.params
    options = {"c": params["c"], "max_iter": params["max_iter"]} | options
    seed = job.seed("start", draw) if draw else job.seed("start")
    with warnings.catch_warnings(action="ignore", category=srrm.ConvergenceWarning):
        return srrm.decentralized.decompose(data, routing, tol=params["tol"], seed=seed, **options)


def _agents(job: Job, rows: str) -> tuple[nx.Graph, list[Any]]:
    """Return the routers and each row's source, or a ring if the trace gives no connected graph."""
    traffic = job.load("traffic")
    graph = nx.Graph((u, v) for u, v in traffic["link_ends"] if u != v)
    owner = [source for source, _ in traffic[rows]]
    if ends_known(traffic, rows) and {*owner} <= {*graph} and nx.is_connected(graph):
        return graph, owner
    size = min(_RING, len(owner))
    job.name_data(f"{size} agents on a ring in place of the routers", stand_in=True)
    return nx.cycle_graph(size), [row * size // len(owner) for row in range(len(owner))]


def on_internet2(
    job: Job,
    data: np.ndarray,
    routing: np.ndarray | None,
    weights: dict[str, float],
    ceiling: float = np.inf,
    **options: Any,
) -> tuple[np.ndarray, dict[str, Any]]:
    """Run an agent at each router, on the links or flows that leave it.

    The run is abandoned once its cost, checked at intervals, is above ``ceiling``.
    Returns the estimate of A, in the units of ``data``, and a summary of the run.
    """
    graph, owner = _agents(job, "flow_ends" if routing is None else "link_ends")
    unit = np.sqrt(np.mean(data**2))  # a fixed c presumes data of order one
    if np.isfinite(ceiling):
        options |= {"record": 500, "callback": lambda state: state.objective * unit**2 > ceiling}
    fit = run_agents(
        job,
        data / unit,
        routing,
        graph=graph,
        owner=owner,
        rank=job.params["rank_bound"],
        **{name: weight / unit for name, weight in weights.items()},
        **options,
    )
    summary = {"objective": fit.objective * unit**2, "gap": fit.gap, "iterations": fit.iterations}
    return fit.sparse * unit, summary | weights | {"rank_bound": job.params["rank_bound"]}
