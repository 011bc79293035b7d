"""Round-trip times between all pairs of hosts: generated, or measured on Seattle."""

import os
from dataclasses import dataclass
from numbers import Integral

import networkx as nx
import numpy as np

from srrm._numerics._types import Array, Seed
from srrm._userdata import _checks
from srrm.datasets._draw import streams
from srrm.datasets._fetch import fetch
from srrm.datasets._registry import SEATTLE_SHA256
from srrm.networks import geometric_graph

# Light in fibre covers 200 km in a millisecond, and the unit square is 3000 km wide.
_MS_PER_UNIT = 3000 / 200
_ACCESS_MS, _ACCESS_SPREAD = 1.0, 0.5  # median, and standard deviation of the logarithm


@dataclass(frozen=True, eq=False)
class Latency:
    """``delays[i, j]`` is the round-trip time from host i to host j, in milliseconds.

    NaN marks a pair without a measurement. ``graph`` joins the hosts 0..N-1, and is
    None where the network between them is unknown.
    """

    name: str
    delays: Array
    graph: nx.Graph | None


def generated_latency(
    n_nodes: int = 9, n_links: int = 26, *, jitter: float = 0.05, seed: Seed = None
) -> Latency:
    """Generate the delays of a backbone that is, by default, the size of Internet2-v2.

    A round trip covers, twice, the shortest path in a random geometric graph with
    ``n_links`` directed links and the access link at each end. Each is then multiplied
    by its own log-normal factor, whose logarithm has standard deviation ``jitter``.
    The model is not fitted to measurements, and no rank is imposed on it.
    """
    jitter = _checks.at_least_zero("jitter", jitter)
    graph_rng, access_rng, jitter_rng = streams(seed, 3)
    graph = geometric_graph(n_nodes, n_links, seed=graph_rng)
    for u, v, edge in graph.edges(data=True):
        apart = np.subtract(graph.nodes[u]["pos"], graph.nodes[v]["pos"])
        edge["delay"] = _MS_PER_UNIT * float(np.linalg.norm(apart))
    access = _ACCESS_MS * access_rng.lognormal(0, _ACCESS_SPREAD, n_nodes)
    one_way = nx.floyd_warshall_numpy(graph, weight="delay") + access[:, None] + access
    delays = 2 * one_way * jitter_rng.lognormal(0, jitter, one_way.shape)
    return Latency("Generated latencies", delays, graph)


def seattle(folder: str | os.PathLike[str] | None = None, *, snapshot: int = 1) -> Latency:
    """Load round-trip times between 99 hosts of the Seattle platform.

    The data is from the NetLatency-Data repository; ``snapshot`` is one of its first ten
    time slices. Its values are read as seconds. Zeros and the diagonal become NaN.

    The file is ``seattle/SeattleData_<snapshot>``, found or downloaded as in `abilene2003`.
    """
    if not isinstance(snapshot, Integral) or not 1 <= snapshot <= len(SEATTLE_SHA256):
        raise ValueError(
            f"snapshot must be an integer from 1 to {len(SEATTLE_SHA256)}, not {snapshot!r}."
        )
    delays = 1000 * np.loadtxt(fetch(f"seattle/SeattleData_{int(snapshot)}", folder))
    delays[delays == 0] = np.nan
    np.fill_diagonal(delays, np.nan)
    return Latency(f"Seattle latencies, snapshot {snapshot}", delays, None)
