"""ADMM on the factored problem with a copy B = A: (11) of Yang and Pesavento.

With W = (Y − X − RA)/c after the update of A, the multiplier is Π = c·RᵀW. So the update
needs only (RRᵀ + cI)⁻¹, links × links, and neither A nor Π is formed.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from srrm._kernels.products import Routes
from srrm._numerics._linalg import column_norms, dense, ridge_rows
from srrm._numerics._loop import Iterate
from srrm._numerics._model import Model
from srrm._numerics._types import Array, Matrix
from srrm._userdata import _checks
from srrm.central._factored import by_time, cost
from srrm.central._setup import Setup

OPTIONS = {"c": _checks.positive}  # the penalty on A − B


def steps(problem: Model, setup: Setup) -> Iterator[Iterate]:
    """Yield iterates, whose sparse part is B.

    The history gains ``cost``, the value of (1) at B, and ``cost_at_a``, its value at A.
    """
    if problem.observed is not None or problem.lam_sparse is None:
        raise ValueError(
            "solver='factored_admm' needs a sparse part and data without missing cells. "
            "Use solver='auto' or 'best_response'."
        )
    left, _, sparse = setup.factored_start(problem)
    routing, routes, loads = problem.routing, Routes(problem.routing), by_time(problem)[0]
    c = setup.options.get("c") or _typical_square(routing)
    inverse = _inverse(routing, c)
    point = np.ascontiguousarray(sparse.T)  # A + Π/c
    nominal = loads - routes.to_links(point)  # Y − RA
    scaled, dual = np.zeros_like(loads), np.zeros_like(point)  # W and Π/c
    if setup.start is not None:
        scaled = (nominal - setup.start.low_rank.T) / c
        dual = routes.to_flows(scaled)
        point += dual
    while True:
        right = ridge_rows(nominal, None, left, problem.lam_rank)
        sparse = np.ascontiguousarray(problem.prox_sparse(point.T, 1 / c).T)  # B
        left = ridge_rows(nominal.T, None, right, problem.lam_rank)
        nominal = right @ left.T
        residual = loads - nominal
        residual -= routes.to_links(sparse)
        excess = residual - c * scaled
        scaled += excess * inverse if inverse.ndim < 2 else excess @ inverse
        residual_at_a = c * scaled
        nominal += residual_at_a
        np.subtract(sparse, dual, out=point)
        dual = routes.to_flows(scaled)
        point += dual  # A
        point += dual
        at_a = (residual_at_a, point, dual)
        extras = partial(_extras, problem, left, right, (residual, sparse), at_a)
        yield Iterate(left, right, sparse.T, extras=extras)


def _typical_square(routing: Matrix | None) -> float:
    """Return the mean squared norm of a route, which has the units of c."""
    return 1.0 if routing is None else float(np.mean(column_norms(routing) ** 2)) or 1.0


def _inverse(routing: Matrix | None, c: float) -> Array:
    """Return (RRᵀ + cI)⁻¹, or just its diagonal if no flow crosses two links."""
    if routing is None:
        return np.array(1 / (1 + c))
    gram = dense(routing @ routing.T)
    if np.count_nonzero(gram) == np.count_nonzero(gram.diagonal()):
        return np.asarray(1 / (gram.diagonal() + c), np.float64)
    return np.asarray(np.linalg.inv(gram + c * np.eye(len(gram))), np.float64)


def _extras(
    problem: Model, left: Array, right: Array, at_b: tuple[Array, ...], at_a: tuple[Array, ...]
) -> dict[str, float]:
    (residual, sparse), (residual_at_a, point, dual) = at_b, at_a
    return {
        "cost": cost(problem, residual, left, right, sparse),
        "cost_at_a": cost(problem, residual_at_a, left, right, point - dual),
    }
