"""Figs. 3(b) and 4: what Algorithm 1 detects, at one share of observed cells."""

from typing import Any

import numpy as np
import pandas as pd

from srrm.metrics import detection_rates
from workflow.frame.job import Job
from workflow.scripts.anomalography import batch
from workflow.shared.curves import roc_table


def run(job: Job) -> dict[str, Any]:
    params, observed = job.params, job.params["observed"]
    samples = [batch.draw(job, observed, trial) for trial in range(params["n_trials"])]
    weights, grid = batch.tune(job, samples[: params["n_tuned"]], observed)
    fits = [
        batch.solve(job, sample, "bcd", trial, **weights, tol=params["tol"])
        for trial, sample in enumerate(samples)
    ]

    estimates = np.array([fit.sparse for fit in fits])
    # A flow that ties with the chosen one is left at rounding level, which detects nothing.
    estimates[np.abs(estimates) < 1e-9] = 0
    truth = np.array([sample.sparse != 0 for sample in samples])
    looks = [
        alike(s.routing, ~np.isnan(s.loads), found)
        for s, found in zip(samples, estimates, strict=True)
    ]
    seen, distinct, shared = np.array(looks).swapaxes(0, 1)
    shuffled = job.rng("control").permuted(np.abs(estimates), axis=1)
    curves, draws = [], []
    # One trial has too few anomalies to measure a rate, so a draw pools several.
    groups = np.array_split(np.arange(len(samples)), min(params["n_draws"], len(samples)))
    for draw, trials in enumerate(groups):
        for name, scores in (("bcd", np.abs(estimates)), ("shuffled", shuffled)):
            curves.append(roc_table(scores[trials], truth[trials], method=name, draw=draw))
        marks = {"ceiling": estimates != 0, "seen": seen, "distinct": distinct, "shared": shared}
        marks["distinct_found"] = distinct * (estimates != 0)
        draws.append({name: mark[trials][truth[trials]].mean() for name, mark in marks.items()})
    summary = {
        "observed": observed,
        **weights,
        "n_trials": len(samples),
        "n_certified": sum(fit.converged for fit in fits),
        "worst_gap": max(fit.gap for fit in fits),
        **detection_rates(estimates, truth, params["threshold"])._asdict(),
        "ceiling": np.mean(estimates[truth] != 0),
        "seen": seen[truth].mean(),
        "distinct": distinct[truth].mean(),
    }
    return {
        "roc": roc_table(np.abs(estimates), truth, observed=observed),
        "summary": pd.DataFrame([summary]),
        "draw_rocs": pd.concat(curves, ignore_index=True).assign(observed=observed),
        "draws": pd.DataFrame(draws).reset_index(names="draw").assign(observed=observed),
        "grid": grid,
        "truth": samples[0].sparse,
        "estimate": estimates[0],
        **{key: params[key] for key in ("observed", "noise", "threshold")},
    }


def alike(routing: Any, mask: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Return three masks of the cells, from the observed links that each one's flow crosses.

    There is such a link; no other flow has the same ones; ``estimate`` flags a flow that has.
    """
    seen = routing.T @ mask > 0
    distinct, shared = np.zeros_like(seen), np.zeros_like(seen)
    for t, links in enumerate(mask.T):
        group = pd.Index([route.tobytes() for route in routing[links].T > 0]).factorize()[0]
        distinct[:, t] = np.bincount(group)[group] == 1
        shared[:, t] = np.bincount(group, estimate[:, t] != 0)[group] > 0
    return np.array([seen, seen & distinct, shared])
