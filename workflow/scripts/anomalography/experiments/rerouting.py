"""Fig. 6: Algorithm 2 while links fail and are repaired."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm import networks
from srrm.datasets import anomalography_model
from srrm.metrics import detection_rates, relative_error
from workflow.frame.job import Job
from workflow.scripts.anomalography.online import late_error, past_mean, running_scores, traces
from workflow.shared.networks import stored_graph
from workflow.shared.tuning import best, grid_search

# name: (rate, observed, noise). The first tunes the weights; the rest each change one value.
CASES = {
    "base": (0.01, 0.8, 1e-5),
    "full": (0.01, 1.0, 1e-5),
    "noisy": (0.01, 0.8, 1e-2),
    "fast": (0.1, 0.8, 1e-5),
}
_LOUDER = (0.1, 1.0)  # the first is the printed 1e-2 read as a variance


class _Trial:
    """Flows, noise and missing cells, which all the cases share."""

    def __init__(self, job: Job, whole: networks.Network, number: int) -> None:
        self.job, self.number, n_bins = job, number, job.params["n_bins"]
        model = {key: job.params[key] for key in ("rank", "density")}
        seed = job.seed("flows", number)
        self.flows = anomalography_model(len(whole.flows), n_bins, **model, seed=seed)
        self.unit_noise = job.rng("noise", number).standard_normal((len(whole.links), n_bins))
        self.chance = job.rng("mask", number).random(self.unit_noise.shape)
        self.spells = cache(
            lambda rate: _spells(
                networks.link_failures(whole, n_bins, rate=rate, seed=job.seed(number))
            )
        )

    def routed(self, rate: float, flows: np.ndarray) -> np.ndarray:
        return np.hstack([routing @ flows[:, bins] for routing, bins in self.spells(rate)])

    def loads(self, rate: float, observed: float, noise: float) -> np.ndarray:
        clean = self.routed(rate, self.flows.low_rank + self.flows.sparse)
        return np.where(self.chance < observed, clean + noise * self.unit_noise, np.nan)

    def track(self, case: tuple[float, ...], **options: Any) -> tuple[np.ndarray, np.ndarray]:
        """Return the estimates of the nominal loads and of the anomalies."""
        params, loads, spells = self.job.params, self.loads(*case), self.spells(case[0])
        options = {"split_ties": True, "forgetting": params["forgetting"], **options}
        seed = self.job.seed("start", self.number)
        tracker = srrm.Tracker(spells[0][0], rank=params["rank_bound"], **options, seed=seed)
        steps = [tracker.update(loads[:, bins], routing=routing) for routing, bins in spells]
        return np.hstack([s.low_rank for s in steps]), np.hstack([s.sparse for s in steps])

    def detection(self, sparse: np.ndarray) -> float:
        truth = self.flows.sparse != 0
        return detection_rates(sparse, truth, self.job.params["threshold"]).detection


def run(job: Job) -> dict[str, Any]:
    params, whole = job.params, networks.route(stored_graph(job.load("network")))
    threshold, n_draws = params["threshold"], min(params["n_draws"], params["n_trials"])
    tables, finals, probes = [], [], []
    for number in range(params["n_trials"]):
        trial = _Trial(job, whole, number)
        truth = trial.flows.sparse
        if number == 0:
            grid = _search(trial)
            weights = best(grid, "error")
        for name, case in CASES.items():
            nominal = trial.routed(case[0], trial.flows.low_rank)
            low_rank, sparse = trial.track(case, **weights)
            names = {"case": name, "draw": number % n_draws}
            names |= dict(zip(("rate", "observed", "noise"), case, strict=True))
            scores = running_scores(low_rank, sparse, nominal, truth, threshold)
            tables.append(scores.assign(**names))
            finals.append({**tables[-1].iloc[-1], "late_error": late_error(low_rank, nominal)})
            finals[-1] |= {
                "traffic_energy": np.sum(nominal**2) / params["n_bins"],
                "anomaly_energy": np.sum(truth**2) / params["n_bins"],
                "mean_error": late_error(past_mean(trial.loads(*case)), nominal),
            }
            if name == "base" and number == 0:
                shown = {
                    "links": traces(nominal, low_rank, _links_to_show(trial.spells(case[0]))),
                    "flows": traces(truth, sparse, np.array(params["flows"]) - 1),
                }
        if number < n_draws:
            probes.append(_probe(trial, weights))
    scores = pd.concat(tables, ignore_index=True)
    return {
        **shown,
        **weights,
        "grid": grid,
        "scores": scores.groupby(["case", "draw", "time"], as_index=False, sort=False).mean(),
        "finals": pd.DataFrame(finals),
        "probes": pd.concat(probes, ignore_index=True),
        "threshold": threshold,
    }


def _probe(trial: _Trial, weights: dict[str, float]) -> pd.DataFrame:
    """Return P_D with ties left to one flow, and with more noise than the paper's."""
    runs = {("whole", name): (case, {"split_ties": False}) for name, case in CASES.items()}
    for noise in (CASES["base"][2], *_LOUDER):
        runs["louder", f"{noise:g}"] = ((*CASES["base"][:2], noise), {})
    rows = [
        (*key, trial.number, trial.detection(trial.track(case, **weights, **options)[1]))
        for key, (case, options) in runs.items()
    ]
    return pd.DataFrame(rows, columns=["probe", "case", "draw", "detection"])


def _search(trial: _Trial) -> pd.DataFrame:
    """Return the error in A, which Section VI tunes for, at each pair of weights."""

    def score(lam_rank: float, lam_sparse: float) -> dict[str, float]:
        sparse = trial.track(CASES["base"], lam_rank=lam_rank, lam_sparse=lam_sparse)[1]
        return {"error": relative_error(sparse, trial.flows.sparse)}

    return grid_search(score, trial.job.params["lam_ranks"], trial.job.params["ratios"])


def _spells(states: list[networks.Network]) -> list[tuple[Any, slice]]:
    """Return each routing matrix with the bins that it lasts for."""
    starts = [t for t, state in enumerate(states) if t == 0 or state is not states[t - 1]]
    ends = [*starts[1:], len(states)]
    return [(states[a].routing, slice(a, b)) for a, b in zip(starts, ends, strict=True)]


def _links_to_show(spells: list[tuple[Any, slice]]) -> np.ndarray:
    """Return the link down for nearest a quarter of the run, and the most and least rerouted."""
    counts = np.array([routing.sum(axis=1) for routing, _ in spells])
    lengths = [bins.stop - bins.start for _, bins in spells]
    down = np.average(counts == 0, axis=0, weights=lengths)
    failed = np.where(down > 0, np.abs(down - 0.25), np.inf).argmin()
    order = [link for link in np.argsort(counts.std(axis=0), kind="stable") if link != failed]
    return np.array([failed, order[-1], order[0]])
