"""Fig. 5(a): the error of DMC and of central SVT by iteration, on the model of Section V-C."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import srrm
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.decentralized.dmc import fastest_c, run_dmc

_SPARSER = 25  # runs that are not plotted are scored this much less often


def run(job: Job) -> dict[str, Any]:
    """Store the first draw's ``curves`` of error, and a ``summary`` row for each case and draw."""
    curves: list[pd.DataFrame] = []
    cases = product(job.params["noises"], job.params["missing"])
    summary = [row for case in cases for row in _draws(job, *case, curves)]
    return {"curves": pd.concat(curves, ignore_index=True), "summary": pd.DataFrame(summary)}


def _draws(
    job: Job, noise: float, missing: float, curves: list[pd.DataFrame]
) -> Iterator[dict[str, float]]:
    params, network = job.params, job.load("network")
    owner = network["link_ends"][:, 0].tolist()
    size, rank, steps = len(owner), params["rank"], params["max_iter"]
    # Candès and Plan's rule, which the paper points to: the observed noise's norm.
    lam_rank = 2 * noise * np.sqrt(size * (1 - missing))
    agents = {"graph": nx.Graph(network["edges"].tolist()), "owner": owner, "rank": rank}
    agents["lam_rank"] = lam_rank
    limits = {"tol": params["tol"], "max_iter": steps, "record": _SPARSER * params["every"]}
    case = {"noise": noise, "missing": missing}
    for draw in range(params["n_draws"]):
        seed = job.seed(draw) if draw else job.seed()
        sample = srrm.datasets.decentralized_model(
            size, size, rank=rank, density=0, noise=noise, observed=1 - missing, seed=seed
        )
        data, truth = sample.loads, sample.low_rank
        agents_at = partial(run_dmc, job, data, draw=draw, **limits, **agents)
        central = partial(srrm.complete, data, lam_rank=lam_rank)
        optimum, printed = central(), np.nan
        if draw == 0:
            c = fastest_c(job, data, **agents)
            dmc, dmc_curve = _trace(partial(agents_at, c=c, record=params["every"]), truth)
            _, svt_curve = _trace(partial(central, solver="svt", max_iter=steps), truth)
            curves.append(dmc_curve.assign(method="dmc", **case))
            curves.append(svt_curve.assign(method="svt", **case))
            printed = agents_at(c=params["duna_c"]).objective
        else:
            dmc = agents_at(c=c)
        yield {
            **case,
            "draw": draw,
            "lam_rank": lam_rank,
            "c": c,
            "iterations": dmc.iterations,
            "error": relative_error(dmc.low_rank, truth),
            "optimum_error": relative_error(optimum.low_rank, truth),
            "excess_cost": dmc.objective / optimum.objective - 1,
            "zero_error": relative_error(np.zeros_like(truth), truth),
            "zero_excess_cost": np.nansum(data**2) / 2 / optimum.objective - 1,
            "duna_c": params["duna_c"],
            "duna_c_excess_cost": printed / optimum.objective - 1,
        }


def _trace(
    solve: Callable[..., srrm.Result], truth: np.ndarray
) -> tuple[srrm.Result, pd.DataFrame]:
    rows = []

    def note(state: Any) -> None:
        rows.append((state.iteration, relative_error(state.low_rank, truth)))

    with warnings.catch_warnings(action="ignore", category=srrm.ConvergenceWarning):
        fit = solve(callback=note)
    return fit, pd.DataFrame(rows, columns=["iteration", "error"])
