"""The Internet2 (Abilene) backbone of 2003."""

import networkx as nx

# Longitude and latitude of each router's city.
_ROUTERS = {
    "ATLA": (-84.39, 33.75),
    "CHIN": (-87.63, 41.88),
    "DNVR": (-104.99, 39.74),
    "HSTN": (-95.37, 29.76),
    "IPLS": (-86.16, 39.77),
    "KSCY": (-94.58, 39.10),
    "LOSA": (-118.24, 34.05),
    "NYCM": (-74.01, 40.71),
    "SNVA": (-122.04, 37.37),
    "STTL": (-122.33, 47.61),
    "WASH": (-77.04, 38.91),
}
_NEIGHBOURS = {
    "ATLA": ("HSTN", "IPLS", "WASH"),
    "CHIN": ("IPLS", "NYCM"),
    "DNVR": ("KSCY", "SNVA", "STTL"),
    "HSTN": ("KSCY", "LOSA"),
    "IPLS": ("KSCY",),
    "KSCY": ("SNVA",),
    "LOSA": ("SNVA",),
    "NYCM": ("WASH",),
    "SNVA": ("STTL",),
}


def internet2() -> nx.Graph:
    """Return the 11 routers and 15 edges of Internet2's Abilene backbone in December 2003.

    Mardani, Mateos and Giannakis use this network in *Dynamic Anomalography*, Section VI-B. Their
    41 links and 121 flows include a self-flow at each router, on a link of its own.

    Returns
    -------
    networkx.Graph
        Its nodes are router codes in alphabetical order, ``"ATLA"`` to ``"WASH"``. Each has a
        ``"pos"``, which is its (longitude, latitude).

    Examples
    --------
    >>> from srrm.networks import internet2, route
    >>> route(internet2(), self_flows=True)
    Network(n_nodes=11, n_links=41, n_flows=121)
    """
    graph = nx.Graph()
    graph.add_nodes_from((router, {"pos": pos}) for router, pos in _ROUTERS.items())
    graph.add_edges_from((u, v) for u, others in _NEIGHBOURS.items() for v in others)
    return graph
