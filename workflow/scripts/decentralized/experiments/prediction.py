"""Fig. 5(b): an agent at each host holds its row of delays, and DMC predicts the hidden ones."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import srrm
from srrm.io import InputError
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.decentralized.dmc import fastest_c, run_dmc
from workflow.shared.traces import picked
from workflow.shared.tuning import rank_of, widened, within_bound


def run(job: Job) -> dict[str, Any]:
    """Store the measured ``cells``, the ``grid`` of weights and a summary of the run."""
    params, latency = job.params, job.load("latency")
    delays = latency["delays"][: params["n_hosts"], : params["n_hosts"]]
    measured = ~np.isnan(delays)
    if measured.sum() < len(delays):
        raise InputError(
            f"The first {len(delays)} hosts have only {measured.sum()} delays between them. "
            "Give a fuller table, or raise decentralized's prediction.n_hosts"
        )
    hidden = _hide(measured, params["missing"], job.rng("hidden"))
    seen = np.where(hidden, np.nan, delays)
    unit = np.sqrt(np.nanmean(seen**2))  # the candidates for c presume data of order one
    data, truth = seen / unit, delays[hidden] / unit

    rank_bound = min(params["rank_bound"], len(delays))
    grid = widened(partial(_tune, data, hidden, truth), params["lam_shares"], rank_bound)
    allowed = within_bound(grid, rank_bound, "prediction.lam_shares")
    chosen = allowed.loc[allowed["error"].idxmin()]
    graph = _graph(job, latency, len(delays))
    problem = {"graph": graph, "owner": range(len(delays)), "rank": rank_bound}
    problem["lam_rank"] = chosen["lam_rank"]
    c = fastest_c(job, data, **problem)
    fit = run_dmc(job, data, c, tol=params["tol"], max_iter=params["max_iter"], **problem)

    source, target = np.nonzero(measured)
    cells = {
        "source": source,
        "target": target,
        "hidden": hidden[measured],
        "true": delays[measured],
        "predicted": unit * fit.low_rank[measured],
        "mean": np.nanmean(seen),
    }
    return {
        "cells": pd.DataFrame(cells),
        "grid": grid,
        "missing": params["missing"],
        "rank_bound": rank_bound,
        "central_error": chosen["error"],
        "c": c,
        "gap": fit.gap,
        "iterations": fit.iterations,
        "spectrum": np.linalg.svdvals(np.where(measured, delays, np.nanmean(delays))),
        **picked(latency, "unit"),
    }


def _hide(measured: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Pick exactly ``share`` of the cells: with 81 of them, coin flips would miss it widely."""
    cells = np.flatnonzero(measured)
    hidden = np.zeros(measured.shape, bool)
    hidden.flat[rng.choice(cells, max(1, round(share * len(cells))), replace=False)] = True
    return hidden


def _tune(
    data: np.ndarray, hidden: np.ndarray, truth: np.ndarray, shares: Sequence[float]
) -> pd.DataFrame:
    """Score the optimum of (19) on the hidden cells, at shares of the largest useful weight."""
    rows, largest = [], np.linalg.norm(np.nan_to_num(data), 2)
    for lam_rank in largest * np.array(shares):
        fit = srrm.complete(data, lam_rank=lam_rank, tol=1e-5)
        rows.append((lam_rank, rank_of(fit), relative_error(fit.low_rank[hidden], truth)))
    return pd.DataFrame(rows, columns=["lam_rank", "rank", "error"])


def _graph(job: Job, latency: dict[str, Any], n_hosts: int) -> nx.Graph:
    """Return the hosts' own network if it is known and all are used, else a random overlay."""
    if "edges" in latency and n_hosts == len(latency["delays"]):
        return nx.Graph(latency["edges"].tolist())
    n_edges = n_hosts * min(job.params["degree"], n_hosts - 1) // 2
    return srrm.networks.geometric_graph(n_hosts, 2 * n_edges, seed=job.rng("overlay"))
