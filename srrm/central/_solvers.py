"""The list of solvers, and how one of them is run."""

from contextlib import nullcontext
from importlib import import_module
from types import ModuleType
from typing import Any

from srrm._kernels.blas import one_thread
from srrm._numerics._loop import Stopping, run
from srrm._numerics._model import Model
from srrm._numerics._types import Seed
from srrm._userdata import _checks
from srrm.central._setup import Setup
from srrm.result import Result

# Each is a module `_<name>` with `steps(problem, setup)`. They load on demand, so that an
# experiment depends only on the solvers that it runs.
_SOLVERS = ("auto", "apg", "bcd", "alternating", "admm", "best_response", "factored_admm", "svt")
_SMALL = 10**6  # cells


def _load(solver: str) -> ModuleType:
    if solver not in _SOLVERS:
        raise ValueError(f"Unknown solver {solver!r}. Use one of {', '.join(_SOLVERS)}.")
    return import_module(f"srrm.central._{solver}")


def check_options(solver: str, **values: Any) -> dict[str, float]:
    """Check the options that were given against those that the solver declares."""

    def declared(name: str) -> dict[str, Any]:
        return getattr(_load(name), "OPTIONS", {})

    given = {name: value for name, value in values.items() if value is not None}
    for name in given:
        if name not in declared(solver):  # only this error loads the other solvers
            owners = " or ".join(repr(other) for other in _SOLVERS if name in declared(other))
            raise ValueError(f"{name} belongs to solver={owners}. Leave it out for {solver!r}.")
    return {name: declared(solver)[name](name, value) for name, value in given.items()}


def solve(
    problem: Model,
    free: tuple[bool, bool],
    solver: str,
    stopping: Stopping,
    rank: int | None,
    seed: Seed,
    start: Result | None,
    options: dict[str, float],
) -> Result:
    """Choose the weights that are ``free``, lam_rank and lam_sparse, and run the solver."""
    steps = _load(solver).steps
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
