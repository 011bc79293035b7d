"""Real mpiexec jobs, on this machine."""

import re

import numpy as np
import pytest

JOBS = "tests/transport/jobs.py"
CASES = [f"{a}-{c}" for a in ("duna", "general", "group", "drpca", "dmc") for c in (1.0, None)]
CASES += ["duna-split", "general-split"]  # the best response, on the data of those two
CASES += ["duna-split-lossy", "general-split-lossy", "general-lossy"]
# The rows of agents c and a on rank 0; d and b on rank 1; e on rank 2.
ROWS = [[0, 2, 4, 6, 8, 9], [1, 5, 10], [3, 7, 11]]


@pytest.fixture(scope="module")
def runs(mpiexec, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mpi")
    job = mpiexec(len(ROWS), JOBS, "iterates", folder)
    assert job.returncode == 0, job.stderr
    return {path.stem: dict(np.load(path)) for path in folder.glob("*.npz")}


@pytest.mark.parametrize("case", CASES)
def test_every_rank_sees_the_simulators_iterates_exactly(runs, case):
    simulated = runs[f"{case}.simulated"]
    # The run must move; without c, its first rounds leave the estimates as they are.
    assert len(np.unique(simulated["objective"][-15:])) == 15
    assert simulated["sparse"].any() != case.startswith("dmc")
    for rank in range(len(ROWS)):
        for key in ("low_rank", "sparse", "objective", "gap", "sent"):
            np.testing.assert_array_equal(runs[f"{case}.{rank}"][key], simulated[key], key)


def test_each_rank_loads_only_its_rows_and_only_once(runs):
    for case in CASES:
        assert [sorted(runs[f"{case}.{rank}"]["asked"]) for rank in range(len(ROWS))] == ROWS


@pytest.mark.parametrize("case", ["private", "private-lossy"])
def test_a_private_rank_gets_only_its_rows_and_gathers_only_shapes_and_flags(runs, case):
    simulated = runs[f"{case}.simulated"]
    for rank, nodes in enumerate(["ca", "db", "e"]):
        own = runs[f"{case}.{rank}"]
        assert own["converged"]
        assert own["iterations"] == simulated["iterations"]
        assert (own["rows"].tolist(), own["nodes"].tolist()) == (ROWS[rank], list(nodes))
        np.testing.assert_allclose(own["low_rank"], simulated["low_rank"][ROWS[rank]], atol=0.01)
        assert own["largest"] <= 3


def test_consensus_has_the_simulators_iterates_and_each_rank_solves_only_its_nodes(runs):
    simulated = runs["consensus.simulated"]
    assert len(np.unique(simulated["dadmm"], axis=0)) == 20
    for rank, nodes in enumerate([[0, 1], [2, 3], [4]]):
        np.testing.assert_equal(runs[f"consensus.{rank}"], simulated | {"asked": nodes})


def test_rounds_with_some_senders_and_large_messages(mpiexec):
    job = mpiexec(2, JOBS, "rounds")
    assert job.returncode == 0, job.stderr


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("loading", "rank 1 of 2 failed.*no log for this router"),
        ("exit", "rank 1 of 2 failed.*gave up midway"),
        ("argument", "rank 1 of 2 failed.*lam_rank is negative"),
        ("graph", "of 2 failed.*graph differs"),
        ("colors", "of 2 failed.*colours differ"),
        ("ranks", "of 2 failed.*Start at most 1"),
    ],
)
def test_a_failing_rank_ends_the_job_with_a_message(mpiexec, how, message):
    job = mpiexec(2, JOBS, "fail", how)
    assert job.returncode != 0
    assert re.search(message, job.stderr), job.stderr


def test_the_example_finds_a_true_anomaly(mpiexec):
    job = mpiexec(2, "examples/mpi_duna.py")
    assert job.returncode == 0, job.stderr
    assert "converged: True" in job.stdout
    assert sum(map(int, re.findall(r"loads (\d+) of 30", job.stdout))) == 30
    assert re.search(r"([+-])\d\.\d+ \(truly (?:\1)1\)", job.stdout), job.stdout
