"""The paper's choice of rho: the one of a grid that needs the fewest communication steps."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from srrm import ConvergenceWarning
from srrm._numerics._types import Array
from workflow.frame.job import remark

_GRACE = 0.25  # no run is given up before this share of the best run's steps
_NEARLY = 0.01  # a stopped run with less error has found the valley


class _BehindError(Exception):
    """Ends a run that has fallen far behind the best."""


class Best(NamedTuple):
    """The winning rho, and what its run returned."""

    rho: float
    result: Any

    @property
    def needed(self) -> float:
        """The steps, or infinity if the run was stopped."""
        return float(self.result.steps) if self.result.converged else math.inf

    def row(self) -> dict[str, Any]:
        """Return the columns that a table of runs has for it."""
        return {
            "rho": self.rho,
            "steps": int(self.result.steps),
            "converged": bool(self.result.converged),
            "error": float(self.result.errors[-1]),
        }


def best_rho(
    run: Callable[..., Any],
    rhos: Sequence[float],
    max_steps: int,
    *,
    first: float = 1.0,
    exhaustive: bool = True,
    error: Callable[[Array], float] | None = None,
    give_up: float | None = None,
) -> Best:
    """Call ``run(rho=, max_steps=)`` for every rho, stopping each at the best count so far.

    Those nearest ``first`` go first: a good guess saves time, and cannot change the count.
    If no run converges, the one that ends with the least error wins. A search that is not
    ``exhaustive`` ends once a converged run has beaten both its neighbours in the grid.
    ``error`` is passed on to ``run``. With ``give_up`` too, a run ends once it is that many times
    behind the best so far, both in steps and in error; and a stopped run that has nearly
    converged can end a short search.
    """
    waiting = sorted(rhos, key=lambda rho: abs(math.log(rho / first)))
    runs: list[Best] = []
    while waiting:
        rho, options = waiting.pop(0), {"error": error} if error else {}
        if error and give_up and runs:
            options["error"] = _watched(error, min(runs, key=_rank).result.errors, give_up)
        quiet = warnings.catch_warnings(action="ignore", category=ConvergenceWarning)
        with quiet, suppress(_BehindError):
            runs.append(Best(rho, run(rho=rho, max_steps=max_steps, **options)))
        best = min(runs, key=_rank)
        if best.result.converged:
            max_steps = max(best.result.steps, 1)
        elif not (give_up and best.result.errors[-1] < _NEARLY):
            continue
        below = max((rho for rho in rhos if rho < best.rho), default=None)
        above = min((rho for rho in rhos if rho > best.rho), default=None)
        if not exhaustive and below not in waiting and above not in waiting:
            break
        waiting.sort(key=lambda rho: rho not in (below, above))
    return best


def finer(run: Callable[..., Any], best: Best, max_steps: int, **options: Any) -> Best:
    """Search again with four rhos a decade, between the neighbours of ``best`` in the grid."""

    def once(rho: float, **given: Any) -> Any:
        return best.result if rho == best.rho else run(rho=rho, **given)

    rhos = [best.rho * 10 ** (k / 4) for k in range(-3, 4)]
    return best_rho(once, rhos, max_steps, first=best.rho, exhaustive=False, **options)


def check_edge(run: Callable[..., Any], best: Best, rhos: Sequence[float], **options: Any) -> None:
    """If ``best`` is at an end of the grid, which is the paper's, try a decade more and say so."""
    if best.result.converged and best.rho in (min(rhos), max(rhos)):
        rho = best.rho * (10 if best.rho == max(rhos) else 0.1)
        beyond = best_rho(run, [rho], best.result.steps, **options).result
        gain = "fewer" if beyond.converged and beyond.steps < best.result.steps else "no fewer"
        remark(f"A best ρ is {best.rho:g}, at the grid's edge; {rho:g} takes {gain} steps.")


def unmoved(error: float, tol: float, max_steps: int) -> dict[str, Any]:
    """Return the row of the control, which never leaves a start that has this ``error``."""
    there = bool(error <= tol)
    return {"steps": 1 if there else max_steps, "converged": there, "error": error}


def _watched(
    error: Callable[[Array], float], leader: Array, factor: float
) -> Callable[[Array], float]:
    """Wrap ``error`` so that it raises once its run is far behind the errors of ``leader``."""
    record, step, least = np.minimum.accumulate(leader), 0, math.inf

    def watch(x: Array) -> float:
        nonlocal step, least
        value = error(x)
        least = min(least, value)
        if _GRACE * len(record) <= step < len(record) and least > max(
            record[int(step / factor)], factor * record[step]
        ):
            raise _BehindError
        step += 1
        return value

    return watch


def _rank(run: Best) -> tuple[float, float]:
    error = run.result.errors[-1]
    return run.needed, math.inf if math.isnan(error) else error
