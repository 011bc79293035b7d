"""Find the routers at the ends of each link: from a topology's file, or from the links' names."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import networkx as nx

from srrm._userdata._labels import link_key
from srrm.io._topology import graph_of

Ends = dict[Any, tuple[str, str]]
_JOIN = re.compile(r"\s*(?:-+>|=>|[-_>→–—,;:|/])\s*|\s+")
_LONGEST = 200  # characters; a longer name is no pair of routers


def find(
    links: Iterable[Any], topology: Path | None, options: dict[str, Any]
) -> tuple[nx.DiGraph, Ends]:
    """Return the network, which may be empty, and the ends of those ``links`` that are in it."""
    if topology is not None and topology.is_file():  # a pipe cannot be read again
        with suppress(ValueError):
            graph = graph_of(topology, **options)
            return graph, _in_graph(links, graph)
    ends = from_names(links)
    return nx.DiGraph(pair for pair in ends.values() if pair[0] != pair[1]), ends


def _in_graph(links: Iterable[Any], graph: nx.DiGraph) -> Ends:
    exact = {f"{u}-{v}": (u, v) for u, v in [*graph.edges, *zip(graph, graph, strict=True)]}
    loose = {link_key(name): pair for name, pair in exact.items()}
    found = {link: exact.get(link) or loose.get(link_key(link)) for link in links}
    return {link: pair for link, pair in found.items() if pair}


def from_names(links: Iterable[Any]) -> Ends:
    """Read names such as "A-B". A router both sends and receives, so "port-1" names none."""
    cuts = {link: _cuts(str(link)) for link in links}
    pairs = {pair for options in cuts.values() for pair in options}
    routers = {u for u, _ in pairs} & {v for _, v in pairs}
    ends = {}
    for link, options in cuts.items():
        # A router's own name may hold a hyphen. The link back then shows where to cut.
        possible = [pair for pair in options if routers.issuperset(pair)]
        likely = [pair for pair in possible if pair[::-1] in pairs] or possible
        if len(likely) == 1:
            ends[link] = likely[0]
    linked = {router for u, v in ends.values() if u != v for router in (u, v)}
    ends = {link: pair for link, pair in ends.items() if pair[0] in linked}
    # Each router may also have an ingress and an egress, but a map of a few links would mislead.
    return ends if 3 * len(ends) >= len(cuts) else {}


def _cuts(name: str) -> list[tuple[str, str]]:
    joins = _JOIN.finditer(name) if len(name) <= _LONGEST else ()
    return [pair for at in joins if all(pair := (name[: at.start()], name[at.end() :]))]
