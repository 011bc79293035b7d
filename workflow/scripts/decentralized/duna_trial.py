"""Fig. 2's problem, and DUNA with a penalty found by trial, as the paper finds its own."""

from typing import Any

import numpy as np
import pandas as pd

from srrm.datasets import Sample, decentralized_model
from srrm.metrics import relative_error
from workflow.frame.job import Job, remark
from workflow.scripts.decentralized import traces
from workflow.shared.networks import stored_graph

AGREED, OPTIMAL = 0.01, 1e-3  # the claims' limits, on the consensus errors and on the cost
_WINDOW = 500  # iterations


def draw_sample(job: Job, density: float, draw: int) -> Sample:
    """Return a draw of Section V-A."""
    model = {key: job.params[key] for key in ("n_bins", "rank", "noise")}
    seed = job.seed("data", draw) if draw else job.seed("data")
    return decentralized_model(job.load("network")["routing"], **model, density=density, seed=seed)


def stalled(iterations: Any, excess: Any) -> bool:
    """Whether the least excess cost so far has fallen by under a fifth in the last window."""
    earlier = np.asarray(excess)[np.asarray(iterations) <= iterations[-1] - _WINDOW]
    return bool(iterations[-1] >= 2 * _WINDOW and earlier.size and min(excess) > 0.8 * min(earlier))


def settled(iterations: Any, errors: Any) -> bool:
    """Whether the error has moved by under 1% in the last half window."""
    recent = np.asarray(errors)[np.asarray(iterations) >= iterations[-1] - _WINDOW / 2]
    return bool(iterations[-1] >= _WINDOW and np.ptp(recent) <= 0.01 * recent[-1])


def ending(curve: pd.DataFrame) -> dict[str, float]:
    """Return the worst of a run's last twentieth, so that an oscillation cannot pass by luck."""
    last = curve.iloc[-1]
    worst = curve[curve["iteration"] >= 0.95 * last["iteration"]]
    ends = {key: worst[key].max() for key in ("excess", "consensus_q", "consensus_a")}
    return ends | {"error": last["error"], "iterations": last["iteration"]}


def by_trial(
    job: Job, sample: Sample, weights: dict[str, float], bound: float, draw: int, skip: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Try the printed penalty and then ``other_cs``, until one converges to the cost ``bound``.

    The first ``skip`` are left out.
    Returns each try's curve, each agent's consensus errors, and how each try ended. In all
    three, ``chosen`` marks the try that converged, or else the one of least cost.
    """
    params = job.params
    tries: list[Any] = []
    candidates = [(params["c"], params["mu"]), *((c, c) for c in params["other_cs"])]
    for c, mu in candidates[skip:]:
        curve, consensus = _run(job, sample, bound, draw, c=c, mu=mu, **weights)
        end = ending(curve)
        tries.append(
            (curve, consensus, pd.DataFrame([end]), {"c": c, "printed": not (tries or skip)})
        )
        if end["excess"] <= OPTIMAL and max(end["consensus_q"], end["consensus_a"]) <= AGREED:
            chosen = len(tries) - 1
            break
    else:
        chosen = int(np.argmin([table["excess"].item() for _, _, table, _ in tries]))
        remark("On some draw no penalty converged: raise duna.max_iter or add to duna.other_cs.")
    curves, consensus, ends = (
        pd.concat([t[part].assign(**t[3], chosen=i == chosen) for i, t in enumerate(tries)])
        for part in (0, 1, 2)
    )
    return curves, consensus, ends


def _run(
    job: Job, sample: Sample, bound: float, draw: int, **options: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    params, net = job.params, job.load("network")
    graph = stored_graph(net)
    agents = {"agent": np.arange(len(graph)) + 1, "degree": [d for _, d in graph.degree]}
    consensus, iterations, excess, misfits = [], [], [], []

    def watch(state: Any) -> bool:
        errors = {"factor": state.consensus_q, "sparse": state.consensus_a}
        consensus.append(pd.DataFrame({"iteration": state.iteration, **agents, **errors}))
        iterations.append(state.iteration)
        excess.append(state.objective / bound - 1)
        misfits.append(relative_error(state.sparse, sample.sparse))
        # Where anomalies are few, A is so little of the cost that it still moves at `enough`.
        if excess[-1] <= params["enough"]:
            return settled(iterations, misfits)
        return stalled(iterations, excess)

    curve = traces.decentralized(
        sample,
        params["every"],
        watch,
        graph=graph,
        owner=net["link_ends"][:, 0].tolist(),
        rank=params["rank_bound"],
        seed=job.seed("start", draw) if draw else job.seed("start"),
        max_iter=params["max_iter"],
        **options,
    )
    return curve.assign(excess=curve["objective"] / bound - 1), pd.concat(consensus)
