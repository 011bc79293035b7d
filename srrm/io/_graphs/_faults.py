"""Find what is wrong with a graph: names that look alike, and nodes that no path joins."""

from collections import defaultdict

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from srrm._userdata._labels import ALIKE, bare
from srrm.io._errors import InputError, quote, some

_MOST_PIECES = 4


def alike(nodes: list[str]) -> str:
    """Return a sentence on the names that may be one node's, without its full stop, or ""."""
    groups = defaultdict(list)
    for node in nodes:
        groups[bare(node)].append(node)
    pairs = [f"{quote(a)} and {quote(b)}" for a, *others in groups.values() for b in others]
    if not pairs:
        return ""
    more = f"; and {len(pairs) - 3} more" if len(pairs) > 3 else ""
    return (
        f"Nodes whose names {ALIKE} were kept apart: {'; '.join(pairs[:3])}{more}. "
        "If two are one node, spell them alike"
    )


def check_joined(nodes: list[str], linked: np.ndarray, hint: str) -> None:
    """Refuse a graph without a path from each node to each other. ``hint`` may say why."""
    n_pieces, piece = connected_components(linked, connection="weak")
    if n_pieces > 1:
        names = np.array(nodes, object)
        pieces = sorted((list(names[piece == k]) for k in range(n_pieces)), key=len, reverse=True)
        shown = "; ".join(f"{len(its)} nodes ({some(its, 3)})" for its in pieces[:_MOST_PIECES])
        more = f"; and {n_pieces - _MOST_PIECES} more" if n_pieces > _MOST_PIECES else ""
        ends = f"from {quote(pieces[0][0])} to {quote(pieces[1][0])}"
        fix = f"{hint}. Else" if hint else f"So no path leads {ends}:"
        fix += " add the edges between the pieces, or keep one piece"
        raise InputError(f"the graph is in {n_pieces} pieces: {shown}{more}. {fix}")
    if (apart := np.argwhere(np.isinf(dijkstra(linked, unweighted=True)))).size:
        u, v = (quote(nodes[i]) for i in apart[0])
        cause = f"its edges run one way, and no path leads from {u} to {v}"
        if hint:  # and the likely fault is a name, which no option mends
            raise InputError(f"{cause}. {hint}")
        raise InputError(cause, ("directed", False))
