"""One rank of the phase diagram: does (P2) return the truth, for some weight?"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm import ConvergenceWarning
from srrm.datasets import FlowSample, tomography_model
from workflow.frame.job import Job
from workflow.scripts.tomography.phase import FAILED, RECOVERED, UNDECIDED

_MARGIN = 1e-7  # of the truth's cost: far above rounding, in the cost and in the constraints
_WINDOW = 4  # iterations: over just one, the error can stand still by chance


def run(job: Job) -> dict[str, Any]:
    net, p = job.load("networks"), job.params
    rows = []
    for n_paths in net["sizes"]["n_paths"]:
        routing = net[f"routing{n_paths}"]
        for density in p["density"]:
            model = {key: p[key] for key in ("rank", "share")}
            # One seed for the row: both routings see the same flows, and supports are nested.
            seed = job.seed(p["rank"])
            truth = tomography_model(routing, routing.shape[1], density=density, seed=seed, **model)
            cell = {"n_paths": n_paths, "rank": p["rank"], "density": density}
            rows.append({**cell, "n_anomalies": np.count_nonzero(truth.sparse), **tune(truth, p)})
    return {"cells": pd.DataFrame(rows)}


def tune(truth: FlowSample, p: dict[str, Any]) -> dict[str, Any]:
    """Bisect the weights that no cheaper point has ruled out, and report the least error."""
    unit = 1 / np.sqrt(len(truth.sparse))
    judge = Judge(truth, [unit * end for end in p["lam_range"]], p["exact"], p["settled"])
    tries: list[dict[str, Any]] = []
    while len(tries) < p["n_weights"] and judge.low < judge.high:
        tries.append(judge.solve(np.sqrt(judge.low * judge.high), p["max_iter"]))
        if tries[-1]["outcome"] != FAILED:
            break
    return {
        **min(tries, key=lambda one: one["error"]),
        "outcome": tries[-1]["outcome"],
        "all_weights_fail": judge.low >= judge.high,
        "n_weights": len(tries),
        "iterations": sum(one["iterations"] for one in tries),
    }


class Judge:
    """Watches the solver's feasible points. Weights outside ``low`` to ``high`` cannot recover."""

    def __init__(self, truth: FlowSample, ends: list[float], exact: float, settled: float) -> None:
        self.truth, self.exact, self.settled = truth, exact, settled
        self.low, self.high = sorted(ends)
        self.nuclear = np.linalg.norm(truth.low_rank, "nuc")
        self.size = np.linalg.norm(truth.low_rank)
        self.l1 = np.abs(truth.sparse).sum()

    def solve(self, lam: float, max_iter: int) -> dict[str, Any]:
        errors = [np.inf] * _WINDOW

        def watch(state: Any) -> bool:
            errors.append(self.error(state))
            self.rule_out(state, lam)
            steady = abs(errors[-1] - errors[-1 - _WINDOW]) <= _WINDOW * self.settled * errors[-1]
            return errors[-1] <= self.exact or (steady and not self.low < lam < self.high)

        data = self.truth.loads, self.truth.routing, self.truth.flows
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the outcome records it
            result = srrm.tomography.recover(*data, lam=lam, max_iter=max_iter, callback=watch)
        self.rule_out(result, lam)
        error = self.error(result)
        if error <= self.exact:
            outcome = RECOVERED
        elif result.converged or not self.low < lam < self.high:
            outcome = FAILED
        else:
            outcome = UNDECIDED
        return {"lam": lam, "error": error, "outcome": outcome, "iterations": result.iterations}

    def error(self, point: Any) -> float:
        """Return e_x + e_a; with no anomaly, e_a is in units of one."""
        miss = np.linalg.norm(point.sparse - self.truth.sparse) / np.sqrt(max(self.l1, 1))
        return float(np.linalg.norm(point.low_rank - self.truth.low_rank) / self.size + miss)

    def rule_out(self, point: Any, lam: float) -> None:
        """Drop each weight at which a feasible point costs less than the truth."""
        l1 = np.abs(point.sparse).sum()
        margin = _MARGIN * (self.nuclear + lam * self.l1)
        # At weight w, the point costs offset + w * slope more than the truth.
        offset, slope = point.objective - lam * l1 - self.nuclear + margin, l1 - self.l1
        if slope > 0:
            self.low = max(self.low, -offset / slope)
        elif slope < 0:
            self.high = min(self.high, -offset / slope)
        elif offset < 0:
            self.high = 0.0
