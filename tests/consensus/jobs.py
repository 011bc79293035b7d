"""Run under mpiexec: with faults, and without an observer, ranks get the simulator's numbers."""

import warnings
from itertools import product

import networkx as nx
import numpy as np
from mpi4py import MPI
from numpy.testing import assert_array_equal

from srrm._transport._mpi import MpiTransport
from srrm.consensus import PerNode, average, solve

COMM, GRAPH = MPI.COMM_WORLD, nx.wheel_graph(7)
VALUES = np.random.default_rng(0).normal(10, 100, (7, 2))
MINE = [p for p in GRAPH if p * COMM.size // 7 == COMM.rank]
FAULTS = {"loss": 0.2, "failures": [(0, 5, 3)], "seed": 2}


def minimize(p, v, c):
    return (VALUES[p] - v) / (1 + c)


def same(found, expected):
    assert (found.steps, found.converged) == (expected.steps, expected.converged)
    assert_array_equal(found.x, expected.x[found.rows])


def observed():
    for method, stop in [*product(["dadmm"], ["observer", "agents"]), ("schizas", None)]:
        given = {"method": method, "stop": stop, "tol": 1e-2, **FAULTS}
        found, expected = (
            solve(GRAPH, PerNode(minimize, 2), comm=c, **given) for c in (COMM, None)
        )
        same(found, expected)
        assert found.converged
        assert len(found.x) == 7
        assert_array_equal(found.errors, expected.errors)


def private():
    gather = MpiTransport.gather

    def only_whole_numbers(self, values):
        """Flags, colours and the width of a row may be gathered, but no value or estimate."""
        assert all((part == np.round(part)).all() for parts in values.values() for part in parts)
        return gather(self, values)

    def asked(nodes):
        assert nodes.tolist() == MINE
        return VALUES[nodes]

    MpiTransport.gather = only_whole_numbers
    blanked = np.where(np.isin(range(7), MINE)[:, None], VALUES, np.nan)
    split = {"failures": [(6, j, 2) for j in GRAPH[6]]}
    for method, values, faults in [
        ("dadmm", {p: VALUES[p] for p in MINE}, {}),
        ("zhu", asked, FAULTS),
        ("olshevsky", blanked, FAULTS),
        ("dadmm", asked, split),
    ]:
        given = {"method": method, "tol": 1e-2, **faults}
        found = average(GRAPH, values, comm=COMM, private=True, **given)
        same(found, average(GRAPH, VALUES, stop="agents", **given))
        assert found.rows.tolist() == MINE
        assert found.converged == (faults is not split)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The network is split")
    observed()
    private()
    print("agreed")
