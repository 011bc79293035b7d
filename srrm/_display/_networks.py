"""Pictures of a network's graph and of its routes."""

from collections.abc import Hashable, Sequence
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import colormaps, colors, ticker
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from srrm._display._figures import MEASURED, NOMINAL, as_text, name_at, panels, pooled
from srrm._numerics._types import Array

_Pair = tuple[Hashable, Hashable]
_MOST_NAMED = 60  # nodes; more names would hide the edges
_MOST_LAID_OUT_EXACTLY = 100  # nodes
_MOST_LINKS, _MOST_FLOWS = 150, 500  # rows and columns drawn, so that none is under a pixel
# Viridis without its yellow, in which a thin line would vanish on white.
_EDGE_COLORS = colors.ListedColormap(colormaps["viridis"](np.linspace(0, 0.8, 200)))


def topology(graph: nx.Graph, links: Sequence[_Pair], crossings: Array) -> Figure:
    """Draw a graph, and colour each edge by the ``crossings`` of its links, both ways."""
    graph = nx.Graph(graph.to_undirected(as_view=True))
    place, of_link = _places(graph), dict(zip(links, crossings, strict=True))
    edges = [(u, v) for u, v in graph.edges if u != v]
    counts = [of_link.get((u, v), 0) + of_link.get((v, u), 0) for u, v in edges]

    figure, (axes,) = panels(1)
    figure.set_figheight(5)
    lines = LineCollection([(place[u], place[v]) for u, v in edges], array=counts, linewidths=2.5)
    lines.set_cmap(_EDGE_COLORS)
    lines.set_clim(0, max(counts, default=0) or 1)
    axes.add_collection(lines)
    points = np.reshape([place[node] for node in graph], (-1, 2))
    axes.scatter(points[:, 0], points[:, 1], s=25, color=NOMINAL, zorder=3)
    if len(graph) <= _MOST_NAMED:
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": NOMINAL}
        for node, (x, y) in zip(graph, points, strict=True):
            axes.text(x, y, as_text(node), ha="center", va="center", size=8, bbox=box, zorder=4)
    axes.set_title(f"{len(graph)} nodes and {len(edges)} edges")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    figure.colorbar(lines, ax=axes, label="Flows that cross the edge, both ways", shrink=0.8)
    return figure


def routes(
    routing: Array, confidence: Array, links: Sequence[_Pair], flows: Sequence[_Pair]
) -> Figure:
    """Draw a routing matrix above the confidence in each of its columns."""
    figure, (top, bottom) = panels(2)
    figure.set_figheight(6)
    top.get_gridspec().set_height_ratios([3, 1])  # type: ignore[union-attr]
    n_links, n_flows = routing.shape
    rows = np.arange(n_links) * min(n_links, _MOST_LINKS) // n_links
    columns = np.arange(n_flows) * min(n_flows, _MOST_FLOWS) // n_flows
    image = top.imshow(
        pooled(pooled(routing, rows).T, columns).T,
        aspect="auto",
        interpolation="nearest",
        extent=(-0.5, n_flows - 0.5, n_links - 0.5, -0.5),
        cmap="Blues",
        norm=colors.Normalize(0, 1),
    )
    figure.colorbar(image, ax=top, label="Share of the flow")
    top.set(title="Learned routing", ylabel="Link")
    bottom.plot(confidence, ".", color=MEASURED)
    bottom.set(xlabel="Flow", ylabel="Confidence\n(probability)", ylim=(-0.08, 1.08))
    _name_pairs(top.yaxis, links)
    _name_pairs(bottom.xaxis, flows)
    bottom.tick_params("x", labelrotation=90)
    return figure


def _places(graph: nx.Graph) -> dict[Hashable, Array]:
    """Return each node's "pos" if all have one in the plane, and otherwise a layout."""
    given = dict(graph.nodes(data="pos"))
    if all(np.shape(pos) == (2,) for pos in given.values()):
        return {node: np.asarray(pos, float) for node, pos in given.items()}
    if len(graph) <= _MOST_LAID_OUT_EXACTLY and nx.is_connected(graph):
        return nx.kamada_kawai_layout(graph, weight=None)
    return nx.spring_layout(graph, weight=None, seed=0)


def _name_pairs(axis: Axis, pairs: Sequence[_Pair]) -> None:
    names = pd.Index([f"{u}-{v}" for u, v in pairs])
    axis.set_major_locator(ticker.MaxNLocator(22, integer=True, min_n_ticks=1))
    axis.set_major_formatter(ticker.FuncFormatter(partial(name_at, names)))
    axis.set_tick_params(labelsize=8)
