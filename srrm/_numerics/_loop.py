"""The one iteration loop: stopping, history, timing, callbacks and progress."""

import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from time import perf_counter
from typing import Protocol

import numpy as np

from srrm._numerics._model import Score
from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.result import ConvergenceWarning, Result

_LOG = logging.getLogger("srrm")
_PROGRESS_SECONDS = 2.0
# A score costs about as much as an iteration.
_SCORE_EVERY = 10


class Scorer(Protocol):
    """What the loop needs of a problem."""

    lam_rank: float
    lam_sparse: float | None

    def score_factors(self, left: Array, right: Array, sparse: Array) -> Score: ...


@dataclass(eq=False)
class Iterate:
    """One step's answer, X = ``left @ right.T``, valid until the solver's next step.

    ``anomalies`` is A, or a function that builds it if it is asked for. ``due`` says
    whether this step is worth scoring; None leaves that to the loop. ``extras``, if
    given, returns more columns of the history. ``last`` ends the run; so does ``enough``,
    without a warning, when a rule that the caller asked for is met. The loop fills in ``score``.
    """

    left: Array
    right: Array
    anomalies: Array | Callable[[], Array]
    due: bool | None = None
    extras: Callable[[], dict[str, float]] | None = None
    last: bool = False
    enough: bool = False
    score: Score | None = field(default=None, init=False)

    @cached_property
    def sparse(self) -> Array:
        return self.anomalies() if callable(self.anomalies) else self.anomalies


@dataclass(frozen=True)
class State:
    """What a callback sees. Copy the arrays to keep them."""

    iteration: int
    seconds: float
    objective: float
    gap: float
    low_rank: Array = field(repr=False)
    sparse: Array = field(repr=False)


Callback = Callable[[State], bool | None]


@dataclass
class Stopping:
    """When to stop, and what to note on the way. See `srrm.decompose`."""

    tol: float
    max_iter: int
    callback: Callback | None = None
    record: bool = False
    warn: bool = True
    every: int = 1  # `record` and `callback` see each iteration that is a multiple of this
    first: int = 1  # the number of the first step, which is larger in a resumed run

    def __post_init__(self) -> None:
        self.tol = _checks.at_least_zero("tol", self.tol)
        self.max_iter = _checks.count("max_iter", self.max_iter)
        if self.callback is not None and not callable(self.callback):
            raise ValueError(f"callback must be a function, not {self.callback!r}.")


def run(problem: Scorer, steps: Iterator[Iterate], stopping: Stopping) -> Result:
    """Take ``steps``, which never end, until the duality gap is within the tolerance."""
    rows: list[dict[str, float]] = []
    watched = stopping.record or stopping.callback is not None
    seconds, reported, stopped = 0.0, perf_counter(), False
    for iteration in range(stopping.first, stopping.max_iter + 1):
        began = perf_counter()
        point = next(steps)
        seconds += perf_counter() - began

        due = iteration % _SCORE_EVERY == 0 if point.due is None else point.due
        due = due or (watched and iteration % stopping.every == 0)
        if not (due or point.enough or iteration == stopping.max_iter):
            continue
        score = point.score = _score(problem, point, iteration)
        row = {"iteration": iteration, "seconds": seconds, "objective": score.objective}
        rows.append(row | {"gap": score.gap} | (point.extras() if point.extras else {}))
        if perf_counter() - reported > _PROGRESS_SECONDS:
            _LOG.info("iteration %d: gap %.1e, to reach %.1e", iteration, score.gap, stopping.tol)
            reported = perf_counter()
        if stopping.callback is not None:
            low_rank, sparse = point.left @ point.right.T, point.sparse.view()
            sparse.flags.writeable = False
            state = State(iteration, seconds, score.objective, score.gap, low_rank, sparse)
            stopped = bool(stopping.callback(state))
        stopped = stopped or point.enough
        if stopped or point.last or score.gap <= stopping.tol:
            break

    converged = score.gap <= stopping.tol
    if stopping.warn and not (converged or stopped):
        warn(
            f"Stopped after {iteration} iterations with a duality gap of {score.gap:.2g}, above "
            f"tol={stopping.tol:g}. Raise max_iter or tol."
        )
    return Result(
        low_rank=point.left @ point.right.T,
        sparse=point.sparse,
        objective=score.objective,
        gap=score.gap,
        certificate=score.certificate,
        converged=converged,
        lam_rank=problem.lam_rank,
        lam_sparse=problem.lam_sparse,
        iterations=iteration,
        _factors=(point.left, point.right),
        _rows=rows,
    )


def warn(message: str, category: type[Warning] = ConvergenceWarning) -> None:
    """Warn, pointing at the first caller outside this package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _score(problem: Scorer, point: Iterate, iteration: int) -> Score:
    if np.isfinite(point.left).all() and np.isfinite(point.right).all():
        score = problem.score_factors(point.left, point.right, point.sparse)
        if np.isfinite(score.objective):
            return score
    raise FloatingPointError(
        f"The solver diverged by iteration {iteration}. Use its defaults, or another solver."
    )
