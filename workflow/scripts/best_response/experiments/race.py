"""Fig. 1: the solvers on each draw, each with a budget of iterations."""

from typing import Any

import numpy as np
import pandas as pd

from srrm._numerics._linalg import factored_singular_values
from srrm._numerics._model import Model
from srrm.central._factored import cost
from srrm.central._setup import Setup
from workflow.frame.job import Job
from workflow.scripts.best_response import causes
from workflow.scripts.best_response.model import draw_problem, warm_up
from workflow.scripts.best_response.timing import SOLVERS, budget, timed_run


def run(job: Job) -> dict[str, Any]:
    params = job.params
    setup = Setup(params["tol"], params["rank_bound"], options={"c": params["c"]})
    _race(warm_up(job), setup, params | {"max_iter": 10})
    tables: dict[str, list[pd.DataFrame]] = {}
    for draw in params["draws"]:
        problem = draw_problem(params, job.rng("data", draw))
        setup = Setup(
            params["tol"], params["rank_bound"], job.seed("start", draw), options={"c": params["c"]}
        )
        found = _race(problem, setup, params)
        if "small_c" in params and draw == params["draws"][0]:
            found["variants"] = causes.variants(problem, setup, params)
            found["sweeps"] = causes.sweep_times(problem, setup)
        for key, table in found.items():
            tables.setdefault(key, []).append(table.assign(draw=draw))
    shape = [params[key] for key in ("n_links", "n_flows", "n_bins")]
    return {
        **{key: pd.concat(parts, ignore_index=True) for key, parts in tables.items()},
        "size": " × ".join(map(str, shape)),
        "work": int(np.prod(shape)),
        "cells": params["n_flows"] * params["n_bins"],
        "cpu_seconds": params["cpu_seconds"] or np.inf,
        **{key: params[key] for key in ("max_iter", "small_c") if key in params},
    }


def _race(problem: Model, setup: Setup, params: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """Return the curves and the last points, with the best ``bound`` on the optimum."""
    curves, ends, bound = [], [], 0.0
    for solver in filter(params["iterations"].get, SOLVERS):
        curve, result = timed_run(problem, setup, solver, budget(params, solver), bound)
        curves.append(curve)
        bound = max(bound, (result.history["objective"] * (1 - result.history["gap"])).max())
        rank = np.sum(factored_singular_values(*result._factors) > 1e-6 * problem.lam_rank)
        facts = {"gap": result.gap, "rank": rank, "nonzeros": np.count_nonzero(result.sparse)}
        ends.append({**curve.iloc[-1], **facts})
        del result  # as large as S
    curves.append(_still(problem, setup))
    return {
        "curves": pd.concat(curves).assign(bound=bound),
        "ends": pd.DataFrame(ends).assign(bound=bound),
    }


def _still(problem: Model, setup: Setup) -> pd.DataFrame:
    """Return the curve of the control: a solver that stays at the start, and takes no time."""
    left, right, sparse = setup.factored_start(problem)
    value = cost(problem, problem.loads - left @ right.T, left, right, sparse.T)
    return pd.DataFrame([{"iteration": 1, "cpu_seconds": 0.0, "cost": value, "solver": "still"}])
