"""Figs. 5 to 7: D-ADMM against Zhu on one problem, over the seven networks."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import networkx as nx
import pandas as pd

from srrm import consensus
from workflow.frame.job import Job
from workflow.scripts.dadmm import graphs
from workflow.scripts.dadmm.search import best_rho
from workflow.shared import own


def duel(job: Job, problem: Any, guess: float) -> pd.DataFrame:
    """Return a table of runs. ``guess`` is near the best rho times the average degree."""
    params, rows = job.params, []
    # Zhu's quadratic term is twice D-ADMM's at the same rho.
    methods = {m: (partial(consensus.solve, method=m), k) for m, k in (("dadmm", 1), ("zhu", 0.5))}
    if solver := own.solver(job):
        methods = {solver.name: (partial(solver.solve), 1)}
    for names, graph in _networks(job):
        first = guess * len(graph) / (2 * graph.number_of_edges())
        for method, (solve, scale) in methods.items():
            run = partial(solve, graph, problem, tol=params["tol"], error=problem.error)
            best = best_rho(
                run,
                params["rhos"],
                params["max_steps"],
                first=scale * first,
                exhaustive=names["draw"] < params["n_exhaustive"],
            )
            rows.append({"method": method, **names, **best.row()})
    return pd.DataFrame(rows)


def _networks(job: Job) -> Iterator[tuple[dict[str, int], nx.Graph]]:
    for network, draw in product(graphs.MODELS, range(job.params["n_draws"])):
        rng = job.rng("network", network, draw)
        drawn = graphs.generate(network, job.params["n_nodes"], rng)
        # The order of the nodes deals out the data, so that draws of the lattice differ too.
        graph = nx.empty_graph(rng.permutation(len(drawn)).tolist())
        graph.add_edges_from(drawn.edges)
        yield {"network": network, "draw": draw}, graph
