"""Find the routing of a user's trace, and match its flows to the trace's columns."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srrm import io
from srrm._userdata._labels import _is_unnamed, _keys, link_key
from srrm.io import InputError, _topology
from srrm.io._errors import naming, some
from srrm.io._files import _bytes, _open, _xml
from srrm.io._graphs import _edges
from srrm.io._options import Options
from srrm.io._spelling import _cells
from workflow.scripts.datasets import ends
from workflow.scripts.datasets.reading import read


def read_network(
    files: dict[str, Path], params: dict[str, Any]
) -> tuple[pd.DataFrame, list[ends.Ends]]:
    """Return the routing, links × flows, and the ends of its flows."""
    if "topology" in files and "routing" in files:
        raise InputError("Set topology= or routing=, not both")
    if "topology" in files:
        return _routed(read(io.read_topology, files["topology"], params, "traffic.read_network"))
    if "routing" in files:
        return _given(read(io.read_routing, files["routing"], params, "traffic.read_network"))
    return _inside(files["traffic"])


def match(
    columns: pd.Index, routing: pd.DataFrame, pairs: list[ends.Ends]
) -> tuple[np.ndarray, list[str]]:
    """Return the routing's column for each of the traffic's, and what a figure should say of it."""
    between = [j for j, (u, v) in enumerate(pairs) if u != v or not u]
    if _is_unnamed(columns) or _is_unnamed(routing.columns):
        for chosen in (range(len(pairs)), between):
            if len(chosen) == len(columns):
                return np.array(chosen), ["flows matched by position"]
        raise InputError(
            f"it has {len(columns)} columns, but the network has {len(pairs)} flows on "
            f"{len(routing)} links. Give each flow a column, named as in the routing, such as A-B"
        )
    try:
        mine, theirs = _keys(columns, routing.columns)
    except ValueError as error:
        raise InputError(str(error).replace("link", "flow").rstrip(".")) from None
    place = {key: j for j, key in enumerate(theirs)}
    if extra := [name for name, key in zip(columns, mine, strict=True) if key not in place]:
        turned = {*map(link_key, extra)} <= {*map(link_key, routing.index)}
        raise InputError(
            f"the network has no flow {some(extra, 3)}, only {some(routing.columns, 3)}. "
            + ("Those are its links: give flows, and a routing of links × flows" * turned)
            + ("Correct the names, or remove these columns" * (not turned))
        )
    chosen = [place[key] for key in mine]
    absent = {*between} - {*chosen}
    # Links are named like flows, so a table of loads would otherwise pass for a few flows.
    named = {link_key(routing.columns[j]) for j in {*between} & {*chosen}}
    selves = {link_key(f"{u}-{u}") for u, _ in pairs}
    if absent and named == {*map(link_key, routing.index)} - selves:
        raise InputError(
            "its columns are the network's links, but the figures need the origin-destination "
            "flows as their truth. Use `srrm detect` on link loads. If these are the only flows, "
            "add the others as columns of zeros"
        )
    return np.array(chosen), [f"{len(absent)} routed flows absent"] * bool(absent)


def _routed(routing: pd.DataFrame) -> tuple[pd.DataFrame, list[ends.Ends]]:
    """Read the nodes off the self-flows "A-A", so that their names may hold any character."""
    n_nodes = math.isqrt(routing.shape[1])
    nodes = [name[: len(name) // 2] for name in routing.columns[:: n_nodes + 1]]
    return routing, [(u, v) for u in nodes for v in nodes]


def _given(routing: pd.DataFrame) -> tuple[pd.DataFrame, list[ends.Ends]]:
    return routing, ends.of_flows([*map(str, routing.columns)])


def _inside(path: Path) -> tuple[pd.DataFrame, list[ends.Ends]]:
    """Return the network that the traffic's own file holds: SNDlib's links, or a variable."""
    first = min(path.glob("[!.]*.[xX][mM][lL]*"), default=None) if path.is_dir() else path
    if first is not None:
        with naming(first):
            data = _bytes.load(first)
            form = _bytes.format_of(data)
            if form == "xml" and (routing := _sndlib(data)) is not None:
                return _routed(routing)
        for variable in ("routing", "A") if form in _open.ARRAYS else ():
            with suppress(InputError):
                return _given(io.read_routing(first, variable=variable))
    raise InputError(
        f"{path} holds no network. Add topology=<file of a graph> or "
        "routing=<links × flows> to --config"
    )


def _sndlib(data: bytes) -> pd.DataFrame | None:
    options = Options()
    edges = []
    for link in _xml.parse(data, "network", options).iterfind("networkStructure/links/link"):
        u, v = (link.findtext(end, "").strip() for end in ("source", "target"))
        edges.append(_edges.Edge(u, v, 1, False, "a link"))
    if not edges:
        return None
    print("Flows were routed over the file's own links, by the number of hops.")
    nodes = sorted({node for edge in edges for node in edge[:2]}, key=_cells.natural)
    return _topology._route(nodes, _topology._costs(nodes, edges, None, options), options)
