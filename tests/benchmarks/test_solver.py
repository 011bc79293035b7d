"""The benchmark's report, not its times."""

from dataclasses import replace

import pytest

from benchmarks import cases, solver
from benchmarks.peers import SOLVERS, Solver


def test_a_missing_peer_is_shown_as_skipped(monkeypatch):
    ours, numpy, other = SOLVERS["Routed"]
    entrants = [replace(ours, budgets=(2,)), replace(numpy, budgets=(3,))]
    monkeypatch.setitem(SOLVERS, "Routed", [*entrants, replace(other, package="no_such_peer")])
    monkeypatch.setattr(solver.growth, "timed", lambda function, patience: (1.0, function()))
    monkeypatch.setattr(solver, "_PANELS", {"Routed": "gap"})
    runs = solver.race({"Routed": cases.against_peers(20)["Small routed"]})

    final = runs[runs["own_stop"]].set_index("solver")
    assert final.loc["srrm", "gap"] <= cases.TOL
    assert ["skipped" in line for line in solver.table(runs)[2:]] == [False, True]
    assert ["not reached" in line for line in solver.level_table(runs, "excess")[2:]] == [True]


def test_a_peer_is_credited_with_the_first_step_that_may_have_reached_the_level(monkeypatch):
    case = cases.against_peers(20)["Small routed"]
    monkeypatch.setattr(solver.growth, "timed", lambda function, patience: (1.0, function()))
    optimum = solver.measure(SOLVERS["Routed"][0], case, None)

    def solve(case, steps):
        return case.truth * (steps >= 7), None

    peer = Solver("peer", "numpy", solve, "Another", (2, 4, 10, 20))
    runs = list(solver.trace(peer, case, optimum))
    assert [run["reached"] for run in runs] == [False, False, True]
    assert runs[-1]["credited"] == 5 / 10


@pytest.mark.parametrize("peer", [s for s in SOLVERS["Small routed"] if s.name != "srrm"])
def test_a_peer_of_the_same_objective_finds_the_same_cost(peer):
    case = cases.against_peers(20)["Small routed"]
    ours = case.problem.score(*SOLVERS["Routed"][0].solve(case, None)).objective
    assert case.problem.score(*peer.solve(case, None)).objective == pytest.approx(ours, rel=1e-4)
