from collections import namedtuple

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from srrm.networks import route

Case = namedtuple("Case", "flows routing")


@pytest.fixture
def ring():
    """Noisy flows of unequal sizes on a ring of five routers, and their routing."""
    network = route(nx.cycle_graph("abcde"))
    links, names = ([f"{u}-{v}" for u, v in pairs] for pairs in (network.links, network.flows))
    rng, times = np.random.default_rng(0), pd.date_range("2024-03-01", periods=200, freq="5min")
    cycle = 1 + 0.2 * np.sin(np.arange(200) * 2 * np.pi / 288)
    values = rng.uniform(50, 200, 20) * (cycle[:, None] + 0.02 * rng.normal(size=(200, 20)))
    routing = pd.DataFrame(network.routing.toarray(), links, names)
    return Case(pd.DataFrame(values, times, names), routing)


@pytest.fixture(params=["routed", "columns"])
def case(request, ring):
    """The same, with or without the routing."""
    return ring if request.param == "routed" else Case(ring.flows, None)
