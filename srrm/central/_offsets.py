"""Levels that dwarf the rest of the data.

They add one direction to X and say nothing of the noise, so the weights are chosen without
them. The problem that is solved keeps them, and with them their rounding error.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from srrm._numerics._loop import Iterate, Stopping, run, warn
from srrm._numerics._model import Model
from srrm._numerics._types import Array
from srrm.result import Result

_DWARFS = 30.0  # the data over what is left without its levels; real traffic has under 10
_ROUNDINGS = 120  # of the largest value, a generous bound on the error of the residual
_LAST_TRIES = 60  # iterations, beyond as many again, once the gap is down to that error

Factors = tuple[Array, Array]  # P and Q of a matrix PQᵀ


def without_levels(problem: Model) -> tuple[Model, Factors | None]:
    """Take out the mean of each row, or else of each column, if those dwarf the rest."""
    loads, seen = problem.loads, problem.observed
    for axis in (1, 0):
        counts = loads.shape[axis] if seen is None else np.maximum(seen.sum(axis), 1)
        means, ones = (loads.sum(axis) / counts)[:, None], np.ones((loads.shape[axis], 1))
        if np.sum(counts * means[:, 0] ** 2) < (1 - _DWARFS**-2) * np.vdot(loads, loads):
            continue
        rest = problem.with_loads(loads - (means if axis else means.T))
        if np.abs(rest.loads).max() > 1e-14 * np.abs(loads).max():  # else the levels are all
            return rest, (means, ones) if axis else (ones, means)
    return problem, None


def with_levels(rough: Result, levels: Factors) -> Result:
    """Add the levels to X."""
    left, right = _added(levels, rough._factors)
    return replace(rough, low_rank=left @ right.T, _factors=(left, right))


def _added(*terms: Factors) -> Factors:
    """Return the balanced factors of a sum, largest direction first."""
    (left, upper), (right, lower) = (
        np.linalg.qr(np.hstack(side)) for side in zip(*terms, strict=True)
    )
    u, values, turn = np.linalg.svd(upper @ lower.T, full_matrices=False)
    return left @ u * np.sqrt(values), right @ turn.T * np.sqrt(values)


def run_within_rounding(problem: Model, steps: Iterator[Iterate], stopping: Stopping) -> Result:
    """Run a solver; if the levels' rounding error bars the tolerance, end early and say so."""
    # The proof needs the residual, which is small beside the data, to a relative error of tol.
    residual = problem.lam_rank / np.sqrt(max(problem.loads.shape))
    least_gap = _ROUNDINGS * np.finfo(float).eps * float(np.abs(problem.loads).max() / residual)
    if not 0 < stopping.tol < least_gap or (rest := without_levels(problem)[0]) is problem:
        return run(problem, steps, stopping)

    barred = False

    def watched() -> Iterator[Iterate]:
        nonlocal barred
        allowed = _LAST_TRIES
        for point in steps:
            yield point
            allowed += 1
            if point.score is not None and point.score.gap < least_gap:
                break
        yield from islice(steps, allowed)
        barred, point = True, next(steps)
        point.enough = True
        yield point

    result = run(problem, watched(), stopping)
    if barred and not result.converged:
        warn(
            f"Stopped with a duality gap of {result.gap:.2g}, above tol={stopping.tol:g}. The "
            f"data's levels are {problem.scale / rest.scale:.0e} times its variation, so "
            "rounding error limits the proof. Subtract the levels, or raise tol."
        )
    return result
