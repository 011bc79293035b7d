"""The two topologies of Fig. 3, and the routings of Fig. 4."""

from typing import Any

import numpy as np
import pandas as pd

from srrm import networks
from workflow.frame.job import Job
from workflow.shared.networks import layout


def run(job: Job) -> dict[str, Any]:
    graph, routings = _draw(job)
    others = [_draw(job, "draw", draw)[1] for draw in range(job.params["n_draws"])]
    backbone = networks.internet2()
    return {
        **{f"routing{k}": routing for k, routing in routings.items()},
        **{f"routing{k}_{i}": one[k] for i, one in enumerate(others) for k in one},
        "sizes": _sizes(routings),
        "draws": pd.concat(
            [_sizes(one).assign(draw=i) for i, one in enumerate(others)], ignore_index=True
        ),
        **layout(graph),
        "radius": graph.graph["radius"],
        "routers": list(backbone),
        **{f"router_{key}": value for key, value in layout(backbone).items()},
        "internet2_shape": networks.route(backbone, self_flows=True).routing.shape,
    }


def _draw(job: Job, *names: Any) -> tuple[Any, dict[int, np.ndarray]]:
    """Return a graph, and the routing of a third of its pairs for each number of paths."""
    params, routings = job.params, {}
    graph = networks.geometric_graph(params["n_nodes"], params["n_links"], seed=job.rng(*names))
    pairs = networks.route(graph).flows
    chosen = job.rng("flows", *names).permutation(len(pairs))[: len(pairs) // 3]
    flows = [pairs[i] for i in np.sort(chosen)]
    for n_paths in (1, params["n_paths"]):
        network = networks.multipath(graph, n_paths, flows=flows, seed=job.rng("splits", *names))
        routings[n_paths] = network.routing.toarray()
    return graph, routings


def _sizes(routings: dict[int, np.ndarray]) -> pd.DataFrame:
    rows = [(k, *r.shape, r.shape[1] - np.linalg.matrix_rank(r)) for k, r in routings.items()]
    return pd.DataFrame(rows, columns=["n_paths", "n_links", "n_flows", "nullity"])
