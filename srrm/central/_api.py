"""The entry points, which turn what users pass into a problem for a solver."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from srrm._numerics._loop import Callback, Stopping, warn
from srrm._numerics._model import Model
from srrm._numerics._types import Seed
from srrm.central._solvers import check_options, solve
from srrm.penalties import Penalty
from srrm.result import Result

if TYPE_CHECKING:
    from srrm._userdata._frames import Labels

_MAX_ITER = 10_000


def decompose(
    data: Any,
    routing: Any = None,
    *,
    lam_rank: float | None = None,
    lam_sparse: float | None = None,
    penalty: str | Penalty = "l1",
    solver: str = "auto",
    tol: float = 1e-6,
    max_iter: int | None = None,
    rank: int | None = None,
    seed: Seed = 0,
    start: Result | None = None,
    callback: Callback | None = None,
    record: bool = False,
    delta: float | None = None,
    c: float | None = None,
) -> Result:
    """Split link loads into low-rank nominal traffic X and sparse anomalies A.

    This solves (P1) of Mardani, Mateos and Giannakis, *Dynamic Anomalography*:

        minimise ½‖P_Ω(Y − X − RA)‖² + lam_rank·‖X‖_* + lam_sparse·ψ(A),

    where P_Ω sets the missing cells to zero, and ‖X‖_* is the sum of the singular values of X.

    Parameters
    ----------
    data : array or DataFrame of shape (n_links, n_bins)
        The loads Y. NaN, ``pandas.NA`` or a mask marks a missing cell. A DataFrame is read as an
        array, and `Result.to_frame` gives its labels back. With a routing, it may instead have
        time in rows, if its index holds times or its columns name the routing's rows. Its links
        are then matched to the routing's by name, if both have names.
    routing : array, sparse array or DataFrame of shape (n_links, n_flows), optional
        The routing R. The default is the identity, which makes the problem robust PCA.
    lam_rank, lam_sparse : float, optional
        Positive weights, in the units of the data. Raising the first lowers the rank of X, and
        raising the second leaves fewer anomalies. One left out is chosen from the data.
    penalty : {"l1", "group", "hierarchical"} or Penalty, default "l1"
        The norm ψ. The default is the sum of absolute values, as in the paper.
    solver : str, default "auto"
        ``"auto"`` is our own method, which is usually the fastest and finds the rank itself. The
        published methods are ``"apg"``, ``"alternating"`` and ``"admm"``, and three that work on
        two factors of X: ``"bcd"``, ``"best_response"`` and ``"factored_admm"``.
    tol : float, default 1e-6
        Stop once the relative duality gap is at most this. The cost is then within this share of
        the least possible.
    max_iter : int, optional
        Stop after this many iterations, with a `srrm.ConvergenceWarning`. The default is 10,000.
    rank : int, optional
        A bound on the rank of X. The solvers that work on two factors of X need it, and the
        others ignore it.
    seed : int or numpy.random.Generator, default 0
        The seed of those solvers' random start.
    start : Result, optional
        An earlier result with the same shapes, to start from. It saves time when the data or the
        weights have changed little.
    callback : callable, optional
        Called after each iteration with an object that has ``iteration``, ``seconds``,
        ``objective``, ``gap``, ``low_rank`` and ``sparse``. Copy the arrays to keep them. Return
        True to stop.
    record : bool, default False
        Score every iteration, so that the result's ``history`` is a whole curve.
    delta : float, optional
        For ``"best_response"`` only, its paper's stopping rule. The run also ends, without a
        warning, once the cost's slope towards the best response is at most this, in the units of
        the cost.
    c : float, optional
        For ``"factored_admm"`` only, the penalty that ties A to its copy. The default is the mean
        squared norm of the routing's columns.

    Returns
    -------
    Result
        X as ``low_rank``, of shape (n_links, n_bins), and A as ``sparse``, of shape
        (n_flows, n_bins). Both are arrays. The result also has the cost, the gap and the weights.

    Raises
    ------
    ValueError
        If the data has an infinite value or no known cell, if the shapes or the names of the
        links do not fit, if an argument is out of range, or if the solver does not take this
        penalty, option or data.
    FloatingPointError
        If the solver diverges.

    Warns
    -----
    ConvergenceWarning
        If the run ends with a gap above ``tol``.
    UserWarning
        If frames were matched by position although their labels disagree.

    Examples
    --------
    Eight links follow one rhythm, and link 2 has a spike in time bin 5.

    >>> import numpy as np, srrm
    >>> loads = np.outer(np.linspace(1, 2, 8), 2 + np.sin(np.arange(12)))
    >>> loads[2, 5] += 10
    >>> result = srrm.decompose(loads, lam_rank=0.1, lam_sparse=0.05)
    >>> np.argwhere(result.sparse).tolist(), round(result.sparse[2, 5]), result.converged
    ([[2, 5]], 10, True)
    """
    options = check_options(solver, delta=delta, c=c)
    if solver == "svt":
        raise ValueError("solver='svt' has no sparse part. Use srrm.complete, or another solver.")
    data, routing, labels = _unlabel(data, routing)
    problem = Model(
        data, routing, lam_rank=_or_one(lam_rank), lam_sparse=_or_one(lam_sparse), penalty=penalty
    )
    stopping = Stopping(tol, _MAX_ITER if max_iter is None else max_iter, callback, record)
    free = (lam_rank is None, lam_sparse is None)
    result = solve(problem, free, solver, stopping, rank, seed, start, options)
    return replace(result, _labels=labels)


def complete(
    data: Any,
    *,
    lam_rank: float | None = None,
    solver: str = "auto",
    tol: float = 1e-6,
    max_iter: int | None = None,
    rank: int | None = None,
    seed: Seed = 0,
    start: Result | None = None,
    callback: Callback | None = None,
    record: bool = False,
) -> Result:
    """Fill in the missing cells of a low-rank matrix, and remove noise from the known ones.

    This is matrix completion, equation (19) of Mardani, Mateos and Giannakis, *Decentralized
    Sparsity-Regularized Rank Minimization*:

        minimise ½‖P_Ω(Y − X)‖² + lam_rank·‖X‖_*.

    It ignores the order of the time bins. For gaps in real traffic, see `srrm.fill`.

    Parameters
    ----------
    data : array or DataFrame of shape (n_links, n_bins)
        The matrix Y, or equally its transpose. NaN, ``pandas.NA`` or a mask marks a missing cell.
        `Result.to_frame` gives a DataFrame's labels back.
    lam_rank : float, optional
        A positive weight, in the units of the data. Raising it lowers the rank of X. By default
        it is chosen from the data.
    solver : str, default "auto"
        Any solver of `srrm.decompose` except ``"factored_admm"``, or ``"svt"`` for iterated
        singular value thresholding.
    tol : float, default 1e-6
        Stop once the relative duality gap is at most this. The cost is then within this share of
        the least possible.
    max_iter : int, optional
        Stop after this many iterations, with a `srrm.ConvergenceWarning`. The default is 10,000.
    rank : int, optional
        A bound on the rank of X. The solvers that work on two factors of X need it, and the
        others ignore it.
    seed : int or numpy.random.Generator, default 0
        The seed of those solvers' random start.
    start : Result, optional
        An earlier result with the same shapes, to start from. It saves time when the data or the
        weights have changed little.
    callback : callable, optional
        Called after each iteration with an object that has ``iteration``, ``seconds``,
        ``objective``, ``gap``, ``low_rank`` and ``sparse``. Copy the arrays to keep them. Return
        True to stop.
    record : bool, default False
        Score every iteration, so that the result's ``history`` is a whole curve.

    Returns
    -------
    Result
        Its ``low_rank`` is the whole matrix X, as an array of the data's shape. Its ``sparse`` is
        zero, and its ``lam_sparse`` is None.

    Raises
    ------
    ValueError
        If the data has an infinite value or no known cell, or if an argument is out of range.

    Warns
    -----
    ConvergenceWarning
        If the run ends with a gap above ``tol``.
    UserWarning
        If a whole row or column is missing. It comes back as zeros.

    Examples
    --------
    >>> import numpy as np, srrm
    >>> data = [[1, 2, 3], [2, np.nan, 6], [3, 6, 9]]
    >>> srrm.complete(data, lam_rank=0.01).low_rank.round(1)
    array([[1., 2., 3.],
           [2., 4., 6.],
           [3., 6., 9.]])
    """
    data, _, labels = _unlabel(data, None)
    problem = Model(data, lam_rank=_or_one(lam_rank), lam_sparse=None)
    stopping = Stopping(tol, _MAX_ITER if max_iter is None else max_iter, callback, record)
    seen = problem.observed
    rows, columns = (0 if seen is None else (~seen.any(axis)).sum() for axis in (1, 0))
    if rows or columns:
        warn(
            f"No value is known in {rows:,} of the rows and {columns:,} of the columns of data, so "
            "they come back as zeros. Leave them out, or bridge empty time bins with srrm.fill.",
            UserWarning,
        )
    result = solve(problem, (lam_rank is None, False), solver, stopping, rank, seed, start, {})
    return replace(result, _labels=labels)


def _unlabel(data: Any, routing: Any) -> tuple[Any, Any, "Labels | None"]:
    if not (hasattr(data, "iloc") or hasattr(routing, "iloc")):
        return data, routing, None  # arrays need not wait for pandas to load
    from srrm._userdata._frames import unlabel

    data, routing, labels, doubt = unlabel(data, routing)
    if doubt:
        warn(doubt, UserWarning)
    return data, routing, labels


def _or_one(weight: float | None) -> float:
    return 1.0 if weight is None else weight
