"""Algorithm 1 of Yang and Pesavento, with all rows on one node."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from srrm._kernels.products import Routes
from srrm._kernels.response import GramRows, Progress, Rows, iterate
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._userdata import _checks
from srrm.central._factored import by_time, cost, l1_weight
from srrm.central._setup import Setup

# The run ends once the slope towards the best response is at most `delta`.
OPTIONS = {"delta": _checks.at_least_zero}


def steps(problem: Model, setup: Setup) -> Iterator[Iterate]:
    """Yield iterates. The history gains ``cost``, the value of (1), ``step`` and ``slope``."""
    cut = l1_weight(problem, "best_response")
    left, right, sparse = setup.factored_start(problem)
    loads, observed = by_time(problem)
    routes = None if problem.lam_sparse is None else Routes(problem.routing)
    by_gram = routes is not None and observed is None and routes.gram_fits(len(loads))
    rows = (GramRows if by_gram else Rows)(loads, observed, routes, left)
    sparse = np.ascontiguousarray(sparse.T)
    delta = setup.options.get("delta")
    for now in iterate(lambda term: term(rows), right, sparse, problem.lam_rank, cut):
        enough = delta is not None and abs(now.slope) <= delta  # [S4]
        extras = partial(_extras, problem, rows, now)
        yield Iterate(rows.left, now.right, sparse.T, extras=extras, enough=enough)


def _extras(problem: Model, rows: Rows, now: Progress) -> dict[str, float]:
    value = cost(problem, rows.residual, rows.left, now.right, now.sparse)
    return {"cost": value, "step": now.step, "slope": now.slope}
