"""Fig. 5: Algorithms 2 and 3 with infinite memory, against the batch estimator."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm._kernels.lasso import fit_steps
from srrm._numerics._linalg import by_columns, factored_singular_values
from srrm._numerics._model import Model
from srrm.central import _bcd
from srrm.central._setup import Setup
from srrm.datasets import Sample, anomalography_model
from srrm.metrics import detection_rates
from workflow.frame.job import Job

_SETTLED = 1e-5  # the batch cost's relative fall in one iteration


def run(job: Job) -> dict[str, Any]:
    params, routing = job.params, job.load("network")["routing"]
    model = {key: params[key] for key in ("rank", "density", "noise")}
    costs, rates = [], []
    kept: dict[str, np.ndarray] = {}
    for draw in range(params["n_draws"]):
        for observed in params["observed"]:
            sample = anomalography_model(
                routing, max(params["times"]), **model, observed=observed, seed=job.seed(draw)
            )
            table, estimate = _compare(job, sample, draw)
            costs.append(table.assign(observed=observed, draw=draw))
            if observed == max(params["observed"]):
                rates.append(_rates(job, estimate, sample.sparse != 0, draw))
                kept = kept or {"truth": sample.sparse, "estimate": estimate}
    return {
        **kept,
        "costs": pd.concat(costs, ignore_index=True),
        "rates": pd.DataFrame(rates),
        "rebalance_every": params["rebalance_every"],
    }


def _compare(job: Job, sample: Sample, draw: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Return each method's cost at each time, and the anomalies of Algorithm 2."""
    params, loads, routing = job.params, sample.loads, job.load("network")["routing"]
    weights, times = {k: params[k] for k in ("lam_rank", "lam_sparse")}, sorted(params["times"])
    common = {"rank": params["rank_bound"], "forgetting": 1, "seed": job.seed("start", draw)}
    methods: dict[str, dict[str, Any]] = {
        "rls": {},
        "rebalanced": {"rebalance_every": params["rebalance_every"]},
        "nesterov": {"method": "nesterov"},
        "sgd": {"method": "sgd"},
    }
    rows, sparse = [], []

    def record(method: str, time: int, subspace: np.ndarray) -> None:
        cost = average_cost(subspace, loads[:, :time], routing, **weights)
        rows.append((method, time, cost))

    for method, options in methods.items():
        tracker = srrm.Tracker(routing, **weights, **common, **options)
        for start, time in zip([0, *times], times, strict=False):
            found = tracker.update(loads[:, start:time])
            record(method, time, tracker.subspace)
            if method == "rls":
                sparse.append(found.sparse)
    # The control: a random subspace that is never updated.
    record("idle", times[-1], job.rng("idle", draw).standard_normal(tracker.subspace.shape))
    for time in times:
        rows.append(("batch", time, _batch_cost(job, sample, time, weights) / time))
    return pd.DataFrame(rows, columns=["method", "time", "cost"]), np.hstack(sparse)


def _batch_cost(job: Job, sample: Sample, time: int, weights: dict[str, Any]) -> float:
    """Run Algorithm 1 until it settles: it has no certificate once (P1) outgrows the rank bound."""
    problem = Model(sample.loads[:, :time], sample.routing, **weights)
    setup, last = Setup(0.0, min(job.params["rank_bound"], time), job.seed("batch")), np.inf
    # Stepped by hand, for `decompose` would find a duality gap each time, which doubles the work.
    for point in islice(_bcd.steps(problem, setup), job.params["max_iter"]):
        assert point.extras is not None
        # (P1)'s objective is (P3)'s, with the nuclear norm in place of its bound.
        bound = (np.sum(point.left**2) + np.sum(point.right**2)) / 2
        slack = bound - factored_singular_values(point.left, point.right).sum()
        objective = float(point.extras()["cost"] - problem.lam_rank * slack)
        if 0 <= last - objective <= _SETTLED * objective:
            break
        last = objective
    return objective


def _rates(job: Job, estimate: np.ndarray, truth: np.ndarray, draw: int) -> dict[str, float]:
    """Return the rates over all flows, and the false alarms of the first tenth and the rest."""
    threshold, cut = job.params["threshold"], truth.shape[1] // 10
    shuffled = detection_rates(job.rng("control", draw).permuted(estimate), truth, threshold)
    return {
        **detection_rates(estimate, truth, threshold)._asdict(),
        **{f"shuffled_{name}": rate for name, rate in shuffled._asdict().items()},
        "early": detection_rates(estimate[:, :cut], truth[:, :cut], threshold).false_alarm,
        "late": detection_rates(estimate[:, cut:], truth[:, cut:], threshold).false_alarm,
    }


def average_cost(
    subspace: np.ndarray, loads: np.ndarray, routing: np.ndarray, lam_rank: float, lam_sparse: float
) -> float:
    """Return C_t(P) of (15): every past sample is fitted again, by a lasso, to this subspace."""
    (n_links, n_flows), n_bins = routing.shape, loads.shape[1]
    basis, room = np.ascontiguousarray(subspace), min(n_flows, 2 * n_links)
    samples = np.ascontiguousarray(loads.T)
    given = (np.nan_to_num(samples), ~np.isnan(samples), by_columns(routing), basis)
    flows, costs = np.arange(n_flows, dtype=np.uint32)[None], np.zeros(n_bins)
    active = (np.zeros((n_bins, room), np.uint32), np.zeros((n_bins, room)), np.zeros(n_bins, int))
    fitted = (np.zeros((n_bins, basis.shape[1])), np.zeros(samples.shape), costs)
    weights = float(lam_rank), float(lam_sparse)
    if not fit_steps(0, n_bins, *given, basis.T @ basis, *weights, flows, *active, *fitted):
        raise RuntimeError("A sample's lasso has more active flows than the links allow.")
    return float((costs.sum() + lam_rank / 2 * np.sum(basis**2)) / n_bins)
