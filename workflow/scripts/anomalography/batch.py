"""What Figs. 3 and 4 share: draws of the synthetic model, tuned weights and Algorithm 1."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.datasets import Sample, anomalography_model
from workflow.frame.job import Job
from workflow.shared.synthetic import error_grid
from workflow.shared.tuning import best, within_bound

AS_GOOD = 0.01


def draw(job: Job, observed: float, trial: int) -> Sample:
    """Draw a trial. It differs between shares only in the cells that are missing."""
    model = {key: job.params[key] for key in ("n_bins", "rank", "density", "noise")}
    routing = job.load("network")["routing"]
    return anomalography_model(routing, **model, observed=observed, seed=job.seed("data", trial))


def tune(
    job: Job, samples: Sequence[Sample], observed: float
) -> tuple[dict[str, float], pd.DataFrame]:
    """Return the weights that give (P1) the least error in A (Section VI), and the grid.

    Only weights whose optimum is within the rank bound count, as Section III assumes.
    """
    params = job.params
    noise_norm = params["noise"] * np.sqrt(observed) * np.sqrt(samples[0].loads.shape).sum()
    lam_ranks = [m * noise_norm for m in params["multiples"]]
    grid = error_grid(samples, lam_ranks, params["ratios"], params["tuning_tol"])
    allowed = within_bound(grid, params["rank_bound"], "tuning.multiples")
    return best(allowed, "error"), grid.assign(observed=observed)


def largest_as_good(grid: pd.DataFrame, rank_bound: int) -> dict[str, float]:
    """Return the largest weights whose error is within AS_GOOD of the least.

    The error is so flat that the least is a matter of chance, and small weights converge slowly.
    """
    allowed = within_bound(grid, rank_bound, "tuning.multiples")
    good = allowed[allowed["error"] <= (1 + AS_GOOD) * allowed["error"].min()]
    row = good.sort_values(["lam_rank", "lam_sparse"]).iloc[-1]
    return {name: float(row[name]) for name in ("lam_rank", "lam_sparse")}


def solve(job: Job, sample: Sample, solver: str, trial: int, **options: Any) -> srrm.Result:
    """Run a published method for at most ``max_iter`` iterations; the caller reports its gap."""
    options = {"max_iter": job.params["max_iter"], **options}
    if solver == "bcd":
        options |= {"rank": job.params["rank_bound"], "seed": job.seed("start", trial)}
    with warnings.catch_warnings(action="ignore", category=srrm.ConvergenceWarning):
        return srrm.decompose(sample.loads, sample.routing, solver=solver, **options)
