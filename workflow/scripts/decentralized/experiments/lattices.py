"""Fig. 6: DRPCA on square lattices of agents, each with an equal share of the rows."""

from itertools import product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.decentralized import scaling, traces
from workflow.scripts.decentralized.arrival import until_error


def run(job: Job) -> dict[str, Any]:
    """Run the first start to the end, for the figure, and the others until they arrive."""
    params, central = job.params, job.load("lattices_central")
    sample, weights = scaling.problem(job, int(central["data_seed"]))
    target = scaling.ARRIVED * central["optimal_error"]
    curves = []
    for draw, side in product(range(params["n_starts"]), params["sides"]):
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
        options = {
            "graph": graph,
            "owner": (np.arange(params["size"]) * len(graph) // params["size"]).tolist(),
            "rank": params["rank_bound"],
            "seed": job.seed("start", draw) if draw else job.seed("start"),
            **{key: params[key] for key in ("c", "mu", "max_iter")},
            **weights,
        }
        if draw:
            curve = until_error(sample, params["every"], target, **options)
        else:
            curve = traces.decentralized(sample, params["every"], **options)
            curve = curve.drop(columns="consensus_a")
        names = {"solver": "drpca", "n_agents": len(graph), "draw": draw}
        curves.append(curve.assign(**names))
    return {
        "errors": pd.concat(curves, ignore_index=True),
        "zero_error": relative_error(np.zeros_like(sample.sparse), sample.sparse),
    }
