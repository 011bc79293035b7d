"""Variants of the race that show why it differs from the published one."""

from dataclasses import replace
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from srrm._numerics._linalg import dense
from srrm._numerics._model import Model
from srrm.central._setup import Setup
from workflow.scripts.best_response.timing import budget, timed_run

_SAMPLED = {"row": 2, "element": 200}  # updates that are timed


def variants(problem: Model, setup: Setup, params: dict[str, Any]) -> pd.DataFrame:
    """Return the curves with equal columns of D merged, and of ADMM with a small c."""
    merged = merge_columns(problem)
    runs = [(merged, setup, "bcd"), (merged, setup, "best_response")]
    runs.append((problem, replace(setup, options={"c": params["small_c"]}), "factored_admm"))
    return pd.concat(timed_run(*run, budget(params, "bcd"))[0] for run in runs)


def merge_columns(problem: Model) -> Model:
    """Keep one of each set of equal columns of D, which leaves the optimal cost as it is."""
    columns = np.array([*{column.tobytes(): column for column in _routing(problem).T}.values()])
    return Model(problem.loads, columns.T, lam_rank=problem.lam_rank, lam_sparse=problem.lam_sparse)


def sweep_times(problem: Model, setup: Setup) -> pd.DataFrame:
    """Time a few updates of a BCD that keeps no residual, and extrapolate to a sweep over S."""
    left, right, sparse = setup.factored_start(problem)
    routing, rest = _routing(problem), problem.loads - left @ right.T
    # Written to, or every page of these zeros would be the same one, and always in the cache.
    sparse.fill(0.0)
    (n_flows, n_bins), rows = sparse.shape, []
    for unit, bins, updates in (("row", slice(None), n_flows), ("element", 0, n_flows * n_bins)):
        flows = range(min(_SAMPLED[unit], n_flows))
        began = process_time()
        for flow in flows:
            update(rest[:, bins], routing, sparse[:, bins], flow, problem.lam_sparse or 0.0)
        rows.append({"unit": unit, "cpu_seconds": (process_time() - began) * updates / len(flows)})
    return pd.DataFrame(rows)


def update(rest: np.ndarray, routing: np.ndarray, sparse: np.ndarray, flow: int, mu: float) -> None:
    """Minimise over a row of S, or an element of a column, with Y − PQ − DS formed anew."""
    route = routing[:, flow]
    energy = route @ route
    pull = route @ (rest - routing @ sparse) + energy * sparse[flow]
    sparse[flow] = (pull - np.clip(pull, -mu, mu)) / (energy or 1.0)


def _routing(problem: Model) -> np.ndarray:
    assert problem.routing is not None
    return dense(problem.routing)
