"""``srrm example``."""

import os
import shlex
from itertools import pairwise
from math import dist
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from srrm import datasets
from srrm._numerics._types import Array
from srrm.cli._outputs import Outputs, as_csv
from srrm.cli._terminal import printable

_N_BINS, _MISSING, _SAMPLED = 864, 0.02, 0.1
_FILES = {
    "loads.csv": "link loads, with a few missing",
    "routing.csv": "the share of each flow on each link",
    "topology.csv": "the network's edges, whose weights give the same routing",
    "flows.csv": "a tenth of the flows' values, for tomography",
    "true_flows.csv": "all of them, to compare results with",
    "true_anomalies.csv": "the anomalies in them",
}
_COMMANDS = (
    "detect loads.csv --routing routing.csv --out detected",
    "track loads.csv --routing routing.csv --state tracker.state",
    "complete loads.csv --out completed.csv",
    "tomography loads.csv --routing routing.csv --flows flows.csv --out estimated",
)


def run(folder: Path, seed: int, force: bool) -> None:
    outputs = Outputs(folder, list(_FILES), force)
    outputs.write(*_tables(seed))
    print(printable(f"Wrote three days of generated traffic on 11 routers to {folder}:"))
    print(*(f"  {name:20}{meaning}" for name, meaning in _FILES.items()), sep="\n")
    print("\nTry:")
    for command in _COMMANDS:
        name, *words = command.split()
        words = [word if word.startswith("--") else _typed(folder / word) for word in words]
        print(printable(f"  srrm {name} {' '.join(words)}"))


def _tables(seed: int) -> list[str]:
    traffic = datasets.internet2_like(_N_BINS, seed=seed)
    network, rng = traffic.network, np.random.default_rng(seed)
    # By hops, paths would tie, and the topology would split flows that the routing does not.
    graph, routing = network.graph, np.zeros(network.routing.shape, int)
    weights = {
        edge: round(100 * dist(*(graph.nodes[n]["pos"] for n in edge))) for edge in graph.edges
    }
    nx.set_edge_attributes(graph, weights, "weight")
    for flow, ends in enumerate(network.flows):
        for link in [*pairwise(nx.shortest_path(graph, *ends, "weight"))] or [ends]:
            routing[network.links.index(link), flow] = 1
    links, flows = ([f"{u}-{v}" for u, v in pairs] for pairs in (network.links, network.flows))
    times = pd.date_range("2024-01-01", periods=_N_BINS, freq=f"{traffic.bin_seconds}s")

    def table(values: Array, names: list[str], share: float = 1.0) -> str:
        whole = pd.DataFrame(values.T.round(), times, names).astype("Int64")
        return as_csv(whole.where(rng.random(whole.shape) < share))

    assert traffic.anomalies is not None
    return [
        table(routing @ traffic.flows, links, 1 - _MISSING),
        as_csv(pd.DataFrame(routing, links, flows), index="link"),
        as_csv(nx.to_pandas_edgelist(graph)[["source", "target", "weight"]], index=None),
        table(traffic.flows, flows, _SAMPLED),
        table(traffic.flows, flows),
        table(traffic.anomalies, flows),
    ]


def _typed(path: Path) -> str:
    text = os.path.join(".", path) if str(path).startswith("-") else str(path)
    return f'"{text}"' if os.name == "nt" else shlex.quote(text)
