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
from workflow.frame.job import Job, remark
from workflow.scripts.decentralized.dmc import fastest_c, run_dmc
from workflow.shared.traces import picked
from workflow.shared.tuning import rank_of, widened, within_bound


def run(job: Job) -> dict[str, Any]:
    """Store the measured ``cells``, the ``grid`` of weights and a summary of the run."""
    params, latency = job.params, job.load("latency")
    for label in job.sources():  # the paper's own latencies were not found
        job.name_data(label, stand_in=True)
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
    if len(grid) > 1 and chosen["lam_rank"] in (grid["lam_rank"].min(), grid["lam_rank"].max()):
        remark(f"A tuned lam_rank is on the edge of its grid ({chosen['lam_rank']:.3g}).")
    graph = _graph(job, latency, len(delays))
    problem = {"graph": graph, "owner": range(len(delays)), "rank": rank_bound}
    problem["lam_rank"] = chosen["lam_rank"]
    c = fastest_c(job, data, **problem)
    problem |= {"tol": params["tol"], "max_iter": params["max_iter"]}
    fit = run_dmc(job, data, c, **problem)
    errors = [_errors(delays, hidden, unit * fit.low_rank)]
    for draw in range(1, params["n_draws"]):
        others = _hide(measured, params["missing"], job.rng("hidden", draw))
        again = run_dmc(job, np.where(others, np.nan, delays) / unit, c, draw, **problem)
        errors.append(_errors(delays, others, unit * again.low_rank))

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
        "errors": pd.DataFrame(errors),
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


def _errors(delays: np.ndarray, hidden: np.ndarray, predicted: np.ndarray) -> dict[str, float]:
    """Score a prediction and the mean observed delay, on the hidden cells and on all."""
    measured = ~np.isnan(delays)
    mean = np.full(delays.shape, delays[measured & ~hidden].mean())
    return {
        f"{name}_{where}": relative_error(guess[cells], delays[cells])
        for name, guess in (("dmc", predicted), ("mean", mean))
        for where, cells in (("hidden", hidden), ("all", measured))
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
