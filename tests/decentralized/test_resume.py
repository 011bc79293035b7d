"""A run goes on from its checkpoint as if it had never stopped."""

import base64
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from srrm import decentralized
from tests.decentralized.cases import CASES, solve

SAMPLES = Path(__file__).with_name("checkpoints-1.json")


@pytest.mark.parametrize("options", [{}, {"loss": 0.2, "stop": "agents"}])
@pytest.mark.parametrize("case", CASES)
def test_a_run_in_pieces_has_the_same_numbers(case, options, tmp_path):
    whole = solve(case, tol=0, max_iter=60, **options)
    for limit in (3, 37, 60, 60):
        piece = solve(case, tol=0, max_iter=limit, checkpoint=tmp_path, **options)
    exact = case != "best response"  # which sums its residuals afresh
    np.testing.assert_allclose(piece.low_rank, whole.low_rank, atol=0 if exact else 1e-9, rtol=0)
    np.testing.assert_allclose(piece.sparse, whole.sparse, atol=0 if exact else 1e-9, rtol=0)
    assert piece.iterations == 60
    assert not exact or piece.agents["bytes"].equals(whole.agents["bytes"])
    assert len([*tmp_path.iterdir()]) == 2 * 4


@pytest.mark.parametrize("stop", ["observer", "agents"])
def test_a_finished_run_is_not_run_again(stop, tmp_path):
    first, again = (solve("dmc", stop=stop, checkpoint=tmp_path) for _ in range(2))
    assert (again.iterations, again.gap, again.converged) == (first.iterations, first.gap, True)


@pytest.fixture
def resume(tmp_path):
    options = {"tol": 0, "checkpoint": tmp_path, "checkpoint_every": 10, "record": 1}
    solve("dmc", max_iter=30, **options)
    return lambda **changes: solve("dmc", max_iter=40, **options | changes)


@pytest.mark.parametrize(
    "change",
    [
        {"data": np.ones((7, 9))},
        {"graph": nx.path_graph("abcd")},
        *(
            {"lam_rank": 0.11},
            {"rank": 3},
            {"seed": 1},
            {"loss": 0.1},
            {"c": 1},
            {"stop": "agents"},
        ),
    ],
)
def test_another_runs_checkpoint_is_refused(resume, change):
    with pytest.raises(ValueError, match="other data, another graph or other settings"):
        resume(**change)


@pytest.mark.parametrize("kept", [0, 3, 500, -30])
def test_a_damaged_file_is_named_and_the_advice_works(resume, tmp_path, kept):
    path = tmp_path / "agent2-iteration30.npz"
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(ValueError, match=r"agent2-iteration30\.npz is truncated or damaged"):
        resume()
    path.unlink()
    assert resume().history["iteration"][0] == 20


def test_an_agent_without_files_is_named(resume, tmp_path):
    for path in tmp_path.glob("agent1-*"):
        path.unlink()
    with pytest.raises(ValueError, match="node 'b' lacks its file"):
        resume()


def test_a_newer_format_is_refused(resume, tmp_path):
    path = tmp_path / "agent0-iteration30.npz"
    np.savez(path, **dict(np.load(path)) | {"format": 2})
    with pytest.raises(ValueError, match=r"format 2.*Upgrade srrm"):
        resume()


def sample_run(name, folder, max_iter):
    solver, options = {
        "adaptive": (decentralized.decompose, {"stop": "agents"}),
        "lossy": (decentralized.decompose, {"loss": 0.1}),
        "outliers": (decentralized.decompose, {"routing": None, "c": 1}),
        "best response": (decentralized.best_response, {}),
        "tomography": (decentralized.tomography, {"flows": np.diag([1, 2, np.nan]), "rank": 2}),
    }[name]
    shared = {"routing": [[1, 0, 1], [0, 1, 1]], "graph": nx.path_graph(2), "owner": [0, 1]}
    shared |= {"rank": 1, "lam_rank": 0.5, "lam_sparse": 0.3, "tol": 0, "record": 1}
    data = [[1, 2, 9], [2, np.nan, 6]]
    return solver(data, max_iter=max_iter, checkpoint=folder, **shared | options)


@pytest.mark.parametrize("name", ["adaptive", "lossy", "outliers", "best response", "tomography"])
def test_format_1_still_resumes(name, tmp_path):
    for file, content in json.loads(SAMPLES.read_text())[name].items():
        (tmp_path / file).write_bytes(base64.b64decode(content))
    resumed = sample_run(name, tmp_path, 40)
    assert resumed.history["iteration"][0] == 25
    np.testing.assert_allclose(resumed.low_rank, sample_run(name, None, 40).low_rank, atol=1e-9)
