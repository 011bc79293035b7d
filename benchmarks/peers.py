"""Other packages' solvers, behind one call. Each imports its package only when it is run.

A solver takes a case and a number of iterations, or None for its own stopping rule, and
returns X and A. No peer is given fewer hints than its documentation asks for.
"""

import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix

import srrm
from benchmarks.cases import TOL, Case
from srrm._numerics._linalg import soft_threshold
from srrm._numerics._types import Array

Answer = tuple[Array, Array | None]


@dataclass(frozen=True)
class Solver:
    """``objective`` says what it minimises, if not srrm's cost.

    It is run for each of ``budgets`` in turn, until its ``measure`` reaches the common level,
    and once by its own rule if it ``stops``.
    """

    name: str
    package: str
    solve: Callable[[Case, int | None], Answer]
    objective: str = "Same"
    budgets: tuple[int, ...] = ()
    measure: str = "error"
    stops: bool = True

    @property
    def installed(self) -> bool:
        return find_spec(self.package) is not None


def _limit(name: str, iterations: int | None) -> dict[str, Any]:
    return {} if iterations is None else {name: iterations}


def ours(case: Case, iterations: int | None) -> Answer:
    options: dict[str, Any] = {"lam_rank": case.lam_rank, "tol": TOL, "max_iter": iterations}
    with warnings.catch_warnings():
        if iterations is not None:
            warnings.simplefilter("ignore", srrm.ConvergenceWarning)
        if case.lam_sparse is None:
            return srrm.complete(case.loads, **options).low_rank, None
        result = srrm.decompose(case.loads, case.routing, lam_sparse=case.lam_sparse, **options)
    return result.low_rank, result.sparse


def proximal_gradient(case: Case, iterations: int | None) -> Answer:
    """Plain NumPy, with a full SVD in each step."""
    loads, routing = case.loads, case.routing
    assert routing is not None
    assert case.lam_sparse is not None
    step = 1 / (1 + np.linalg.norm(routing, 2) ** 2)
    low_rank, sparse = np.zeros(loads.shape), np.zeros((routing.shape[1], loads.shape[1]))
    for _ in range(iterations or 400):
        move = step * (loads - low_rank - routing @ sparse)
        u, values, vt = np.linalg.svd(low_rank + move, full_matrices=False)
        low_rank = (u * np.maximum(values - step * case.lam_rank, 0)) @ vt
        sparse += routing.T @ move
        sparse -= np.clip(sparse, -step * case.lam_sparse, step * case.lam_sparse)
    return low_rank, sparse


def _pyrpca(case: Case, iterations: int | None) -> Answer:
    from pyrpca import rpca_pcp_ialm

    weight = max(case.loads.shape) ** -0.5
    return rpca_pcp_ialm(case.loads, weight, verbose=False, **_limit("max_iter", iterations))


def _rpca(case: Case, iterations: int | None) -> Answer:
    from rpca import RobustPCA

    model = RobustPCA(case.rank, verbose=False, **_limit("max_iter", iterations))
    with redirect_stdout(None):
        model.fit(case.loads)
    return model.low_rank_ + model.mean_, model.sparse_


def _qolmat_pursuit(case: Case, iterations: int | None) -> Answer:
    from qolmat.imputations.rpca.rpca_pcp import RpcaPcp

    # Noise keeps it from its tolerance, and its own limit is 10,000 full SVDs.
    model = RpcaPcp(verbose=False, max_iterations=iterations or 100)
    return model.decompose(case.loads, np.isfinite(case.loads))


def _qolmat_soft_impute(case: Case, iterations: int | None) -> Answer:
    from qolmat.imputations.softimpute import SoftImpute

    model = SoftImpute(rank=10, tau=case.lam_rank, **_limit("max_iterations", iterations))
    return model.decompose(case.loads, np.isfinite(case.loads))[0], None


def _cmfrec(case: Case, iterations: int | None, told: bool) -> Answer:
    from cmfrec import CMF

    seen = np.nonzero(np.isfinite(case.loads))
    model = CMF(
        k=case.rank if told else 10,
        lambda_=0.01 if told else case.lam_rank,
        user_bias=False,
        item_bias=False,
        center=False,
        use_float=False,
        precompute_for_predictions=False,
        **_limit("niter", iterations),
    ).fit(coo_matrix((case.loads[seen], seen), case.loads.shape))
    return model.A_ @ model.B_.T, None


def _pyproximal_admm(case: Case, iterations: int | None, step: float) -> Answer:
    """ADMM on X alone: with A eliminated, the misfit is Huber's loss."""
    import pyproximal

    assert case.lam_sparse is not None
    loads, cut = case.loads.ravel(), case.lam_sparse

    class Huber(pyproximal.ProxOperator):  # the package's own prox is not exact near the cut
        def prox(self, x: Array, tau: float) -> Array:
            return x + tau * np.clip((loads - x) / (1 + tau), -cut, cut)

        def __call__(self, x: Array) -> float:
            return cut * pyproximal.Huber(cut)(loads - x)

    nuclear = pyproximal.Nuclear(case.loads.shape, case.lam_rank)
    # From X = Y, it takes far fewer steps than from zero.
    _, found = pyproximal.optimization.primal.ADMM(
        Huber(), nuclear, loads.copy(), tau=step, niter=iterations or 100
    )
    low_rank = found.reshape(case.loads.shape)
    return low_rank, soft_threshold(case.loads - low_rank, cut)


def _pyproximal_fista(case: Case, iterations: int | None) -> Answer:
    """FISTA on A alone: X is eliminated by shrinking the singular values of Y − RA."""
    import pyproximal

    assert case.routing is not None
    routing, n_bins = case.routing, case.loads.shape[1]
    nuclear = pyproximal.Nuclear(case.loads.shape, case.lam_rank)

    def split(x: Array) -> tuple[Array, Array]:
        rest = case.loads - routing @ x.reshape(-1, n_bins)
        low_rank = nuclear.prox(rest.ravel(), 1.0).reshape(rest.shape)
        return low_rank, rest - low_rank

    class Misfit(pyproximal.ProxOperator):
        def grad(self, x: Array) -> Array:
            return -(routing.T @ split(x)[1]).ravel()

        def __call__(self, x: Array) -> float:
            low_rank, residual = split(x)
            return float(np.vdot(residual, residual) / 2 + nuclear(low_rank))

    found = pyproximal.optimization.primal.ProximalGradient(
        Misfit(None, True),
        pyproximal.L1(case.lam_sparse),
        np.zeros(routing.shape[1] * n_bins),
        tau=1 / np.linalg.norm(routing, 2) ** 2,
        niter=iterations or 1000,
        acceleration="fista",
    )
    return split(found)[0], found.reshape(-1, n_bins)


def _cvxpy(case: Case, iterations: int | None) -> Answer:
    import cvxpy as cp

    assert case.routing is not None
    low_rank = cp.Variable(case.loads.shape)
    sparse = cp.Variable((case.routing.shape[1], case.loads.shape[1]))
    cost = cp.sum_squares(case.loads - low_rank - case.routing @ sparse) / 2
    cost += case.lam_rank * cp.normNuc(low_rank) + case.lam_sparse * cp.sum(cp.abs(sparse))
    cp.Problem(cp.Minimize(cost)).solve(solver=cp.SCS, eps=TOL)
    return np.asarray(low_rank.value), np.asarray(sparse.value)


def _admm(step: float, *budgets: int) -> Solver:
    """``step`` is whichever of 4, 8 and 16 takes the fewest iterations on such a case."""
    solve = partial(_pyproximal_admm, step=step)
    return Solver("pyproximal, ADMM", "pyproximal", solve, "Same", budgets, "excess", False)


_FEW = (1, 2, 3, 4, 6, 8, 11, 16, 24, 32)
_OURS = Solver("srrm", "srrm", ours, budgets=(2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 27))
_PURSUIT = "Pursuit with no noise term"
_PYRPCA = Solver("pyrpca", "pyrpca", _pyrpca, _PURSUIT, stops=False)
_RPCA = Solver("rpca, told the rank", "rpca", _rpca, "Fixed rank, hard thresholds", _FEW)
# By the name of the case; srrm comes first. The budgets of slow peers keep the whole run short.
SOLVERS = {
    "Robust PCA": [
        _OURS,
        _admm(8, 3, 5, 6, 7, 10),
        replace(_PYRPCA, budgets=(2, 4, 6, 9), stops=True),
        _RPCA,
        Solver("qolmat", "qolmat", _qolmat_pursuit, _PURSUIT, (2, 4, 8, 16), stops=False),
    ],
    "Hard robust PCA": [
        _OURS,
        _admm(4, 12, 14, 15, 20),
        replace(_PYRPCA, budgets=(4, 6, 9)),
        _RPCA,
    ],
    "Video-shaped": [
        replace(_OURS, budgets=(3, 5, 7, 9)),
        _admm(4, 9, 11, 14),
        replace(_PYRPCA, budgets=(2, 4, 8)),
        replace(_RPCA, budgets=(1, 2, 4)),
    ],
    "Completion": [
        _OURS,
        Solver("cmfrec", "cmfrec", partial(_cmfrec, told=False), "Same, rank 10", _FEW),
        Solver(
            "cmfrec, told the rank",
            "cmfrec",
            partial(_cmfrec, told=True),
            "Fixed rank, faint ridge",
            _FEW,
        ),
        Solver("qolmat", "qolmat", _qolmat_soft_impute, "Same, rank 10", (3, 10, 30, 300)),
    ],
    "Routed": [
        _OURS,
        Solver("NumPy", "numpy", proximal_gradient, "Same", (10, 30, 200), "excess", False),
        Solver(
            "pyproximal, FISTA",
            "pyproximal",
            _pyproximal_fista,
            "Same",
            (10, 30, 100, 300, 450, 650, 1000),
            "excess",
            False,
        ),
    ],
    "Small routed": [
        replace(_OURS, budgets=()),
        Solver("cvxpy with SCS", "cvxpy", _cvxpy),
    ],
}
