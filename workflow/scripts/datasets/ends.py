"""Tell which routers a flow or a link joins, from names and from the routing."""

import re
from collections.abc import Collection, Sequence

import numpy as np

Ends = tuple[str, str]
UNKNOWN = ("", "")
_JOIN = re.compile(r"\s*(?:->|=>|[-_>→–—,;:|/])\s*|\s+to\s+|\s+")


def of_flows(names: Sequence[str]) -> list[Ends]:
    """Split names such as "new-york-boston". Unless all are certain, all are UNKNOWN."""
    splits = [_splits(name) for name in names]
    # A router both sends and receives, which "flow" in "flow-1" and "new" above do not.
    routers = {u for ways in splits for u, _ in ways} & {v for ways in splits for _, v in ways}
    ends = [_best(ways, routers) for ways in splits]
    certain = UNKNOWN not in ends and len({*ends}) == len(ends)
    return ends if certain else [UNKNOWN] * len(names)


def of_links(names: Sequence[str], routing: np.ndarray, flows: Sequence[Ends]) -> list[Ends]:
    """Return each link's ends. An access link, such as "A-in", joins its router to itself."""
    routers = {router for ends in flows for router in ends}
    one_hop = np.count_nonzero(routing, axis=0) == 1
    found = []
    for name, row in zip(names, routing, strict=True):
        u, v = _best(_splits(name), routers)
        alone = np.flatnonzero(row * one_hop)
        if not {u, v} <= routers - {""} and len(alone) == 1:
            u, v = flows[alone[0]]  # a flow that crosses no other link has this link's ends
        found.append((u if u in routers else v, v if v in routers else u))
    return found


def _splits(name: str) -> list[Ends]:
    cuts = [(name[: join.start()], name[join.end() :]) for join in _JOIN.finditer(name)]
    return [cut for cut in cuts if all(cut)]


def _best(splits: list[Ends], routers: Collection[str]) -> Ends:
    """Return the one split with the most routers in it."""
    counts = [(u in routers) + (v in routers) for u, v in splits]
    most = max(counts, default=0)
    return splits[counts.index(most)] if most and counts.count(most) == 1 else UNKNOWN
