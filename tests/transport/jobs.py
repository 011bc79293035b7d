"""What the ranks of the MPI tests run: ``jobs.py NAME [ARGUMENT]``."""

import sys
from unittest.mock import patch

import networkx as nx
import numpy as np
from mpi4py import MPI

import srrm
from srrm._transport import open_transport
from srrm._transport._mpi import MpiTransport

COMM = MPI.COMM_WORLD
# Labels are out of order, rows are interleaved, and agent "d" has none.
GRAPH = nx.Graph([("c", "a"), ("a", "d"), ("d", "b"), ("b", "e"), ("e", "c"), ("a", "b")])
OWNER = list("abceabceaabe")
FAULTS = {"loss": 0.2, "failures": [("a", "b", 5, None)]}


def cases():
    """Yield the name, solver, data and options of each algorithm, with and without c."""
    routing = (np.random.default_rng(0).random((len(OWNER), 16)) < 0.3).astype(float)
    decompose, sparse = srrm.decentralized.decompose, {"lam_sparse": 0.2}
    routed = sparse | {"routing": routing}
    for name, solve, observed, options in (
        ("duna", decompose, 1, routed),
        ("general", decompose, 0.8, routed),
        ("group", decompose, 0.8, routed | {"penalty": "group"}),
        ("drpca", decompose, 1, sparse),
        ("dmc", srrm.decentralized.complete, 0.7, {}),
    ):
        model = options.get("routing", len(OWNER))
        sample = srrm.datasets.decentralized_model(model, 9, density=0.1, observed=observed, seed=1)
        shared = {"graph": GRAPH, "owner": OWNER, "rank": 3, "lam_rank": 0.5}
        if name in ("duna", "general"):
            yield f"{name}-split", srrm.decentralized.best_response, sample.loads, options | shared
            faulty = options | shared | FAULTS
            yield f"{name}-split-lossy", srrm.decentralized.best_response, sample.loads, faulty
        if name == "general":
            yield "general-lossy", solve, sample.loads, faulty | {"c": 1.0, "stop": "agents"}
        for c in (1.0, None):
            yield f"{name}-{c}", solve, sample.loads, options | shared | {"c": c}


def trace(solve, data, options, comm):
    """Return a run's iterates and totals, and the rows that it asked for."""
    asked, states = [], []

    def load(rows):
        asked.extend(rows)
        return data[rows]

    def note(state):
        states.append((state.low_rank.copy(), state.sparse.copy(), state.objective, state.gap))

    fit = solve(load, tol=0, max_iter=30, callback=note, comm=comm, **options)
    names = ("low_rank", "sparse", "objective", "gap")
    found = dict(zip(names, zip(*states, strict=True), strict=True))
    return found | {"sent": fit.agents[["messages", "bytes"]].to_numpy(), "asked": asked}


def consensus(comm):
    """Return each consensus method's iterates, and the nodes whose problems it solved."""
    data, found, asked = np.random.default_rng(0).normal(size=(len(GRAPH), 3)), {}, set()

    def minimize(p, v, c):  # of ‖x − data_p‖₁
        asked.add(p)
        return np.clip(data[p], (-v - 1) / c, (-v + 1) / c)

    def note(x):
        found.setdefault(method, []).append(x)
        return float(len(found[method]) < 20)

    for method in ("dadmm", "zhu", "schizas", "gauss_seidel", "dqa", "nesterov"):
        problem = srrm.consensus.PerNode(minimize, 3)
        srrm.consensus.solve(GRAPH, problem, method=method, error=note, comm=comm)
    for method in ("dadmm", "subgradient", "olshevsky"):
        mean = srrm.consensus.average(GRAPH, data, method=method, tol=0.05, comm=comm)
        found[f"average-{method}"] = np.append(mean.x, mean.errors)
    return found | {"asked": sorted(asked)}


def private(comm, **faults):
    """Return a private run's rows, and the largest array that any gather moved."""
    _, solve, data, options = list(cases())[-1]
    largest, gather = 0, MpiTransport.gather

    def spy(self, values):
        nonlocal largest
        largest = max(largest, *(array.size for arrays in values.values() for array in arrays))
        return gather(self, values)

    with patch.object(MpiTransport, "gather", spy):
        fit = solve(data.__getitem__, private=True, tol=0.01, comm=comm, **options, **faults)
    found = {name: getattr(fit, name) for name in ("low_rank", "rows", "iterations", "converged")}
    return found | {"largest": largest, "nodes": fit.agents["node"].tolist()}


def iterates(folder):
    """Save each algorithm's run over MPI, on every rank, and in the simulator."""
    for name, *case in cases():
        np.savez(f"{folder}/{name}.{COMM.rank}.npz", **trace(*case, COMM))
    for name, *case in list(cases())[COMM.rank :: COMM.size]:
        np.savez(f"{folder}/{name}.simulated.npz", **trace(*case, None))
    for name, faults in (("private", {}), ("private-lossy", FAULTS)):
        np.savez(f"{folder}/{name}.{COMM.rank}.npz", **private(COMM, **faults))
        if COMM.rank == 0:
            np.savez(f"{folder}/{name}.simulated.npz", **private(None, **faults))
    np.savez(f"{folder}/consensus.{COMM.rank}.npz", **consensus(COMM))
    if COMM.rank == COMM.size - 1:
        np.savez(f"{folder}/consensus.simulated.npz", **consensus(None))


def rounds():
    """Compare the transports on rounds of varying senders and sizes, up to megabytes."""
    rng = np.random.default_rng(0)
    with open_transport(GRAPH) as simulated, open_transport(GRAPH, COMM) as real:
        for senders in (None, [0, 3], [], [4], None):
            sizes = rng.choice([0, 3, 200_000], len(GRAPH))
            outbox = {i: (rng.random(n), np.arange(i, dtype=np.int32)) for i, n in enumerate(sizes)}
            mine, heard = {i: outbox[i] for i in real.local}, simulated.exchange(outbox, senders)
            np.testing.assert_equal(real.exchange(mine, senders), {i: heard[i] for i in mine})
            np.testing.assert_equal(real.gather(mine), simulated.gather(outbox))
        assert real.counts == {i: simulated.counts[i] for i in real.local}


def fail(how):
    """Make the last rank alone go wrong, while the others wait for it."""
    _, solve, data, options = list(cases())[-1]
    fault = how if COMM.rank == COMM.size - 1 else None

    def load(rows):
        if fault == "loading":
            raise FileNotFoundError("no log for this router")
        return data[rows]

    def watch(state):
        if fault == "exit" and state.iteration == 3:
            sys.exit("gave up midway")

    if fault == "graph":
        options["graph"] = nx.cycle_graph(list(GRAPH))
    if fault == "argument":
        options["lam_rank"] = -1
    if how == "colors":
        colors = {node: -p if fault else p for p, node in enumerate(GRAPH)}
        srrm.consensus.average(GRAPH, range(len(GRAPH)), colors=colors, comm=COMM)
    if how == "ranks":
        options |= {"graph": nx.empty_graph(1), "owner": [0] * len(OWNER)}
    solve(load, callback=watch, comm=COMM, **options)


if __name__ == "__main__":
    {"iterates": iterates, "rounds": rounds, "fail": fail}[sys.argv[1]](*sys.argv[2:])
