"""Levels that dwarf the rest of the data.

They add one direction to X and say nothing of the noise, so the weights are chosen without
them. The problem that is solved keeps them, and with them their rounding error.
"""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from srrm._loop import Iterate, Stopping, run, warn
from srrm._types import Array
from srrm.problem import Problem
from srrm.result import Result

_DWARFS = 30.0  # the data over what is left without its levels; real traffic has under 10
_LAST_TRIES = 60  # iterations, once the gap is down to rounding error

Levels = tuple[Array, Array]  # P and Q of the levels PQᵀ


def with_loads(problem: Problem, loads: Array, bins: Array | slice = slice(None)) -> Problem:
    """Return the problem for these time ``bins`` of other ``loads``, with the same gaps."""
    other = copy.copy(problem)
    if problem._observed is not None:
        other._observed = np.ascontiguousarray(problem._observed[:, bins])
    other._loads = other._masked(np.array(loads[:, bins], order="C"))
    for cached in ("_n_observed", "_scale"):
        vars(other).pop(cached, None)
    return other


def without_levels(problem: Problem) -> tuple[Problem, Levels | None]:
    """Take out the mean of each row, or else of each column, if those dwarf the rest."""
    loads, seen = problem._loads, problem._observed
    for axis in (1, 0):
        counts = loads.shape[axis] if seen is None else np.maximum(seen.sum(axis), 1)
        means, ones = (loads.sum(axis) / counts)[:, None], np.ones((loads.shape[axis], 1))
        if np.sum(counts * means[:, 0] ** 2) < (1 - _DWARFS**-2) * np.vdot(loads, loads):
            continue
        rest = with_loads(problem, loads - (means if axis else means.T))
        if np.abs(rest._loads).max() > 1e-14 * np.abs(loads).max():  # else the levels are all
            return rest, (means, ones) if axis else (ones, means)
    return problem, None


def with_levels(rough: Result, levels: Levels) -> Result:
    """Add the levels to X, and balance its factors again."""
    (left, upper), (right, lower) = (
        np.linalg.qr(np.hstack(pair)) for pair in zip(levels, rough._factors, strict=True)
    )
    u, values, turn = np.linalg.svd(upper @ lower.T, full_matrices=False)
    left, right = left @ u * np.sqrt(values), right @ turn.T * np.sqrt(values)
    return replace(rough, low_rank=left @ right.T, _factors=(left, right))


def run_within_rounding(problem: Problem, steps: Iterator[Iterate], stopping: Stopping) -> Result:
    """Run a solver; if the levels' rounding error bars the tolerance, end early and say so."""
    # The proof needs the residual, which is small beside the data, to a relative error of tol.
    residual = problem.lam_rank / np.sqrt(max(problem._loads.shape))
    least_gap = 4 * np.finfo(float).eps * float(np.abs(problem._loads).max() / residual)
    if not 0 < stopping.tol < least_gap or (rest := without_levels(problem)[0]) is problem:
        return run(problem, steps, stopping)
    result = run(problem, _until_near(steps, least_gap), replace(stopping, warn=False))
    if not result.converged:
        warn(
            f"Stopped with a duality gap of {result.gap:.2g}, above tol={stopping.tol:g}. The "
            f"data's levels are {problem._scale / rest._scale:.0e} times its variation, so "
            f"rounding may hide a gap below {least_gap:.0e}. Subtract the levels, or raise tol."
        )
    return result


def _until_near(steps: Iterator[Iterate], gap: float) -> Iterator[Iterate]:
    """Yield ``steps``, and end the run soon after it nears this ``gap``."""
    for point in steps:
        yield point
        if point.score is not None and point.score.gap < 30 * gap:
            break
    for tries, point in enumerate(steps):
        point.enough = point.enough or tries >= _LAST_TRIES
        yield point
