"""Fig. 3(a): the cost of (P1) by alternating minimisation, and of (P3) by Algorithm 1."""

from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.datasets import Sample
from workflow.frame.job import Job
from workflow.scripts.anomalography import batch

FEW_TENS = 50


def run(job: Job) -> dict[str, Any]:
    """Tune on the first draw, and store its curves; ``draws`` sums up every draw.

    The weights are "tuned" (the largest that are as good as the best), "least" (the very
    best), or "printed" (those of Fig. 5).
    """
    params, rows = job.params, []
    tables: dict[str, list[pd.DataFrame]] = {"tuned": [], "printed": [], "grid": []}
    for observed in params["observed"]:
        samples = [batch.draw(job, observed, draw) for draw in range(params["n_draws"])]
        least, grid = batch.tune(job, samples[:1], observed)
        tables["grid"].append(grid)
        tuned = batch.largest_as_good(grid, params["rank_bound"])
        choices = {"tuned": tuned, "least": least, "printed": params["printed_weights"]}
        for name, weights in choices.items():
            for draw, sample in enumerate(samples):
                kept = draw == 0 and name in tables
                costs = _costs(job, sample, weights, draw, whole=kept, bcd_whole=name == "tuned")
                if kept:
                    tables[name].append(costs.assign(observed=observed))
                case = {"weights": name, "observed": observed, "draw": draw, **weights}
                rows.append(case | _summary(costs, sample))
    joined = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
    return {**joined, "draws": pd.DataFrame(rows), "few_tens": FEW_TENS, "noise": params["noise"]}


def _costs(
    job: Job, sample: Sample, weights: dict[str, Any], draw: int, *, whole: bool, bcd_whole: bool
) -> pd.DataFrame:
    """Return both curves. One that is not needed ``whole`` stops after FEW_TENS iterations."""
    tol = 1e-5 if whole or bcd_whole else 1e-3
    optimum = srrm.decompose(sample.loads, sample.routing, **weights, tol=tol).objective
    curves, most = [], job.params["max_iter"]
    for solver, column in (("alternating", "objective"), ("bcd", "cost")):
        limit = most if whole or (bcd_whole and solver == "bcd") else min(most, FEW_TENS)
        fit = batch.solve(
            job, sample, solver, draw, **weights, tol=1e-5, record=True, max_iter=limit
        )
        curve = {"iteration": fit.history["iteration"], "cost": fit.history[column]}
        end = {"optimum": optimum, "last_certificate": fit.certificate}
        curves.append(pd.DataFrame({"solver": solver, **weights, **curve, **end}))
    return pd.concat(curves)


def _summary(costs: pd.DataFrame, sample: Sample) -> dict[str, float]:
    """Return differences of cost as shares of the optimum; "idle" ones are for X = A = 0."""
    early = costs[costs["iteration"] <= FEW_TENS].groupby("solver")["cost"].last()
    last, idle = costs.iloc[-1], np.nansum(sample.loads**2) / 2
    differences = {
        "apart": early["bcd"] - early["alternating"],
        "idle_apart": idle - early["alternating"],
        "excess": last["cost"] - last["optimum"],
        "idle_excess": idle - last["optimum"],
    }
    shares = {name: abs(value) / last["optimum"] for name, value in differences.items()}
    return {**shares, "certificate": last["last_certificate"]}
