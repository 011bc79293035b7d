"""Run DMC with a penalty found by experiment, as the paper finds DUNA's."""

import warnings
from typing import Any

import numpy as np

import srrm
from workflow.frame.job import Job, remark


def run_dmc(job: Job, data: np.ndarray, c: float, draw: int = 0, **options: Any) -> srrm.Result:
    """Run Algorithm 4 with mu = c; the caller reports how far it got."""
    seed = job.seed("start", draw) if draw else job.seed("start")
    with warnings.catch_warnings(action="ignore", category=srrm.ConvergenceWarning):
        return srrm.decentralized.complete(data, c=c, mu=c, seed=seed, **options)


def fastest_c(job: Job, data: np.ndarray, **problem: Any) -> float:
    """Return the candidate with the least cost after a short trial, which needs no truth."""
    steps = job.params["trial_iter"]
    trial = {"tol": 0, "max_iter": steps, "record": steps, **problem}
    cs = job.params["cs"]
    c: float = min(cs, key=lambda c: run_dmc(job, data, c, **trial).objective)
    if len(cs) > 1 and c in (min(cs), max(cs)):
        remark(f"A tuned c is on the edge of its grid ({c:g}).")
    return c
