"""Run a solver for a budget of iterations, and time its steps alone.

A duality gap costs more than an iteration of a factored solver. That is why this steps the
solvers itself, and does not call `srrm.decompose`.
"""

import math
from collections.abc import Iterator
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from srrm import Result
from srrm._numerics._loop import Iterate, Stopping, run
from srrm._numerics._model import Model
from srrm.central import _auto, _bcd, _best_response, _factored_admm
from srrm.central._setup import Setup

# Ours is first: its lower bound tells the others when they have arrived.
SOLVERS = {
    "auto": _auto.steps,
    "bcd": _bcd.steps,
    "best_response": _best_response.steps,
    "factored_admm": _factored_admm.steps,
}
SCORE_GROWTH = 1.1  # a solver that does not know its cost is scored ever more rarely


def budget(params: dict[str, Any], solver: str) -> tuple[int, float]:
    """Return a solver's iterations, and its CPU seconds, which are endless unless a user asks."""
    return min(params["iterations"][solver], params["max_iter"]), params["cpu_seconds"] or math.inf


def timed_run(
    problem: Model, setup: Setup, solver: str, limits: tuple[int, float], bound: float = 0.0
) -> tuple[pd.DataFrame, Result]:
    """Return the cost by iteration and CPU time. A run ends early once it is at ``bound``."""
    rows: list[dict[str, float]] = []
    steps = _timed(SOLVERS[solver](problem, setup), *limits, bound * (1 + setup.tol), rows)
    result = run(problem, steps, Stopping(setup.tol, limits[0], warn=False))
    scores, curve = result.history.set_index("iteration"), pd.DataFrame(rows)
    curve["cost"] = curve["cost"].fillna(curve["iteration"].map(scores["objective"]))
    return curve.dropna(subset="cost").assign(solver=solver), result


def _timed(
    steps: Iterator[Iterate],
    iterations: int,
    most_seconds: float,
    target: float,
    rows: list[dict[str, float]],
) -> Iterator[Iterate]:
    """Pass on the steps, and note their time and cost in ``rows``."""
    seconds, noted = 0.0, 0
    for iteration in range(1, iterations + 1):
        began = process_time()
        point = next(steps)
        seconds += process_time() - began
        point.last |= seconds >= most_seconds or iteration == iterations
        wanted = point.last or iteration >= SCORE_GROWTH * noted
        noted = iteration if wanted else noted
        row = {"iteration": iteration, "cpu_seconds": seconds, "cost": np.nan}
        row |= point.extras() if point.extras else {}
        if "cost_at_a" in row:  # the first author's code scores ADMM there
            row |= {"cost": row["cost_at_a"], "cost_at_b": row["cost"]}
            del row["cost_at_a"]
        rows.append(row)
        point.last |= row["cost"] <= target
        point.due = point.last or point.due or (wanted and np.isnan(row["cost"]))
        yield point
