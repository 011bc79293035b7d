import networkx as nx
import numpy as np
import pytest

import srrm
from srrm.consensus._separable import Average
from workflow.frame import ROOT
from workflow.shared.own import Solver

LOADS = np.random.default_rng(0).standard_normal((4, 6))
WEIGHTS = {"lam_rank": 1.5, "lam_sparse": 0.6}


def use(solver):
    solver.sparse(LOADS, np.eye(4), WEIGHTS, 3)
    options = {"rho": 1, "tol": 0, "max_steps": 3, "error": np.linalg.norm}
    solver.solve(nx.path_graph(4), Average(LOADS), **options)


def test_the_example_reaches_the_optimum_and_counts_steps_as_our_methods_do(tmp_path):
    example = ROOT / "examples/my_solver.py"
    *_, last = Solver(str(example)).iterates(LOADS, np.eye(4), WEIGHTS, 500)
    assert srrm.Problem(LOADS, **WEIGHTS).score(*last).gap < 1e-6

    (zhu := tmp_path / "zhu.py").write_text(example.read_text().replace("1.3", "1.0"))
    options = {"rho": 0.7, "tol": 1e-5, "max_steps": 500}
    options["error"] = lambda x: np.abs(x - LOADS.mean(axis=0)).max()
    own = Solver(str(zhu)).solve(nx.path_graph(4), Average(LOADS), **options)
    known = srrm.consensus.solve(nx.path_graph(4), Average(LOADS), method="zhu", **options)
    assert (own.steps, own.converged) == (known.steps, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("COLOR = 'browny'", "COLOR is 'browny'"),
        ("def decompose(y, *_): yield y", "a pair of arrays"),
        ("def decompose(y, *_): return y, y.T", "a pair of arrays"),
        ("def decompose(y, *_): yield y, y * float('nan')", "NaN"),
        ("def decompose(y, *_): yield from []", "ended before"),
        ("def consensus(g, p, rho): yield p.values[0]", r"shape \(4, 6\)"),
        ("def consensus(g, p, rho): return p.values", "must yield"),
    ],
)
def test_a_bad_solver_is_named(tmp_path, text, message):
    (path := tmp_path / "bad.py").write_text(f"def decompose(y, *_): return y, y\n{text}")
    with pytest.raises(srrm.io.InputError, match=f"bad.py: .*{message}"):
        use(Solver(str(path)))
