"""The compiled steps against the plain ones, and BPDN's warm starts against optimality."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from srrm.consensus import BPDN, SVM, Lasso, solve
from srrm.consensus._separable import Average

pytestmark = pytest.mark.filterwarnings("ignore::srrm.ConvergenceWarning")

GRAPH = nx.wheel_graph(8)
RNG = np.random.default_rng(0)
A, B = RNG.standard_normal((20, 150)) / 4, RNG.standard_normal(20)
PROBLEMS = {
    "number": lambda: Average(A[:8, :1]),
    "vector": lambda: Average(A[:8]),
    "bpdn": lambda: BPDN(A, B, beta=0.3, n_nodes=8),
    "lasso": lambda: Lasso(A, B, sigma=0.4, n_nodes=8),
    "svm": lambda: SVM(A[:, :3], np.sign(A[:, 0]), n_nodes=8),
}


@pytest.mark.parametrize("method", ["dadmm", "zhu", "gauss_seidel"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_compiled_steps_give_the_plain_iterates(kind, method):
    problem = PROBLEMS[kind]()
    plain = SimpleNamespace(size=problem.size, minimize=PROBLEMS[kind]().minimize)
    ours, theirs = (solve(GRAPH, p, method=method, rho=0.3, max_steps=15) for p in (problem, plain))
    assert np.array_equal(ours.x, theirs.x)


def test_a_replaced_local_solver_is_the_one_called():
    class Ones(BPDN):
        def minimize(self, nodes, v, c):
            return np.ones_like(v)

    derived, patched = Ones(A, B, beta=0.3, n_nodes=8), PROBLEMS["bpdn"]()
    patched.minimize = derived.minimize
    for problem in (derived, patched):
        assert (solve(GRAPH, problem, max_steps=2).x == 1).all()


@pytest.mark.parametrize("c", [1e-6, 1e-3, 1.0])
@pytest.mark.parametrize("beta", [0.01, 1.0])
def test_bpdn_stays_optimal_along_a_walk_of_warm_starts(beta, c):
    problem, rng = BPDN(A, B, beta=beta, n_nodes=1), np.random.default_rng(1)
    v = np.zeros(150)
    for move in 10.0 ** rng.uniform(-5, 0, 60):
        v = (1 - move) * v + move * c * rng.standard_normal(150)
        x = problem.minimize([0], v[None], [c])[0]
        slope = (A @ x - B) @ A + v + c * x
        excess = np.where(x != 0, np.abs(slope + beta * np.sign(x)), np.abs(slope) - beta)
        assert excess.max() < 1e-7
