"""Fig. 7: the batch estimator on Internet2's link loads, tuned on the labels."""

from typing import Any

import numpy as np

import srrm
from srrm.metrics import roc
from workflow.frame.job import Job
from workflow.shared.baselines import cell_scores
from workflow.shared.benchmark import FALSE_ALARM, fit_grid
from workflow.shared.curves import best_rank, roc_table
from workflow.shared.labelling import SHARES, rate_at, rates_by_labelling
from workflow.shared.tuning import best


def run(job: Job) -> dict[str, Any]:
    params, data = job.params, job.load("labels")
    truth, rate = data["anomalies"] != 0, FALSE_ALARM
    grid, fits = fit_grid(data, params["lam_ranks"], params["ratios"], params["tol"])
    weights = best(grid, "detection", largest=True)
    estimate = fits[*weights.values()].sparse
    curves = job.table("baselines", "roc")
    rank = best_rank(curves[curves["method"] == "anomography"], rate)
    scores = {
        "batch": [fit.sparse for fit in fits.values()],
        "anomography": [cell_scores("anomography", data["loads"], data["routing"], rank)],
    }
    shares, loose = [*SHARES, *params["other_shares"]], max(params["tol"], 1e-3)
    return {
        "roc": roc_table(np.abs(estimate), truth, method="batch"),
        "grid": grid,
        "estimate": estimate,
        "threshold": roc(np.abs(estimate), truth).threshold_at(rate),
        "false_alarm": rate,
        **weights,
        "shuffled_detection": rate_at(job.rng("control").permuted(np.abs(estimate)), truth, rate),
        "labelling": rates_by_labelling(data, scores, rate, shares=shares, tol=loose),
        **_diagnose(data, weights, params["tol"]),
    }


def _diagnose(data: dict[str, Any], weights: dict[str, Any], tol: float) -> dict[str, float]:
    """Return the detection rate on two easier problems, each made with the labels in hand."""
    routing, truth = data["routing"], data["anomalies"] != 0

    def detection(loads: np.ndarray, **changed: Any) -> float:
        fit = srrm.decompose(loads, routing, **(weights | changed), tol=tol)
        return rate_at(np.abs(fit.sparse), truth, FALSE_ALARM)

    # With the true nominal traffic removed, and a lam_rank that keeps X at 0, a lasso is left.
    rest = data["loads"] - routing @ data["low_rank"]
    return {
        "oracle_detection": detection(rest, lam_rank=2 * np.linalg.norm(rest)),
        "rebuilt_detection": detection(routing @ (data["low_rank"] + data["anomalies"])),
    }
