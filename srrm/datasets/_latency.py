"""Round-trip times between all pairs of hosts: generated, or measured on Seattle."""

import os
from dataclasses import dataclass
from numbers import Integral

import networkx as nx
import numpy as np

from srrm._display._summary import summary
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
    """Round-trip times between all pairs of hosts.

    Attributes
    ----------
    name : str
        A label for figures.
    delays : array of shape (n_nodes, n_nodes)
        The time from host i to host j and back, in milliseconds. NaN marks no measurement.
    graph : networkx.Graph or None
        The network between the hosts 0 to n_nodes − 1, or None where it is unknown.
    """

    name: str
    delays: Array
    graph: nx.Graph | None

    def __repr__(self) -> str:
        return summary(self, name=self.name, delays=self.delays)


def generated_latency(
    n_nodes: int = 9, n_links: int = 26, *, jitter: float = 0.05, seed: Seed = None
) -> Latency:
    """Generate the round-trip times of a backbone that is, by default, the size of Internet2-v2.

    The model is ours. A round trip follows the shortest path in a random geometric graph 3000 km
    wide, at 200 km/ms, plus an access link of about 1 ms at each end. It is then multiplied by its
    own log-normal factor. The model is not fitted to measurements, and no rank is imposed on it.

    Parameters
    ----------
    n_nodes : int, default 9
        The number of hosts.
    n_links : int, default 26
        The number of directed links, two to an edge.
    jitter : float, default 0.05
        The standard deviation of the logarithm of that factor.
    seed : int, Generator or None, default None
        Fixes the draw. None gives a new one each time.

    Returns
    -------
    Latency
        The delays and the graph, whose edges have a one-way ``"delay"``.

    Raises
    ------
    ValueError
        If ``jitter`` is negative, or no connected graph has these counts.

    Examples
    --------
    >>> import numpy as np
    >>> from srrm.datasets import generated_latency
    >>> delays = generated_latency(jitter=0, seed=0).delays
    >>> delays.shape, np.allclose(delays, delays.T)
    ((9, 9), True)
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
    """Load real round-trip times between 99 hosts of the Seattle platform.

    The data is from the NetLatency-Data repository. Its files state no unit, and are read as
    seconds. Zeros and the diagonal become NaN.

    Parameters
    ----------
    folder : str or path, optional
        The only folder to search, which also takes a download. By default ``$SRRM_DATA`` is
        searched, and then ``data/raw``, which takes the download.
    snapshot : int, default 1
        Which time slice to read, from 1 to 10. Its file is ``seattle/SeattleData_<snapshot>``.

    Returns
    -------
    Latency
        The delays in milliseconds. Its ``graph`` is None, because the network is unknown.

    Raises
    ------
    ValueError
        If ``snapshot`` is out of range.
    OSError
        If a file has the wrong checksum, or is absent and cannot be downloaded. The message says
        which file to put where.

    Examples
    --------
    >>> from srrm.datasets import seattle
    >>> seattle()  # doctest: +SKIP
    Latency(name='Seattle latencies, snapshot 1', delays=<99 × 99>)
    """
    if not isinstance(snapshot, Integral) or not 1 <= snapshot <= len(SEATTLE_SHA256):
        raise ValueError(
            f"snapshot must be an integer from 1 to {len(SEATTLE_SHA256)}, not {snapshot!r}."
        )
    delays = 1000 * np.loadtxt(fetch(f"seattle/SeattleData_{int(snapshot)}", folder))
    delays[delays == 0] = np.nan
    np.fill_diagonal(delays, np.nan)
    return Latency(f"Seattle latencies, snapshot {snapshot}", delays, None)
