"""What the formats of topologies share: a graph, its weights and its coordinates."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from srrm._userdata._labels import bare
from srrm.io._errors import InputError, either, quote, some
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates

MOST_LINES = 100_000
_WEIGHT = re.compile(r"((link|edge|igp|ospf|isis) ?)?(weight|cost|metric)|ospf|igp|isis|w")
_AXES = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"), ("x", "y"))

Attributes = Mapping[str, Any]  # of text or floats


class Edge(NamedTuple):
    """An edge, and ``where`` the file gives it."""

    source: str
    target: str
    weight: float
    directed: bool
    where: str


class Link(NamedTuple):
    """An edge between two ids, before its weight is chosen."""

    source: str
    target: str
    attributes: Attributes
    directed: bool = False


@dataclass
class Graph:
    """A file's edges, and the nodes that it declares, each with its (x, y) or None."""

    edges: list[Edge]
    nodes: dict[str, tuple[float, float] | None] = field(default_factory=dict)
    unordered: bool = False  # B-A after A-B is a parallel edge, and not the way back
    doubt: str = ""  # what may be wrong with the file, should the graph be in pieces


def names_weight(name: str) -> bool:
    """Whether a column or an attribute is called as weights are."""
    return bool(_WEIGHT.fullmatch(_dates.words(name)))


def choose_weight(names: list[str], weight: str | None, options: Options) -> str | None:
    """Pick the weights among the named columns or attributes of the edges."""
    if weight is None:
        found = [name for name in names if names_weight(name)]
        if len(found) > 1:
            raise InputError("it has several kinds of weight", *either("weight", *found[:5]))
    else:
        found = [name for name in names if name.casefold() == weight.casefold()]
        found = found or [name for name in names if bare(name) == bare(weight)]
        if not found and weight.lower() != "none":
            raise InputError(
                f"its edges have no {quote(weight)}", *either("weight", *names[:8], "none")
            )
    if found:
        options.note(f"Paths are shortest by the weights in {quote(found[0])}.")
        return found[0]
    unused = f", not {some(names)}" if names else ""
    options.note(f"Paths are shortest by the number of hops{unused}.")
    return None


def declared(
    nodes: Mapping[str, Attributes],
    names: Mapping[str, str],
    links: Sequence[Link],
    weight: str | None,
    options: Options,
) -> Graph:
    """Build the graph of a file that declares its nodes. ``nodes`` and ``names`` go by id."""
    key = choose_weight(sorted({name for e in links for name in e.attributes}), weight, options)
    edges = []
    for u, v, attributes, directed in links:
        where = f"the edge from {quote(names.get(u, u))} to {quote(names.get(v, v))}"
        if not (names.get(u) and names.get(v)):
            odd = v if names.get(u) else u
            like = [node for node in names if node and bare(node) == bare(odd)]
            hint = f"; {quote(odd)} may be meant for {quote(like[0])}" if like else ""
            raise InputError(f"{where} has an end that is not a node{hint}")
        cost: float | None = 1.0
        if key is not None and u != v:
            cost = _cells.number(attributes.get(key, ""), options.decimal or ".")
        if cost is None or math.isnan(cost):
            raise InputError(f"{where} has no number for {quote(key)}", ("weight", "none"))
        edges.append(Edge(names[u], names[v], cost, directed, where))
    _note_roles(nodes, names, options)
    places = _places(list(nodes.values()))
    return Graph(edges, {names[node]: xy for node, xy in zip(nodes, places, strict=True)})


def _note_roles(
    nodes: Mapping[str, Attributes], names: Mapping[str, str], options: Options
) -> None:
    """Point out the Topology Zoo's nodes that are not the network's routers."""
    roles = [("hyperedge", "1", "Junctions (hyperedge 1)"), ("Internal", "0", "External nodes")]
    for key, value, what in roles:
        if found := [names[node] for node, its in nodes.items() if its.get(key) == value]:
            options.note(f"{what} send and receive flows like any router: {some(found)}.")


def _places(nodes: list[Attributes]) -> list[tuple[float, float] | None]:
    """Return the coordinates of each node, all on one pair of axes."""
    folded = [{key.casefold(): value for key, value in node.items()} for node in nodes]
    for axes in _AXES:
        if any(places := [_point(*(node.get(axis, "") for axis in axes)) for node in folded]):
            break
    return places


def _point(*cells: Any) -> tuple[float, float] | None:
    x, y = (_cells.number(cell, ".") for cell in cells)
    return (x, y) if x is not None and y is not None and math.isfinite(x + y) else None
