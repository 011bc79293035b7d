"""Fig. 4(a): DRPCA at each rank bound, against centralized robust PCA."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import srrm
from srrm.datasets import Sample, decentralized_model
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.decentralized.anomalies import run_agents, tune_pursuit

_SPARSER = 10  # the draws that are not plotted are scored this much less often


def run(job: Job) -> dict[str, Any]:
    """Store the first draw's ``curves``, and how each draw ``ends`` at each bound."""
    params = job.params
    graph = nx.Graph(job.load("network")["edges"].tolist())
    owner = [node for node in sorted(graph) for _ in range(params["rows_per_agent"])]
    model = {key: params[key] for key in ("rank", "density", "noise")}
    seeds = [job.seed("data"), *(job.seed("data", draw) for draw in range(1, params["n_draws"]))]
    samples = [decentralized_model(len(owner), len(owner), **model, seed=seed) for seed in seeds]
    weights, grid = tune_pursuit(job, samples[0].loads, samples[0].sparse, params["rank"])
    rows: list[dict[str, Any]] = []

    def note(**names: Any) -> Any:
        return lambda state: rows.append(
            {
                **names,
                "iteration": state.iteration,
                "error": relative_error(state.sparse, samples[0].sparse),
                "objective": state.objective,
                "gap": state.gap,
            }
        )

    srrm.decompose(samples[0].loads, **weights, solver="admm", callback=note(method="admm"))
    ends = []
    for draw, sample in enumerate(samples):
        same = {"draw": draw, **_yardsticks(sample, weights)}
        for bound in params["rank_bounds"]:
            fit = run_agents(
                job,
                sample.loads,
                draw=draw,
                graph=graph,
                owner=owner,
                rank=bound,
                record=params["every"] * (_SPARSER if draw else 1),
                callback=None if draw else note(method="drpca", rank_bound=bound),
                **weights,
            )
            end = {"error": relative_error(fit.sparse, sample.sparse), "cost": fit.objective}
            ends.append(same | end | {"rank_bound": bound, "iterations": fit.iterations})
    tables = {"curves": pd.DataFrame(rows), "ends": pd.DataFrame(ends), "grid": grid}
    return {**tables, "rank": params["rank"], **weights}


def _yardsticks(sample: Sample, weights: dict[str, Any]) -> dict[str, float]:
    optimum = srrm.decompose(sample.loads, **weights)
    return {
        "optimal_error": relative_error(optimum.sparse, sample.sparse),
        "optimal_cost": optimum.objective,
        "zero_error": relative_error(np.zeros_like(sample.sparse), sample.sparse),
        "zero_cost": np.sum(sample.loads**2) / 2,
    }
