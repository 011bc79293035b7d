"""Fig. 3: every method averages on each of the seven networks."""

from typing import Any

import numpy as np
import pandas as pd

from srrm import networks
from workflow.frame.job import Job
from workflow.scripts.dadmm import graphs
from workflow.scripts.dadmm.averaging import Contest
from workflow.scripts.dadmm.search import Best

METHODS = ("dadmm", "zhu", "olshevsky", "schizas", "gauss_seidel", "dqa", "nesterov", "subgradient")
_TRACED = 3  # the network of panel (b)


def run(job: Job) -> dict[str, Any]:
    runs, controls, traces, fine_traces = [], [], [], []
    for network in graphs.MODELS:
        for draw in range(job.params["n_draws"]):
            rng, names = job.rng(network, draw), {"network": network, "draw": draw}
            graph = graphs.generate(network, job.params["n_nodes"], rng)
            contest = Contest(graph, networks.color(graph), METHODS, job.params, rng)
            if network == _TRACED or (network not in graphs.RANDOM and contest.lost(METHODS[1:])):
                contest.refine()
            runs += contest.rows(names)
            controls.append({**names, **contest.control})
            if network == _TRACED:
                traces += _traces(contest.best, names)
                fine_traces += _traces(contest.best | contest.fine, names)
    return {
        "runs": pd.DataFrame(runs),
        "control": pd.DataFrame(controls),
        "traces": pd.concat(traces, ignore_index=True),
        "fine_traces": pd.concat(fine_traces, ignore_index=True),
    }


def _traces(runs: dict[str, Best], names: dict[str, int]) -> list[pd.DataFrame]:
    errors = {method: best.result.errors for method, best in runs.items()}
    return [
        pd.DataFrame({"method": method, **names, "step": np.arange(len(own)) + 1, "error": own})
        for method, own in errors.items()
    ]
