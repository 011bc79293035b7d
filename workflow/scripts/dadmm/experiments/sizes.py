"""Table II and Fig. 4: the networks at every size, and three methods averaging on them."""

from itertools import product
from typing import Any

import networkx as nx
import pandas as pd

from srrm import networks
from workflow.frame.job import Job
from workflow.scripts.dadmm import graphs
from workflow.scripts.dadmm.averaging import Contest

METHODS = ("dadmm", "zhu", "olshevsky")


def run(job: Job) -> dict[str, Any]:
    drawn, variant, runs, controls = [], [], [], []
    for network, n_nodes in product(graphs.MODELS, job.params["n_nodes"]):
        for draw in range(job.params["n_draws"]):
            rng = job.rng(network, n_nodes, draw)
            graph = graphs.generate(network, n_nodes, rng)
            colors, names = networks.color(graph), {"network": network, "n_nodes": n_nodes}
            names["draw"] = draw
            drawn.append({**names, **_described(graph, colors)})
            contest = Contest(graph, colors, METHODS, job.params, rng)
            rivals = ["zhu"] if network in graphs.RANDOM else METHODS[1:]
            # The lattice shows whether the growth with size is only the grid's.
            if network == graphs.LATTICE or contest.lost(rivals):
                contest.refine()
            runs += contest.rows(names)
            controls.append({**names, **contest.control})
            if network in graphs.REWIRED:
                other = graphs.generate(network, n_nodes, rng, each_end=True)
                variant.append({**names, **_described(other, networks.color(other))})
            if graph.number_of_edges() > job.params["max_links"]:
                break
    tables = {"networks": drawn, "each_end": variant, "runs": runs, "control": controls}
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def _described(graph: nx.Graph, colors: dict[Any, int]) -> dict[str, float]:
    return {"degree": 2 * graph.number_of_edges() / len(graph), "colors": len({*colors.values()})}
