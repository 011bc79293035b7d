"""Whether ADMM converges once its budget does not stop it, at a size where that can be afforded."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from srrm._numerics._model import Model
from srrm.central._setup import Setup
from workflow.frame.job import Job
from workflow.scripts.best_response.cases import NEAR
from workflow.scripts.best_response.model import draw_problem
from workflow.scripts.best_response.timing import SOLVERS

_LEAST = 100  # iterations of any run


def run(job: Job) -> dict[str, Any]:
    params, rows = job.params, []
    for draw in range(params["n_draws"]):
        problem = draw_problem(params, job.rng("data", draw))
        setup = Setup(
            params["tol"], params["rank_bound"], job.seed("start", draw), options={"c": params["c"]}
        )
        level = min(islice(_costs(problem, setup, "bcd"), _LEAST))
        for solver in ("factored_admm", "best_response"):
            excesses = (cost / level - 1 for cost in _costs(problem, setup, solver))
            rows.append({"solver": solver, "draw": draw, **settle(excesses, params["max_iter"])})
    size = " × ".join(str(params[key]) for key in ("n_links", "n_flows", "n_bins"))
    return {"runs": pd.DataFrame(rows), "size": size, "max_iter": params["max_iter"]}


def settle(excesses: Iterator[float], max_iter: int) -> dict[str, float]:
    """Run until the excess has stayed small for as many iterations as it took to get there."""
    arrival = 1
    for iteration, excess in enumerate(islice(excesses, max_iter), 1):
        if not excess <= NEAR:
            arrival = iteration + 1
        elif iteration >= max(2 * arrival, _LEAST):
            return {"arrival": float(arrival), "excess": excess}
    return {"arrival": float("inf"), "excess": excess}


def _costs(problem: Model, setup: Setup, solver: str) -> Iterator[float]:
    for point in SOLVERS[solver](problem, setup):
        assert point.extras is not None
        found = point.extras()
        yield found.get("cost_at_a", found["cost"])
