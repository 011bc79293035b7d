"""The convex estimators of *Estimating Traffic and Anomaly Maps via Network Tomography*."""

from dataclasses import dataclass, fields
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


@dataclass(frozen=True, eq=False, repr=False)
class OutlierResult(Result):
    """An answer of `estimate` that allows for outliers. It has all that a `srrm.Result` has.

    Attributes
    ----------
    link_outliers : array of shape (n_links, n_bins)
        The part of each load that is put down to a faulty measurement.
    flow_outliers : array of shape (n_flows, n_bins)
        The same for each flow sample.
    """

    link_outliers: Array
    flow_outliers: Array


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
    """Split exact measurements into the nominal traffic X and the anomalies A of every flow.

    This solves (P2) of Mardani and Giannakis, *Estimating Traffic and Anomaly Maps via Network
    Tomography*:

        minimise ‖X‖_* + lam·‖A‖₁  subject to  Y = R(X + A) and Z = X + A where measured

    Every iterate meets the measurements, so a callback's ``objective`` is a feasible cost. To
    that end A carries a small dense correction, which vanishes with the gap.

    Parameters
    ----------
    loads : array of shape (n_links, n_bins)
        The link loads Y, with NaN where missing.
    routing : array or sparse matrix of shape (n_links, n_flows)
        R, the share of each flow that crosses each link.
    flows : array of shape (n_flows, n_bins)
        The flow samples Z, with NaN where a flow was not sampled.
    lam : float, optional
        The weight of the anomalies, by default 1/√max(n_flows, n_bins).
    solver : {"auto", "admm"}, default "auto"
        "auto" is our accelerated Douglas-Rachford splitting. "admm" is the paper's Algorithm 1.
    c : float, optional
        The penalty of Algorithm 1, for ``solver="admm"`` only. By default it suits the data's size.
    tol : float, default 1e-6
        Stop when the relative duality gap is at most this.
    max_iter : int, optional
        The most iterations to take, by default 5000.
    callback : callable, optional
        Called after each iteration with a state that has ``iteration``, ``seconds``,
        ``objective``, ``gap``, ``low_rank`` and ``sparse``. Return True to stop.
    record : bool, default False
        Give ``history`` a row for every iteration.

    Returns
    -------
    Result
        Both ``low_rank`` and ``sparse`` have shape (n_flows, n_bins). Threshold ``sparse`` before
        you count anomalies. ``lam_rank`` is 1, and ``lam_sparse`` is ``lam``.

    Raises
    ------
    ValueError
        If the shapes disagree, nothing is measured, or an option is out of range. Also if the
        measurements contradict each other by more than 1e-6 of a time bin's norm.

    Warns
    -----
    ConvergenceWarning
        If ``max_iter`` is reached before ``tol``.
    UserWarning
        If no flow is sampled and the loads alone cannot identify the flows (Lemma 1).

    Examples
    --------
    >>> import srrm
    >>> graph = srrm.networks.geometric_graph(6, 20, seed=0)
    >>> routing = srrm.networks.multipath(graph, 3, seed=0).routing
    >>> truth = srrm.datasets.tomography_model(routing, 40, rank=1, seed=0)
    >>> result = srrm.tomography.recover(truth.loads, routing, truth.flows)
    >>> srrm.metrics.relative_error(result.low_rank, truth.low_rank) < 1e-3
    True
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
    """Split noisy measurements into the nominal traffic X and the anomalies A of every flow.

    This solves (P1) of Mardani and Giannakis, *Estimating Traffic and Anomaly Maps via Network
    Tomography*, over the cells that were measured:

        minimise ½‖Y − R(X + A)‖² + ½‖Z − X − A‖² + lam_rank·‖X‖_* + lam_sparse·‖A‖₁

    With an outlier weight it solves (P6). Sparse outliers O are then subtracted from that
    source's misfit, and the weight times ‖O‖₁ is added to the cost.

    Parameters
    ----------
    loads : array of shape (n_links, n_bins)
        The link loads Y, with NaN where missing.
    routing : array or sparse matrix of shape (n_links, n_flows)
        R, the share of each flow that crosses each link.
    flows : array of shape (n_flows, n_bins)
        The flow samples Z, with NaN where a flow was not sampled.
    lam_rank, lam_sparse : float, optional
        The weights. Their default ratio is lam_sparse = 3·lam_rank / (√n_flows + √n_bins). If both
        are left out, ``lam_rank`` is half the median singular value of the loads, once rough
        solves have taken the anomalies out.
    lam_link_outliers, lam_flow_outliers : float, optional
        The part of a load's or a sample's misfit beyond this, in the data's units, is an
        outlier. By default that source has none.
    tol : float, default 1e-6
        Stop when the relative duality gap is at most this.
    max_iter : int, optional
        The most iterations to take, by default 5000.
    start : Result or pair of arrays of shape (n_flows, n_bins), optional
        An earlier result, or (X, A), to continue from. By default both start at zero.
    callback : callable, optional
        Called after each iteration with a state that has ``iteration``, ``seconds``,
        ``objective``, ``gap``, ``low_rank`` and ``sparse``. Return True to stop.
    record : bool, default False
        Give ``history`` a row for every iteration.

    Returns
    -------
    Result
        Both ``low_rank`` and ``sparse`` have shape (n_flows, n_bins). With an outlier weight it
        also has ``link_outliers`` and ``flow_outliers``, shaped as ``loads`` and ``flows``.

    Raises
    ------
    ValueError
        If the shapes disagree, a value is infinite, nothing is measured, or an option is out of
        range.

    Warns
    -----
    ConvergenceWarning
        If ``max_iter`` is reached before ``tol``.
    UserWarning
        If no flow is sampled and the loads alone cannot identify the flows (Lemma 1).

    Examples
    --------
    >>> import srrm
    >>> network = srrm.networks.route(srrm.networks.geometric_graph(6, 20, seed=0))
    >>> truth = srrm.datasets.tomography_model(network.routing, 40, rank=1, seed=0)
    >>> result = srrm.tomography.estimate(truth.loads, truth.routing, truth.flows, tol=1e-3)
    >>> result.low_rank.shape, result.converged
    ((30, 40), True)
    >>> bool(((abs(result.sparse) > 0.5) == (truth.sparse != 0)).all())
    True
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
