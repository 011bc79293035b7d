"""Read GraphML."""

import re
from xml.etree.ElementTree import Element

from srrm.io._errors import InputError, quote
from srrm.io._files import _xml
from srrm.io._graphs._edges import Graph, Link, declared
from srrm.io._options import Options


def read(data: bytes, weight: str | None, options: Options) -> Graph:
    """Read the file's one graph."""
    root = _xml.parse(data, "graphml", options)
    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or graphs[0].find("hyperedge") is not None:
        raise InputError("it has to hold one graph, without nested graphs or hyperedges")

    nodes: dict[str, dict[str, str]] = {}
    for node, values in _with_data(root, graphs[0], "node"):
        box = node.find("data//Geometry")  # yEd's
        drawn = {} if box is None else {axis: box.get(axis, "") for axis in "xy"}
        if not node.get("id", "").strip():
            raise InputError(f"the node after {quote(next(reversed(nodes), ''))} has no id")
        nodes[node.attrib["id"]] = drawn | values
    one_way = graphs[0].get("edgedefault", "").strip().lower() == "directed"
    links = [
        Link(
            edge.get("source", ""),
            edge.get("target", ""),
            values,
            edge.get("directed", str(one_way)).lower() in ("true", "1"),
        )
        for edge, values in _with_data(root, graphs[0], "edge")
    ]
    return declared(nodes, _names(nodes, options), links, weight, options)


def _with_data(root: Element, graph: Element, tag: str) -> list[tuple[Element, dict[str, str]]]:
    """Return the nodes or the edges, each with its attributes by name."""
    keys = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in root.iter("key")}
    defaults = {
        keys[key.get("id")]: key.findtext("default", "").strip()
        for key in root.iter("key")
        if key.get("for", "all") in (tag, "all") and key.find("default") is not None
    }

    def given(element: Element) -> dict[str, str]:
        return {
            keys.get(d.get("key"), d.get("key", "")): (d.text or "").strip()
            for d in element.findall("data")
        }

    return [(element, defaults | given(element)) for element in graph.findall(tag)]


def _names(nodes: dict[str, dict[str, str]], options: Options) -> dict[str, str]:
    labels = [values.get("label") or values.get("name", "") for values in nodes.values()]
    if all(re.fullmatch(r"n?\d+", node) for node in nodes) and any(labels):
        if all(labels) and len(set(labels)) == len(labels):
            options.note("Nodes are named by their labels.")
            return dict(zip(nodes, labels, strict=True))
        options.note("Nodes are named by their ids: labels are missing or repeat.")
    return {node: node.strip() for node in nodes}
