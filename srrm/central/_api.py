"""The entry points: check the input, choose the weights, and run a solver."""

from contextlib import nullcontext
from importlib import import_module
from types import ModuleType
from typing import Any

from srrm._kernels.blas import one_thread
from srrm._numerics._loop import Callback, Stopping, run, warn
from srrm._numerics._model import Model
from srrm._numerics._types import Seed
from srrm._userdata import _checks
from srrm.central._setup import Setup
from srrm.penalties import Penalty
from srrm.result import Result

# Each is a module `_<name>` with `steps(problem, setup)`. They load on demand, so that an
# experiment depends only on the solvers that it runs.
_SOLVERS = ("auto", "apg", "bcd", "alternating", "admm", "best_response", "factored_admm", "svt")
_MAX_ITER = 10_000
_SMALL = 10**6  # cells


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
    """Split loads into low-rank nominal traffic X and sparse anomalies A.

    Minimises ½‖P_Ω(Y − X − RA)‖² + lam_rank·‖X‖_* + lam_sparse·ψ(A).

    Parameters
    ----------
    data
        Y, links × time. NaN or a mask marks a missing cell.
    routing
        R, links × flows, dense or SciPy sparse. None is the identity: robust PCA.
    lam_rank, lam_sparse
        Positive weights, in the units of the data. One left out is chosen from the data.
    penalty
        ψ: ``"l1"``, ``"group"``, ``"hierarchical"`` or a `srrm.Penalty`.
    solver
        ``"auto"`` is the fastest, and finds the rank itself. The published methods are
        ``"apg"``, ``"bcd"``, ``"alternating"``, ``"admm"``, ``"best_response"`` and
        ``"factored_admm"``.
    tol, max_iter
        Stop at this relative duality gap, or warn after this many iterations (10,000).
    rank, seed
        For solvers of fixed rank: the bound on the rank, and the seed of their start.
    start
        An earlier result of the same shape, to start from.
    callback
        Called after each iteration with an object that has ``iteration``, ``seconds``,
        ``objective``, ``gap``, ``low_rank`` and ``sparse``. Return True to stop.
    record
        Score every iteration, so that ``history`` is a whole curve.
    delta
        For ``"best_response"``, its paper's rule: also stop, without a warning, once the
        cost's slope towards the best response is at most this, in the units of the cost.
    c
        For ``"factored_admm"``, the penalty on A − B. The default is the mean squared norm
        of a route.
    """
    options = _options(solver, delta=delta, c=c)
    if solver == "svt":
        raise ValueError("solver='svt' has no sparse part. Use srrm.complete, or another solver.")
    problem = Model(
        data, routing, lam_rank=_or_one(lam_rank), lam_sparse=_or_one(lam_sparse), penalty=penalty
    )
    stopping = Stopping(tol, _MAX_ITER if max_iter is None else max_iter, callback, record)
    free = (lam_rank is None, lam_sparse is None)
    return _solve(problem, free, solver, stopping, rank, seed, start, options)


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
    """Fill in and denoise a low-rank matrix: minimise ½‖P_Ω(Y − X)‖² + lam_rank·‖X‖_*.

    The arguments are those of `decompose`; ``solver`` may also be ``"svt"``. The
    result's ``low_rank`` is the whole matrix, and its ``sparse`` is zero. A row or column
    with no value comes back as zeros, with a warning.
    """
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
    return _solve(problem, (lam_rank is None, False), solver, stopping, rank, seed, start, {})


def _module(solver: str) -> ModuleType:
    if solver not in _SOLVERS:
        raise ValueError(f"Unknown solver {solver!r}. Use one of {', '.join(_SOLVERS)}.")
    return import_module(f"srrm.central._{solver}")


def _options(solver: str, **values: Any) -> dict[str, float]:
    """Check the options that were given against those that the solver declares."""

    def declared(name: str) -> dict[str, Any]:
        return getattr(_module(name), "OPTIONS", {})

    given = {name: value for name, value in values.items() if value is not None}
    for name in given:
        if name not in declared(solver):  # only this error loads the other solvers
            owners = " or ".join(repr(other) for other in _SOLVERS if name in declared(other))
            raise ValueError(f"{name} belongs to solver={owners}. Leave it out for {solver!r}.")
    return {name: declared(solver)[name](name, value) for name, value in given.items()}


def _or_one(weight: float | None) -> float:
    return 1.0 if weight is None else weight


def _solve(
    problem: Model,
    free: tuple[bool, bool],
    solver: str,
    stopping: Stopping,
    rank: int | None,
    seed: Seed,
    start: Result | None,
    options: dict[str, float],
) -> Result:
    steps = _module(solver).steps
    rank = None if rank is None else _checks.count("rank", rank)
    shapes = (problem.loads.shape, problem.sparse_shape)
    if start is not None and not (
        isinstance(start, Result) and (start.low_rank.shape, start.sparse.shape) == shapes
    ):
        raise ValueError("start must be the result of a problem with the same shapes as this one.")
    # BLAS earns its threads on large problems, and on a large dense routing.
    small = max(problem.loads.size, 10 * getattr(problem.routing, "size", 0)) <= _SMALL
    with one_thread() if solver == "auto" and small else nullcontext():
        if any(free):
            from srrm.central._weights import choose_weights

            problem, rough = choose_weights(problem, *free)
            if solver == "auto" and start is None:
                start = rough
        setup = Setup(stopping.tol, rank, seed, start, options)
        if any(free):
            from srrm.central._offsets import run_within_rounding

            return run_within_rounding(problem, steps(problem, setup), stopping)
        return run(problem, steps(problem, setup), stopping)
