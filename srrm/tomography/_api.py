"""The convex estimators of *Estimating Traffic and Anomaly Maps via Network Tomography*."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from srrm._numerics._loop import Callback, Stopping, run, warn
from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.result import Result
from srrm.tomography import _admm, _splitting
from srrm.tomography._measurements import Measurements
from srrm.tomography._problems import Exact, Noisy
from srrm.tomography._weights import choose_weights

_MAX_ITER = 5000


@dataclass(frozen=True, eq=False)
class OutlierResult(Result):
    """An answer to (P6), with the outliers in the loads and in the flow samples."""

    link_outliers: Array = field(repr=False)
    flow_outliers: Array = field(repr=False)


def recover(
    loads: Any,
    routing: Any,
    flows: Any,
    *,
    lam: float | None = None,
    solver: str = "auto",
    c: float | None = None,
    tol: float = 1e-6,
    max_iter: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
) -> Result:
    """Split exact measurements into nominal traffic X and anomalies A, each flows × time.

    Minimises ‖X‖_* + lam·‖A‖₁ subject to ``loads`` = R(X + A) and ``flows`` = X + A, the
    paper's (P2). ``loads`` is links × time and ``flows`` is flows × time, with NaN where not
    measured. ``lam`` defaults to 1/√max(flows, time). ``solver="admm"`` is Algorithm 1,
    with penalty ``c``. The other options are those of `srrm.decompose`.

    Every iterate meets the measurements, so a callback's ``objective`` is a feasible cost.
    For that A carries a small dense correction, which vanishes with the gap.
    """
    if solver not in ("auto", "admm"):
        raise ValueError(f"solver must be 'auto' or 'admm', not {solver!r}.")
    if c is not None and solver != "admm":
        raise ValueError("c is the penalty of Algorithm 1. Pass solver='admm' with it.")
    stopping = Stopping(tol, _MAX_ITER if max_iter is None else max_iter, callback, record)
    data = _measurements(loads, routing, flows)
    problem = Exact(data, max(data.shape) ** -0.5 if lam is None else _checks.positive("lam", lam))
    step = problem.first_step()
    if solver == "admm":
        steps = _admm.steps(problem, 1 / step if c is None else _checks.positive("c", c))
    else:
        steps = _splitting.steps(problem, step, *_as_start(None, data.shape), stopping.tol)
    return run(problem, steps, stopping)


def estimate(
    loads: Any,
    routing: Any,
    flows: Any,
    *,
    lam_rank: float | None = None,
    lam_sparse: float | None = None,
    lam_link_outliers: float | None = None,
    lam_flow_outliers: float | None = None,
    tol: float = 1e-6,
    max_iter: int | None = None,
    start: Any = None,
    callback: Callback | None = None,
    record: bool = False,
) -> Result:
    """Split noisy measurements into nominal traffic X and anomalies A, each flows × time.

    Minimises ½‖Y − R(X + A)‖² + ½‖Z − X − A‖² + lam_rank·‖X‖_* + lam_sparse·‖A‖₁ over the
    cells of ``loads`` Y and ``flows`` Z that are not NaN, the paper's (P1). If left out,
    these two weights are chosen from the data.

    An outlier weight lets that source have sparse outliers, as in (P6). The result then
    has ``link_outliers`` and ``flow_outliers``, shaped as ``loads`` and ``flows``.
    ``start`` is an earlier result or a pair (X, A). The other options are those of
    `srrm.decompose`.
    """
    stopping = Stopping(tol, _MAX_ITER if max_iter is None else max_iter, callback, record)
    given = {
        "lam_rank": lam_rank,
        "lam_sparse": lam_sparse,
        "lam_link_outliers": lam_link_outliers,
        "lam_flow_outliers": lam_flow_outliers,
    }
    weights = [None if w is None else _checks.positive(name, w) for name, w in given.items()]
    data = _measurements(loads, routing, flows)
    low_rank, sparse = _as_start(start, data.shape)
    problem = Noisy(data, *choose_weights(data, weights[0], weights[1]), weights[2], weights[3])
    if start is not None:
        problem.start_from(low_rank + sparse)
    steps = _splitting.steps(problem, problem.first_step(), low_rank, sparse, stopping.tol)
    result = run(problem, steps, stopping)
    if problem.lam_outliers is None:
        return result
    outliers = problem.misfit(result.low_rank + result.sparse)[1]
    return OutlierResult(
        **{item.name: getattr(result, item.name) for item in fields(result)},
        link_outliers=outliers[: data.n_links],
        flow_outliers=outliers[data.n_links :],
    )


def _measurements(loads: Any, routing: Any, flows: Any) -> Measurements:
    data = Measurements(loads, routing, flows)
    if not data.sampled.any() and np.linalg.matrix_rank(data.dense) < data.shape[0]:
        warn(
            "No flow is sampled, so the nominal flows cannot be identified (Lemma 1): only "
            "their link loads can. Sample some flows.",
            UserWarning,
        )
    return data


def _as_start(start: Any, shape: tuple[int, int]) -> tuple[Array, Array]:
    if start is None:
        return np.zeros(shape), np.zeros(shape)
    if isinstance(start, Result):
        start = (start.low_rank, start.sparse)
    if not isinstance(start, tuple | list) or len(start) != 2:
        raise ValueError("start must be an earlier result or a pair (low_rank, sparse).")
    low_rank = _checks.as_answer(start[0], "start's low_rank", shape)
    return low_rank, _checks.as_answer(start[1], "start's sparse", shape)
