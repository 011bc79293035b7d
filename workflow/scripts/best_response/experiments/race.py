"""Fig. 1: the solvers on each draw, each with a budget of iterations."""

from typing import Any

import numpy as np
import pandas as pd

from srrm import Problem
from srrm._linalg import factored_singular_values
from srrm.central._setup import Setup
from workflow.frame.job import Job
from workflow.scripts.best_response.model import draw_problem, warm_up
from workflow.scripts.best_response.timing import SOLVERS, budget, timed_run


def run(job: Job) -> dict[str, Any]:
    params = job.params
    _race(warm_up(job), params | {"max_iter": 10}, 0)
    curves, ends = [], []
    for draw in params["draws"]:
        problem = draw_problem(params, job.rng("data", draw))
        curve, end = _race(problem, params, job.seed("start", draw))
        curves.append(curve.assign(draw=draw))
        ends.append(end.assign(draw=draw))
    shape = [params[key] for key in ("n_links", "n_flows", "n_bins")]
    return {
        "curves": pd.concat(curves, ignore_index=True),
        "ends": pd.concat(ends, ignore_index=True),
        "size": " × ".join(map(str, shape)),
        "work": int(np.prod(shape)),
        "cpu_seconds": params["cpu_seconds"] or np.inf,
        "max_iter": params["max_iter"],
    }


def _race(problem: Problem, params: dict[str, Any], seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the curves and the last points, with the best ``bound`` on the optimum."""
    setup = Setup(params["tol"], params["rank_bound"], seed, c=params["c"])
    curves, ends, bound = [], [], 0.0
    for solver in filter(params["iterations"].get, SOLVERS):
        curve, result = timed_run(problem, setup, solver, budget(params, solver), bound)
        curves.append(curve)
        bound = max(bound, (result.history["objective"] * (1 - result.history["gap"])).max())
        rank = np.sum(factored_singular_values(*result._factors) > 1e-6 * problem.lam_rank)
        facts = {"gap": result.gap, "rank": rank, "nonzeros": np.count_nonzero(result.sparse)}
        ends.append({**curve.iloc[-1], **facts})
    return pd.concat(curves).assign(bound=bound), pd.DataFrame(ends).assign(bound=bound)
