"""Read GML, as the Topology Zoo, networkx, igraph, Gephi and yEd write it."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import networkx as nx

from srrm.io import _limits
from srrm.io._errors import InputError, some
from srrm.io._files import _bytes
from srrm.io._graphs import GML_OPENING
from srrm.io._graphs._edges import MOST_LINES, Attributes, Graph, Link, declared
from srrm.io._options import Options
from srrm.io._spelling import _cells

_MOST_BYTES = 10_000_000  # networkx parses a megabyte or two a second
_TOKEN = re.compile(r'"[^"]*+"?|#[^\n]*+|[^\s"#\[\]]++')
_BARE_EXPONENT = re.compile(r"([-+]?\d+)([eE][-+]?\d+)")
_RESPELLED = {
    # These keys have a meaning to networkx, so the file's own go by other names.
    "directed": "oneWay",
    "key": "edgeKey",
    **{word: word.upper() for word in ("NaN", "nan", "Inf", "inf", "-Inf", "-inf")},
}


def read(data: bytes, weight: str | None, options: Options) -> Graph:
    """Read the file's one graph. Nodes are named by their labels."""
    _limits.check(len(data), _MOST_BYTES, "bytes of GML")
    text = _bytes.decode(data, options)
    _limits.check(text.count("\n"), MOST_LINES, "lines of GML")
    # The Zoo has parallel edges but does not say so, and only a directed graph keeps an edge's
    # ends in their order.
    text = re.sub(
        rf"\A{GML_OPENING}", r"\g<0> directed 1 multigraph 1 ", _TOKEN.sub(_respell, text)
    )
    try:
        parsed = nx.parse_gml(text.split("\n"), label=None)
    except nx.NetworkXError as error:
        detail = re.sub(r"at \((\d+), \d+\)$", r"on line \1", str(error))
        detail = re.sub(r"^(.{60}).{10,}(.{30})$", r"\1…\2", detail).replace("EOF", "the end")
        raise InputError(f"its GML is damaged or cut short: {detail}") from None
    except (AttributeError, IndexError, RecursionError, TypeError, ValueError):
        raise InputError("its GML is damaged: it is not lists of nodes and edges") from None

    nodes = {_text(node): _flat(values) | _drawn(values) for node, values in parsed.nodes.items()}
    if len(nodes) < len(parsed) or "" in nodes:
        raise InputError("each of its nodes needs an id of its own")
    one_way = parsed.graph.get("oneWay", 0)
    links = []
    for u, v, values in parsed.edges(data=True):
        values.pop("edgeKey", None)
        directed = values.pop("oneWay", one_way)
        if directed not in (0, 1, "0", "1"):
            raise InputError("its key 'directed' has to be 0 or 1")
        links.append(Link(_text(u), _text(v), _flat(values), directed in (1, "1")))
    graph = declared(nodes, _names(nodes, options), links, weight, options)
    graph.unordered = not any(link.directed for link in links)
    return graph


def _respell(match: re.Match[str]) -> str:
    """Write a token so that networkx reads it rightly, and keep the numbers of the lines."""
    token = match[0]
    if token[0] == "#":
        return ""
    if token[0] == '"':
        if len(token) == 1 or token[-1] != '"':
            raise InputError("its GML is damaged or cut short: a quotation mark is not closed")
        return token.replace("\n", " ") + "\n" * token.count("\n")
    if number := _BARE_EXPONENT.fullmatch(token):  # else 1e+06 is 1, and a key e
        return f"{number[1]}.0{number[2]}"
    return _RESPELLED.get(token, token)


def _text(value: Any) -> str:
    # Some programs write a character as the entities of two surrogates.
    text = str(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return " ".join(_cells.label(text).split())


def _flat(values: dict[str, Any]) -> dict[str, Any]:
    """Return attributes as floats or text. A key that repeats is text, and so no weight."""
    return {
        key: value if isinstance(value, float) else _text(value)
        for key, value in values.items()
        if not isinstance(value, dict)
    }


def _drawn(values: dict[str, Any]) -> dict[str, Any]:
    """Return the x and y of a node's graphics, or of the pos that networkx writes."""
    box, pos = values.get("graphics"), values.get("pos")
    if isinstance(pos, list):
        box = dict(zip("xy", pos, strict=False))
    return _flat({axis: box[axis] for axis in "xy" if axis in box} if isinstance(box, dict) else {})


def _names(nodes: Mapping[str, Attributes], options: Options) -> dict[str, str]:
    """Name each node by its label, with its id if the label does not tell it from the others."""
    labels = {node: str(its.get("label") or its.get("name", "")) for node, its in nodes.items()}
    counts = Counter(labels.values())
    names = {
        node: f"{label}_{node}" if label and counts[label] > 1 else label or node
        for node, label in labels.items()
    }
    if not any(labels.values()) or len(set(names.values())) < len(names):
        options.note("Nodes are named by their ids: labels are missing or repeat.")
        return {node: node for node in nodes}
    options.note("Nodes are named by their labels.")
    if changed := [name for node, name in names.items() if name != labels[node]]:
        options.note(f"Where a label is missing or repeats, the id was added: {some(changed)}.")
    return names
