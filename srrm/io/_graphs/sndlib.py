"""Read SNDlib's networks, in its native format or its XML."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from srrm.io import _limits
from srrm.io._errors import InputError, quote
from srrm.io._files import _bytes, _xml
from srrm.io._graphs._edges import MOST_LINES, Graph, Link, declared
from srrm.io._options import Options
from srrm.io._spelling import _cells

# A link's numbers in the native order, and their places in the XML. The module is its first.
_NUMBERS = {
    "pre_installed_capacity": "preInstalledModule/capacity",
    "pre_installed_capacity_cost": "preInstalledModule/cost",
    "routing_cost": "routingCost",
    "setup_cost": "setupCost",
    "module_capacity": "additionalModules/addModule/capacity",
    "module_cost": "additionalModules/addModule/cost",
}
_WORD = r"([^\s()]++)\s*+"
_ENDS = rf"{_WORD}\(\s*+{_WORD}{_WORD}\)\s*+"
_MORE = r"(?:\([^()]*+\)\s*+)*+"
_LINES = {
    "META": (re.compile(r"(\w*+)\s*+=?\s*+(.*)"), "key = value"),
    "NODES": (re.compile(rf"{_WORD}(?:\(\s*+{_WORD}{_WORD}\)\s*+)?(?:\(\s*\)\s*)*"), "id ( x y )"),
    "LINKS": (
        re.compile(rf"{_ENDS}(?:{_WORD * 4})?(?:\(\s*+(?:{_WORD * 2})?[^()]*+\)\s*+)?{_MORE}"),
        "id ( source target ) capacity cost routing_cost setup_cost ( modules )",
    ),
    "DEMANDS": (
        re.compile(rf"{_ENDS}{_WORD * 3}{_MORE}"),
        "id ( source target ) routing_unit value max_path_length",
    ),
}
_MOST_NATIVE_LINES = 10 * MOST_LINES  # most are demands and their paths


class Network(NamedTuple):
    """What a file lists, as text: nodes as (id, x, y), demands as (source, target, value)."""

    meta: dict[str, str]
    nodes: list[tuple[str, ...]]
    links: list[Link]
    demands: list[tuple[str, ...]]
    has_paths: bool


def parse(data: bytes, options: Options) -> Network:
    """Read either format."""
    return (_from_xml if _bytes.format_of(data) == "xml" else _from_native)(data, options)


def read(data: bytes, weight: str | None, options: Options) -> Graph:
    """Read the nodes and the links."""
    network = parse(data, options)
    if not network.links:
        raise InputError(
            "it is an SNDlib file without links, as those of traffic matrices are; "
            "the topology is in the file of the network itself"
        )
    _limits.check(len(network.links), MOST_LINES, "links")
    nodes = {_cells.label(node): {"x": x, "y": y} for node, x, y in network.nodes}
    if len(nodes) < len(network.nodes) or "" in nodes:
        raise InputError("each of its nodes needs an id of its own")
    if network.has_paths:
        options.note("Its admissible paths were not used: a flow may take any link.")
    return declared(nodes, {node: node for node in nodes}, network.links, weight, options)


def _from_xml(data: bytes, options: Options) -> Network:
    def texts(element: Element, *paths: str) -> tuple[str, ...]:
        return tuple(element.findtext(path, "").strip() for path in paths)

    root = _xml.parse(data, "network", options)
    return Network(
        {field.tag: (field.text or "").strip() for field in root.iterfind("meta/*")},
        [
            (node.get("id", "").strip(), *texts(node, "coordinates/x", "coordinates/y"))
            for node in root.iterfind("networkStructure/nodes/node")
        ],
        [
            _link(*texts(link, "source", "target", *_NUMBERS.values()))
            for link in root.iterfind("networkStructure/links/link")
        ],
        [texts(d, "source", "target", "demandValue") for d in root.iterfind("demands/demand")],
        root.find(".//admissiblePath") is not None,
    )


def _link(source: str, target: str, *numbers: str) -> Link:
    given = {key: n for key, n in zip(_NUMBERS, numbers, strict=True) if n}
    return Link(_cells.label(source), _cells.label(target), given)


def _from_native(data: bytes, options: Options) -> Network:
    _limits.check(len(data), _limits.XML_BYTES, "bytes of SNDlib")
    text = _bytes.decode(data, options)
    _limits.check(text.count("\n"), _MOST_NATIVE_LINES, "lines of SNDlib")
    found: dict[str, list[tuple[str, ...]]] = {section: [] for section in _LINES}
    has_paths = False
    for section, number, line in _entries(text):
        has_paths |= section == "ADMISSIBLE_PATHS"
        if section in _LINES:
            pattern, form = _LINES[section]
            if not (match := pattern.fullmatch(line)):
                cause = f"line {number}: {quote(line)} is not an entry of SNDlib's {section}"
                raise InputError(f"{cause}, which is '{form}'")
            found[section].append(match.groups(""))
            _limits.check(len(found["LINKS"]), MOST_LINES, "links")
    return Network(
        {entry[0]: entry[1] for entry in found["META"]},
        found["NODES"],
        [_link(*entry[1:]) for entry in found["LINKS"]],
        [(u, v, value) for _, u, v, _, value, _ in found["DEMANDS"]],
        has_paths,
    )


def _entries(text: str) -> Iterator[tuple[str, int, str]]:
    """Yield each line inside a section: the section's name, the line's number, and its text."""
    section, opened, depth = "", 0, 0
    for number, whole in enumerate(text.split("\n"), start=1):
        if not (line := whole.partition("#")[0].strip()):
            continue
        if depth:
            # Only paths have brackets that span lines; the text of META may hold any.
            change = -(line == ")") if section in _LINES else line.count("(") - line.count(")")
            if depth := max(0, depth + change):
                yield section, number, line
        elif line[0] == "?" and not section:
            if (kind := re.search(r"type:\s*(\w+)", line)) and kind[1] != "network":
                raise InputError(f"it is an SNDlib {quote(kind[1])} file; use the network's file")
        elif start := re.fullmatch(r"([A-Z_-]+)\s*\(\s*(\))?", line):
            section, opened, depth = start[1], number, 0 if start[2] else 1
        else:
            raise InputError(f"line {number}: {quote(line)} is outside SNDlib's sections")
    if depth:
        raise InputError(f"it is cut short: SNDlib's {section}, from line {opened}, is not closed")
