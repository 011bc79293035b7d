"""The averaging problem of Figs. 3 and 4, with each method at its best rho."""

import math
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from srrm import ConvergenceWarning, consensus
from srrm.consensus._separable import Average
from workflow.scripts.dadmm.search import Best, best_rho
from workflow.shared.own import Solver


def compare(
    graph: nx.Graph,
    colors: dict[Any, int],
    methods: Sequence[str],
    params: dict[str, Any],
    rng: np.random.Generator,
) -> Iterator[tuple[str, Best]]:
    """Draw the nodes' numbers, and yield each method's best run on them.

    A user's solver takes the place of all the methods.
    """
    values = rng.normal(params["mean"], params["deviation"], len(graph))
    first = 2 * len(graph) / graph.number_of_edges()  # the best rho falls as the degree grows
    if "own_solver" in params:
        own, mean = Solver(params["own_solver"]), values.mean()
        ours = partial(
            own.solve,
            graph,
            Average(values[:, None]),
            tol=params["tol"],
            error=lambda x: np.sqrt(np.mean((x - mean) ** 2)) / abs(mean),
        )
        yield own.name, best_rho(ours, params["rhos"], params["max_steps"], first=first)
        return
    for method in methods:
        run = partial(consensus.average, graph, values, method=method, tol=params["tol"])
        if method == "dadmm":
            run = partial(run, colors=colors)
        if method == "olshevsky":  # it has no rho
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                best = Best(math.nan, run(max_steps=params["max_steps"]))
        else:
            best = best_rho(run, params["rhos"], params["max_steps"], first=first)
        yield method, best
