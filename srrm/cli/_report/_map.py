"""Lay a network out on the page. The template draws it as SVG, and the script lights its links."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from srrm._numerics._types import Array
from srrm.cli._report import _graph
from srrm.cli._terminal import printable

_SIZE, _MARGIN = np.array([520, 280]), np.array([58, 26])  # in the SVG's units
_MOST_ROUTERS, _MOST_LABELS = 300, 30


@dataclass(frozen=True)
class Map:
    """``places`` gives a link's position in ``links``, by its name in the user's files."""

    routers: list[dict[str, Any]]
    links: list[dict[str, Any]]
    places: dict[Any, int]
    located: bool
    size: tuple[int, int] = tuple(_SIZE)

    @property
    def crowded(self) -> bool:
        return len(self.routers) > _MOST_LABELS

    def lit(self, links: Iterable[Any]) -> list[int]:
        return [self.places[link] for link in links if link in self.places]

    def along(self, links: Iterable[Any]) -> list[Any]:
        """Return the links of a path from its source on, and last those that are not drawn."""
        links = list(links)
        ends = {k: self.links[self.places[k]]["ends"] for k in links if k in self.places}
        hops = nx.DiGraph([*ends.values()])
        if not nx.is_directed_acyclic_graph(hops):
            return links
        rank = {router: i for i, router in enumerate(nx.topological_sort(hops))}
        return sorted(links, key=lambda link: rank[ends[link][0]] if link in ends else len(rank))

    def counts(self, groups: Iterable[Iterable[Any]]) -> list[int]:
        """Return for each link how many of ``groups`` have it."""
        counts = Counter(place for links in groups for place in self.lit(links))
        return [counts[place] for place in range(len(self.links))]


def draw(links: Iterable[Any], topology: Path | None, options: dict[str, Any]) -> Map | None:
    """Return the map, or None if the network is unknown or too large to read."""
    graph, ends = _graph.find(links, topology, options)
    if not ends or len(graph) > _MOST_ROUTERS:
        return None
    points, located = _positions(graph.to_undirected())
    at, number = dict(zip(graph, _fit(points), strict=True)), {n: i for i, n in enumerate(graph)}
    radius = 6 if len(graph) <= _MOST_LABELS else 3
    pairs = list(dict.fromkeys([*graph.edges, *ends.values()]))
    place = {pair: i for i, pair in enumerate(pairs)}
    lines = [
        {"name": f"{u} → {v}", "ends": (number[u], number[v]), "loop": u == v}
        | {"path": _ring(at[u], radius) if u == v else _arrow(at[u], at[v], radius)}
        for u, v in pairs
    ]
    routers = _routers(at, graph.edges, radius)
    return Map(routers, lines, {link: place[pair] for link, pair in ends.items()}, located)


def _positions(graph: nx.Graph) -> tuple[Array, bool]:
    """Return each router's x and y, and whether the file gave them."""
    given = {n: xy for n, xy in graph.nodes(data="pos") if xy and np.isfinite(xy).all()}
    if len(set(given.values())) > max(len(graph) / 2, 1):
        placed = {node: np.array(xy, float) for node, xy in given.items()}
        for layer in list(nx.bfs_layers(graph, list(given)))[1:]:  # beside their neighbours
            for node in layer:
                placed[node] = np.mean([placed[n] for n in graph[node] if n in placed], axis=0)
        points = np.array([placed[node] for node in graph])
        if (np.abs(points) <= (180, 90)).all():  # degrees of longitude shrink towards the poles
            points[:, 0] *= max(np.cos(np.radians(points[:, 1].mean())), 0.3)
        return points, True
    # Weights often follow distance, but a wide range of them would crush the short links.
    weights = [weight for *_, weight in graph.edges(data="weight", default=1)]
    weight = "weight" if max(weights) <= 12 * min(weights) else None
    lengths = nx.floyd_warshall_numpy(graph, weight=weight)
    lengths = np.minimum(lengths / lengths[np.isfinite(lengths)].max(), 1.2)  # between islands
    # From classical scaling, since the default start, a circle, leaves links crossed.
    squares = lengths**2 - np.mean(lengths**2, axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    start = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    start *= np.where(start[np.abs(start).argmax(axis=0), [0, 1]] < 0, 1, -1)  # alike everywhere
    start += np.random.default_rng(0).normal(0, 0.01, start.shape)
    nodes = list(graph)
    distances = {
        u: dict(zip(nodes, row, strict=True)) for u, row in zip(nodes, lengths, strict=True)
    }
    layout = nx.kamada_kawai_layout(graph, distances, dict(zip(nodes, start[:, ::-1], strict=True)))
    points = np.array([layout[node] for node in nodes])
    spread = np.ptp(points, axis=0)
    return points / np.maximum(spread, spread.max() / 3) * (_SIZE - 2 * _MARGIN), False


def _fit(points: Array) -> Array:
    """Scale to the page, north up, and part routers that would hide each other."""
    room = _SIZE - 2 * _MARGIN
    points = (points - (points.min(axis=0) + points.max(axis=0)) / 2) * (1, -1)
    points = points / (np.ptp(points, axis=0) / room).max()
    points += np.random.default_rng(0).normal(0, 0.1, points.shape)
    least = min(36, 0.5 * np.sqrt(room.prod() / len(points)))
    for _ in range(20):
        apart = points[:, None] - points
        distance = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
        points += (apart / distance * np.maximum(least - distance, 0)).sum(axis=1) / 4
        points = points.clip(-room / 2, room / 2)
    return points + _SIZE / 2


def _arrow(tail: Array, head: Array, radius: float) -> str:
    """Return a line that keeps to the right, so that both directions of a link show."""
    along = (head - tail) / max(float(np.linalg.norm(head - tail)), 1e-9)
    aside = np.array([-along[1], along[0]]) * radius * 0.45
    ends = tail + aside + along * radius, head + aside - along * radius * 1.7
    return "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*ends[0], *ends[1])


def _ring(centre: Array, radius: float) -> str:
    r = radius + 4
    return f"M{centre[0] - r:.1f} {centre[1]:.1f}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0"


def _routers(at: dict[str, Array], links: Iterable[Any], radius: float) -> list[dict[str, Any]]:
    """Place each router's name on the side where it is furthest from links and other names."""
    taken = np.concatenate([np.linspace(at[u], at[v], 12) for u, v in links])
    angles = np.arange(8) * np.pi / 4
    sides = np.column_stack([np.cos(angles), np.sin(angles)])
    routers = []
    for node, (x, y) in at.items():
        short = printable(node, 14)
        half = np.array([4 * len(short), 7])  # about half of the name's width and height
        starts = sides * (radius + 6, radius + 11)
        centres = at[node] + starts + np.round(sides) * (half[0], 0)
        near = taken[(np.abs(taken - at[node]) < 2 * half + 40).all(axis=1)]
        clear = (np.abs(centres[:, None] - near) - half).max(axis=2)
        crowding = np.exp(-clear / 4).sum(axis=1)
        crowding += 100 * (np.abs(centres - _SIZE / 2) + half > _SIZE / 2).any(axis=1)
        best = crowding.argmin()
        taken = np.vstack([taken, centres[best] + np.linspace(-half, half, 7)])
        dx, dy = starts[best] + (0, 4)
        place = {"x": x, "y": y, "dx": dx, "dy": dy}
        anchor = ("end", "middle", "start")[round(sides[best, 0]) + 1]
        routers.append(
            {"name": node, "short": short, "radius": radius, "anchor": anchor}
            | {key: round(value, 1) for key, value in place.items()}
        )
    return routers
