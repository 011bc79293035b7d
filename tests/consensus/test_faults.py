"""Links that lose messages or fail, and nodes that stop by themselves."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from srrm import ConvergenceWarning
from srrm.consensus import PerNode, average, solve

GRAPH = nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=1)
RNG = np.random.default_rng(0)
VALUES = RNG.normal(10, 100, 12)
A, B = RNG.normal(size=(12, 2, 3)), RNG.normal(size=(12, 2))
BEST = np.linalg.lstsq(A.reshape(-1, 3), B.ravel())[0]
SQUARES = PerNode(
    lambda p, v, c: np.linalg.solve(A[p].T @ A[p] + c * np.eye(3), A[p].T @ B[p] - v), size=3
)
ADMMS = ["dadmm", "zhu", "schizas"]
METHODS = [*ADMMS, "olshevsky"]
STOPS = ["observer", "agents"]


def distance(x, values=VALUES):
    return np.abs(x / values.mean() - 1).max()


@pytest.mark.parametrize("method", [*METHODS, "subgradient"])
def test_with_nothing_lost_the_variants_give_the_papers_iterates(method):
    given = {"method": method, "tol": 0, "max_steps": 12}
    with pytest.warns(ConvergenceWarning):
        plain = average(GRAPH, VALUES, **given)
    with pytest.warns(ConvergenceWarning):
        variant = average(GRAPH, VALUES, failures=[(*next(iter(GRAPH.edges)), 99)], **given)
    assert_allclose(variant.x, plain.x, rtol=1e-10)
    assert_allclose(variant.errors, plain.errors, rtol=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "graph",
    [GRAPH, nx.grid_2d_graph(5, 6), nx.gnp_random_graph(100, 0.25, seed=0)],
    ids=["ring", "lattice", "dense"],
)
def test_a_fifth_lost_takes_at_most_three_times_the_steps(graph, method):
    values = np.random.default_rng(1).normal(10, 100, len(graph))
    clean, lossy = (average(graph, values, method=method, loss=loss) for loss in (0, 0.2))
    assert clean.steps < lossy.steps <= 3 * clean.steps
    assert distance(lossy.x, values) < 1e-3


@pytest.mark.parametrize("method", ADMMS)
@pytest.mark.parametrize("stop", STOPS)
def test_solve_reaches_least_squares(method, stop):
    given = {"method": method, "stop": stop, "tol": 1e-5}
    clean, lossy = (solve(GRAPH, SQUARES, loss=loss, **given) for loss in (0, 0.2))
    assert lossy.steps <= 3 * clean.steps
    assert_allclose([clean.x, lossy.x], np.tile(BEST, (2, 12, 1)), atol=1e-4)


def test_a_problem_that_is_not_smooth_is_solved():
    def minimize(p, v, c):  # |x − θ_p|, whose sum is least at the median
        away = -v / c - VALUES[p] / 100
        return VALUES[p] / 100 + np.sign(away) * np.maximum(abs(away) - 1 / c, 0)

    result = solve(nx.wheel_graph(7), PerNode(minimize, 1), loss=0.2, stop="agents", tol=1e-6)
    assert_allclose(result.x, np.median(VALUES[:7]) / 100, rtol=1e-4)


def test_the_subgradient_method_keeps_closing_in():
    with pytest.warns(ConvergenceWarning):
        errors = average(GRAPH, VALUES, method="subgradient", loss=0.2).errors
    assert errors[-1] < errors[99] / 5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("loss", [0, 0.2])
def test_links_that_fail_for_good_leave_no_bias(method, loss):
    spare = sorted(GRAPH.edges - nx.minimum_spanning_tree(GRAPH).edges)[:6]
    failures = [(u, v, 2 * k, 40 if k == 1 else None) for k, (u, v) in enumerate(spare)]
    given = {"method": method, "loss": loss, "failures": failures, "tol": 1e-8}
    assert distance(average(GRAPH, VALUES, stop="agents", max_steps=3000, **given).x) <= 1e-8


@pytest.mark.parametrize("stop", STOPS)
def test_silence_is_not_taken_for_convergence(stop):
    """Equal costs keep the nodes in agreement, and a step without messages moves nothing."""
    problem = PerNode(lambda p, v, c: (5 - v) / (1 + c), size=1)
    result = solve(nx.path_graph(2), problem, method="zhu", loss=0.8, stop=stop)
    assert_allclose(result.x, 5, rtol=1e-3)


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("repair", [None, 500])
def test_a_split_network_is_reported_even_if_its_parts_agree(stop, repair):
    given = {"failures": [(1, 2, 0, repair)], "stop": stop, "max_steps": 100}
    with pytest.warns(ConvergenceWarning, match="split into 2 parts.*nodes 0 and 2"):
        assert not average(nx.path_graph(4), [1, 3, 3, 1], **given).converged


@pytest.mark.parametrize("stop", STOPS)
def test_a_repair_lets_the_run_finish(stop):
    result = average(nx.path_graph(4), [1, 2, 3, 6], failures=[(1, 2, 3, 60)], stop=stop)
    assert result.steps > 60
    assert_allclose(result.x, 3, rtol=3e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tol", [0.3, 1e-10])
def test_the_nodes_bound_holds_for_each_and_comes_soon(method, tol):
    result = average(GRAPH, VALUES, method=method, stop="agents", tol=tol)
    assert distance(result.x) - 1e-14 <= result.errors[-1] <= tol
    assert result.steps <= 1.2 * average(GRAPH, VALUES, method=method, tol=tol).steps + 30


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_do_not_matter_and_the_seed_does(unit):
    given = {"loss": 0.2, "stop": "agents"}
    plain, scaled = (average(GRAPH, u * VALUES, **given) for u in (1, unit))
    assert_allclose(scaled.x / unit, plain.x, rtol=1e-10)
    assert not np.array_equal(average(GRAPH, VALUES, seed=1, **given).x, plain.x)


def test_an_answer_of_zero_and_a_lone_node_stop():
    assert_allclose(average(nx.path_graph(3), [1, 0, -1], private=True).x, 0, atol=1e-4)
    problem = PerNode(lambda p, v, c: (p - 1 - v) / (1 + c), size=1)
    assert_allclose(solve(nx.path_graph(3), problem, private=True).x, 0, atol=1e-6)
    assert_allclose(solve(nx.path_graph(1), problem, private=True, loss=0.2).x, -1, rtol=1e-3)


def test_nodes_notice_that_they_diverge():
    with pytest.warns(ConvergenceWarning, match="diverged"):
        result = solve(GRAPH, PerNode(lambda p, v, c: 1 - 3 * v / c, size=1), private=True)
    assert not result.converged


def test_a_private_run_in_one_process_holds_every_node():
    result = average(GRAPH, lambda nodes: VALUES[nodes], private=True)
    assert_array_equal(result.x, average(GRAPH, VALUES, stop="agents").x)
    assert result.rows.tolist() == [*range(12)]
    assert np.isnan(result.errors).all()


def test_ranks_get_the_simulators_numbers(mpiexec):
    job = mpiexec(2, "tests/consensus/jobs.py")
    assert job.returncode == 0, job.stderr
    assert job.stdout.count("agreed") == 2, job.stderr


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"loss": 1}, "no message would arrive"),
        ({"loss": -0.1}, "loss"),
        ({"seed": 0.5}, "seed"),
        ({"failures": [(0, 99)]}, "no edge"),
        ({"stop": "never"}, "stop must be"),
        ({"private": "yes"}, "private must be"),
        ({"private": True, "stop": "observer"}, "forbids"),
        ({"stop": "agents", "error": np.std}, "error needs all"),
        ({"method": "dqa", "loss": 0.1}, "loss or failures.*dadmm, zhu, schizas, subgradient"),
        ({"method": "nesterov", "private": True}, "inner loops"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        solve(GRAPH, SQUARES, **given)
