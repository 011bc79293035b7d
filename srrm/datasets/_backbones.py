"""Real traffic on two more backbones, each with its published routing."""

import os
from collections.abc import Hashable, Sequence
from itertools import product

import networkx as nx
import numpy as np
from scipy.io import loadmat
from scipy.sparse import csr_array

from srrm._numerics._types import Array
from srrm.datasets._fetch import fetch
from srrm.datasets._traffic import Traffic
from srrm.networks import Network, internet2


def abilene2004(folder: str | os.PathLike[str] | None = None) -> Traffic:
    """Load the real flows of the Abilene backbone for 1-7 March 2004.

    The data is Yin Zhang's, in units of 100 bytes per bin. The routers are ``"ATLAM5"``,
    ``"ATLAng"``, ... ``"WASHng"``. After the 30 links between them come (router, "in") and
    (router, "out"), which carry all that enters and leaves the network there.

    Parameters
    ----------
    folder : str or path, optional
        The only folder to search, which also takes a download. By default ``$SRRM_DATA`` is
        searched, and then ``data/raw``, which takes the download.

    Returns
    -------
    Traffic
        Its ``anomalies`` is None, because nobody knows them.

    Raises
    ------
    OSError
        If a file has the wrong checksum, or is absent and cannot be downloaded. The message says
        which file to put where.

    Examples
    --------
    >>> from srrm.datasets import abilene2004
    >>> abilene2004()  # doctest: +SKIP
    Traffic(name='Abilene, 1-7 Mar 2004', flows=<144 × 2016>, n_links=54, bin_seconds=300)
    """
    flows = np.loadtxt(fetch("abilene2004/AbileneTM", folder))
    routing = np.loadtxt(fetch("abilene2004/A-matrix.txt", folder))
    routers = ["ATLAM5", *(f"{city}ng" for city in internet2())]
    return _traffic("Abilene, 1-7 Mar 2004", routers, routing, flows, bin_seconds=300)


def geant(folder: str | os.PathLike[str] | None = None) -> Traffic:
    """Load the real flows of the GÉANT backbone from 1 January 2005, 00:30, to 4 January, 05:30.

    The data is from Uhlig et al. (2006), in kbit/s. Routers are numbered 1 to 23 in the order of
    the files. After the 74 links between routers come (router, "in") and (router, "out"), which
    as published carry only that router's self-flow. The flows and the routing are published
    apart: that they order the routers alike is likely, but unproven.

    Parameters
    ----------
    folder : str or path, optional
        The only folder to search, which also takes a download. By default ``$SRRM_DATA`` is
        searched, and then ``data/raw``, which takes the download.

    Returns
    -------
    Traffic
        Its ``anomalies`` is None, because nobody knows them.

    Raises
    ------
    OSError
        If a file has the wrong checksum, or is absent and cannot be downloaded. The message says
        which file to put where.

    Examples
    --------
    >>> from srrm.datasets import geant
    >>> geant()  # doctest: +SKIP
    Traffic(name='GÉANT, 1-4 Jan 2005', flows=<529 × 309>, n_links=120, bin_seconds=900)
    """
    flows = np.loadtxt(fetch("geant/Geant.csv", folder), str, delimiter=",", skiprows=1)[:, 1:]
    routing = loadmat(fetch("geant/Geant_routing_table.mat", folder))["A"]
    return _traffic("GÉANT, 1-4 Jan 2005", range(1, 24), routing, flows, bin_seconds=900)


def _traffic(
    name: str, routers: Sequence[Hashable], routing: Array, flows: Array, bin_seconds: int
) -> Traffic:
    """Name the rows of a routing that ends with two access links for each router."""
    pairs = tuple(product(routers, routers))
    access = tuple(product(routers, ("in", "out")))
    inner = routing[: -len(access)]
    # A flow that crosses only one link runs between that link's ends.
    one_hop = inner.sum(axis=0) == 1
    links = tuple(pairs[np.flatnonzero(row * one_hop).item()] for row in inner)
    graph = nx.Graph()
    graph.add_nodes_from(routers)
    graph.add_edges_from(links)
    network = Network(graph, links + access, pairs, csr_array(routing, dtype=np.float64))
    return Traffic(name, network, np.ascontiguousarray(flows.T, np.float64), None, bin_seconds)
