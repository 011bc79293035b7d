"""Measure srrm.consensus on links that fail: python -m benchmarks.consensus_faults PART.

PART is average (steps at loss 0.2 over lossless steps), solve (the same for the paper's
problems), stop (the cost of stopping without an observer) or growth (cost per node and step).
"""

import sys
import time
import tracemalloc
import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from sklearn.datasets import load_iris

from srrm.consensus import BPDN, SVM, Lasso, average, solve
from workflow.scripts.dadmm import graphs

METHODS = ("dadmm", "zhu", "schizas", "olshevsky")
LIMIT = 20_000
# At the default of 1, most lossless runs need over 1000 steps. Those that do are left out.
RHOS = {"BPDN": 0.03, "Lasso": 0.1, "SVM": 10}


def cases(sizes: tuple[int, ...]) -> Iterator[tuple[int, nx.Graph, np.ndarray]]:
    for network, n_nodes in product(graphs.MODELS, sizes):
        rng = np.random.default_rng([network, n_nodes])
        yield network, graphs.generate(network, n_nodes, rng), rng.normal(10, 100, n_nodes)


def averaging() -> Iterator[dict]:
    for (network, graph, values), method in product(cases((10, 50, 200)), METHODS):
        clean, lossy = (
            average(graph, values, method=method, loss=loss, max_steps=LIMIT) for loss in (0, 0.2)
        )
        case = {"method": method, "network": network, "nodes": len(graph), "steps": clean.steps}
        yield case | {"ratio": lossy.steps / clean.steps, "converged": lossy.converged}


def solving() -> Iterator[dict]:
    rng, iris = np.random.default_rng(0), load_iris()
    matrix = rng.normal(size=(50, 100)) / 7
    data = matrix[:, :3] @ [3, -2, 1] + rng.normal(0, 0.02, 50)
    for network, graph, _ in cases((10, 50)):
        n = len(graph)
        problems = {
            "BPDN": BPDN(matrix, data, beta=0.3, n_nodes=n),
            "Lasso": Lasso(matrix, data, sigma=0.2, n_nodes=n),
            "SVM": SVM(iris.data[:100], 2.0 * iris.target[:100] - 1, n_nodes=n),
        }
        for (name, problem), method in product(problems.items(), METHODS[:2]):
            given = {"method": method, "error": problem.error, "tol": 1e-3, "rho": RHOS[name]}
            clean = solve(graph, problem, **given)
            if clean.converged:
                lossy = solve(graph, problem, loss=0.2, max_steps=LIMIT // 4, **given)
                case = {"method": f"{name}, {method}", "network": network, "nodes": n}
                ratio = lossy.steps / clean.steps
                yield case | {"steps": clean.steps, "ratio": ratio, "converged": lossy.converged}


def stopping() -> Iterator[dict]:
    for (network, graph, values), loss in product(cases((10, 50, 200)), (0, 0.2)):
        seen, own = (average(graph, values, loss=loss, stop=s) for s in ("observer", "agents"))
        case = {"method": f"loss {loss}", "network": network, "nodes": len(graph)}
        within = own.converged and np.abs(own.x / values.mean() - 1).max() <= 1e-4
        yield case | {"steps": seen.steps, "ratio": own.steps / seen.steps, "converged": within}


def growth(steps: int = 200) -> None:
    for n_nodes in (1000, 10_000):
        graph, values = nx.random_regular_graph(4, n_nodes, seed=0), np.arange(n_nodes)
        given: dict[str, Any] = {"rho": 1, "tol": 0, "loss": 0.2, "private": True}
        began = time.process_time()
        average(graph, values, max_steps=steps, **given)
        seconds = time.process_time() - began
        tracemalloc.start()
        average(graph, values, max_steps=5, **given)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        cost = f"{1e6 * seconds / steps / n_nodes:.2f} µs a step, {peak / n_nodes:.0f} bytes"
        print(f"{n_nodes} nodes: {cost}, per node")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1] == "growth":
        growth()
    else:
        parts = {"average": averaging, "solve": solving, "stop": stopping}
        table = pd.DataFrame(parts[sys.argv[1]]())
        print(table.groupby("method")["ratio"].agg(["size", "min", "median", "max"]).round(2))
        print(table[(table["ratio"] > 3) | ~table["converged"]].to_string())
