"""Fig. 1: the convex objective by a user's solver, on the same draws as the race."""

from collections.abc import Iterator
from time import process_time
from types import SimpleNamespace
from typing import Any, cast

import pandas as pd

from srrm._numerics._model import Model
from workflow.frame.job import Job
from workflow.scripts.best_response.model import draw_problem, warm_up
from workflow.scripts.best_response.timing import SCORE_GROWTH, budget
from workflow.shared.own import Solver


class _Timed(Solver):
    """Counts the ``seconds`` of the user's own code, without our copies and checks."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self.seconds, self._decompose = 0.0, self._module.decompose
        self._module = cast(Any, SimpleNamespace(decompose=self._begin))

    def _begin(self, *args: Any) -> Any:
        began = process_time()
        found = self._decompose(*args)
        self.seconds = process_time() - began
        return self._steps(found) if isinstance(found, Iterator) else found

    def _steps(self, found: Iterator[Any]) -> Iterator[Any]:
        began = process_time()
        for step in found:
            self.seconds += process_time() - began
            yield step
            began = process_time()


def run(job: Job) -> dict[str, Any]:
    solver, curves = _Timed(job.params["own_solver"]), []
    iterations, most_seconds = budget(job.params, "own")
    _curve(solver, warm_up(job), 1, most_seconds)
    for draw in job.params["draws"]:
        problem = draw_problem(job.params, job.rng("data", draw))
        curves.append(_curve(solver, problem, iterations, most_seconds).assign(draw=draw))
    return {"curves": pd.concat(curves, ignore_index=True).assign(solver=solver.name)}


def _curve(solver: _Timed, problem: Model, iterations: int, most_seconds: float) -> pd.DataFrame:
    weights = {"lam_rank": problem.lam_rank, "lam_sparse": problem.lam_sparse}
    rows: list[tuple[int, float, float]] = []
    steps = solver.iterates(problem.loads, problem.routing, weights, iterations)
    for iteration, pair in enumerate(steps, 1):
        if not rows or iteration >= SCORE_GROWTH * rows[-1][0]:
            rows.append((iteration, solver.seconds, problem.score(*pair).objective))
        if solver.seconds >= most_seconds:
            break
    if iteration > rows[-1][0]:
        rows.append((iteration, solver.seconds, problem.score(*pair).objective))
    return pd.DataFrame(rows, columns=["iteration", "cpu_seconds", "cost"])
