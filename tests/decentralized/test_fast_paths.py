"""The shortcuts of the agents and their observer give the answers of the plain ways."""

import networkx as nx
import numpy as np
import pytest

import srrm
from srrm._transport import Transport
from srrm.decentralized._agent import Settings
from srrm.decentralized._clip import beyond
from srrm.decentralized._score import Judge
from srrm.decentralized._setup import load, make_agents, rows_by_agent
from tests.decentralized.test_iterates import transcription
from tests.oracle import LAM_RANK, LAM_SPARSE, small_problem
from workflow.scripts.decentralized import traces
from workflow.scripts.decentralized.arrival import until_error


@pytest.mark.parametrize("shape", [(55, 80), (80, 55)])
@pytest.mark.parametrize("values", [[0.5], [1.01, 1.01, 1.01, 0.99], np.linspace(0.9, 9, 55)])
def test_the_part_beyond_a_cut_is_the_svds(shape, values):
    rng = np.random.default_rng(0)
    u, v = (np.linalg.qr(rng.standard_normal((n, len(values))))[0] for n in shape)
    expected = (u * np.maximum(np.subtract(values, 1), 0)) @ v.T
    np.testing.assert_allclose(beyond(7 * (u * values) @ v.T, 7), 7 * expected, atol=1e-10)


def test_agents_outside_a_pool_take_the_papers_steps():
    loads, routing = small_problem("dense", 0.2)
    graph, owner = nx.path_graph(3), np.arange(7) % 3
    transport, rows = Transport(graph), rows_by_agent(owner, [*graph])
    judge = Judge(routing, LAM_RANK, LAM_SPARSE, srrm.Penalty(1, 0))
    blocks, settings = load(loads, rows, transport), Settings(3, 3, LAM_RANK, 0)
    agents = make_agents(blocks, rows, judge, settings, transport, (0.7, 0.4))
    for _ in range(6):
        said = {n: tuple(map(np.array, agent.message)) for n, agent in agents.items()}
        for n, inbox in transport.exchange(said).items():
            agents[n].step(inbox)
    for n, plain in enumerate(transcription(loads, routing, graph, owner, "l1", 0.7, 0.4, 6)):
        np.testing.assert_allclose(agents[n].message[1], plain["A"], atol=1e-9)


def test_an_unscored_run_has_the_errors_of_a_scored_one():
    sample = srrm.datasets.decentralized_model(20, 30, density=0.05, seed=0)
    options = {"graph": nx.cycle_graph(4), "owner": [*np.arange(20) % 4], "rank": 5, "seed": 3}
    options |= {"c": 0.1, "mu": 0.1, "max_iter": 23, "lam_rank": 0.1, "lam_sparse": 0.02}
    scored = traces.decentralized(sample, 5, **options).set_index("iteration")["error"]
    whole = until_error(sample, 5, 0, **options)
    assert whole["iteration"].tolist() == [5, 10, 15, 20, 23]
    np.testing.assert_allclose(whole["error"], scored[whole["iteration"]])
    assert len(until_error(sample, 5, 1.001 * scored[5], **options)) == 1
