"""Join anomalous cells into events, and find the flows that would explain them as well."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from srrm._numerics._types import Array, Indices, Mask
from srrm.traffic._detect._methods import Estimate

_RIVAL = 0.06  # the least share of draws in which a rival is anomalous
_UNPLACED = 0.85  # the score of a sure anomaly that has rivals: below those that have none
_LONGEST_PAUSE, _LONGEST_GAP = 1, 12  # normal bins within an event, and unobserved ones
_HABIT = 4  # a flow's events of about one size, beyond which they rank lower
_ALIKE = 0.75  # the least ratio of two sizes that a swap of tails could explain
_MOST_PAIRED = 16  # the largest events of a bin


@dataclass(frozen=True)
class Event:
    """A run of one flow's bins, by position, with a size for each. ``rivals`` are other flows."""

    flow: int
    start: int
    end: int
    peak: int
    score: float
    sizes: Array
    rivals: list[int]

    @property
    def size(self) -> float:
        return float(self.sizes[self.peak - self.start])


def find(estimate: Estimate, routing: Any, observed: Mask, threshold: float) -> list[Event]:
    """Return the events by falling score. ``routing`` is links × flows in CSC form, or None."""
    scores, all_sizes = estimate.scores, estimate.sizes
    rivals: dict[Any, list[int]] = {}
    by_link = None if routing is None else routing.tocsr()
    if routing is not None and estimate.belief is not None:
        scores, all_sizes, rivals = _pool_rivals(estimate, routing)
    events, twins = [], {}
    for flow in np.flatnonzero((scores >= threshold).any(axis=0)).tolist():
        sizes = all_sizes[:, flow]
        seen = observed[:, [flow] if routing is None else _links(routing, flow)].any(axis=1)
        runs = _runs(np.flatnonzero((scores[:, flow] >= threshold) & (sizes != 0)), sizes, seen)
        heights = np.sort([np.abs(sizes[run]).max() for run in runs])
        for run in runs:
            start, end, peak = int(run[0]), int(run[-1]), int(run[np.argmax(np.abs(sizes[run]))])
            others = rivals.get((peak, flow), [])
            if routing is not None:
                links = observed[run].any(axis=0)
                if (key := (flow, links.tobytes())) not in twins:
                    twins[key] = _twins(routing, by_link, flow, links)
                others = [*twins[key], *others]
            # Otherwise a flow that bursts all day would fill the top of the list.
            alike = heights.size - np.searchsorted(heights, abs(sizes[peak]) / 2)
            rarity = min(_HABIT / alike, 1) ** 0.5
            score = float(threshold + rarity * (scores[run, flow].max() - threshold))
            events.append(Event(flow, start, end, peak, score, sizes[start : end + 1], others))
    if routing is not None:
        _add_swaps(events, routing, observed)
    return sorted(events, key=lambda event: (-event.score, -abs(event.size)))


def _runs(bins: Indices, sizes: Array, seen: Any) -> list[Indices]:
    """Split flagged bins at a change of sign or a pause. A few unseen bins are no pause."""
    pauses = np.diff(np.cumsum(seen)[bins]) - 1
    breaks = (pauses > _LONGEST_PAUSE) | (np.diff(bins) > _LONGEST_GAP + 1)
    breaks |= np.diff(np.sign(sizes[bins])) != 0
    return np.split(bins, np.flatnonzero(breaks) + 1) if bins.size else []


def _add_swaps(events: list[Event], routing: Any, observed: Mask) -> None:
    """Give two events of one time and size the other pairs of flows that load the same links.

    The sampler changes one flow at a time, and so seldom visits both pairs.
    """
    active = defaultdict(list)
    for event in sorted(events, key=lambda event: -abs(event.size)):
        for t in range(event.start, event.end + 1):
            active[t].append(event)
    # A random weight for each link turns equal sums of routes into equal sums of numbers.
    weights, by_flow = np.random.default_rng(0).uniform(1, 2, routing.shape[0]), routing.T
    for t, group in active.items():
        pairs = [
            (a, b)
            for a, b in combinations(group[:_MOST_PAIRED], 2)
            if t in (a.peak, b.peak) and b.size / a.size >= _ALIKE
        ]
        if not pairs:
            continue
        keys = by_flow @ (weights * observed[t])
        ranked = np.append(np.sort(keys[keys != 0]), np.inf)
        for a, b in pairs:
            rest = keys[a.flow] + keys[b.flow] - keys
            fits = (ranked[np.searchsorted(ranked, rest - 1e-11)] <= rest + 1e-11) & (keys != 0)
            swapped = np.flatnonzero(fits & (keys != keys[a.flow]) & (keys != keys[b.flow]))
            a.rivals.extend(swapped.tolist())
            b.rivals.extend(swapped.tolist())


def _links(routing: Any, flow: int) -> Indices:
    return routing.indices[routing.indptr[flow] : routing.indptr[flow + 1]]


def _route(routing: Any, flow: int) -> dict[int, float]:
    """Return the flow's share on each of its links."""
    entries = slice(routing.indptr[flow], routing.indptr[flow + 1])
    return dict(zip(routing.indices[entries].tolist(), routing.data[entries].tolist(), strict=True))


def _pool_rivals(estimate: Estimate, routing: Any) -> tuple[Array, Array, dict[Any, list[int]]]:
    """Give the likeliest flow the evidence and size of those that are drawn only when it is not.

    Otherwise a sure anomaly with three explanations would be reported for none of them.
    """
    belief, scores, rivals = estimate.belief, estimate.scores.copy(), defaultdict(list)
    sizes = estimate.sizes.copy()
    assert belief is not None
    shares = np.bitwise_count(belief.votes) / belief.n_votes
    unsure = (shares >= _RIVAL) & (shares <= 1 - _RIVAL) & (sizes != 0)
    for t in np.flatnonzero(unsure.sum(axis=1) > 1):
        flows = sorted(np.flatnonzero(unsure[t]).tolist(), key=lambda flow: -scores[t, flow])
        while flows:
            lead = flows.pop(0)
            votes, route = int(belief.votes[t, lead]), _route(routing, lead)
            for other in list(flows):
                theirs = int(belief.votes[t, other])
                apart = 4 * (votes & theirs).bit_count() <= theirs.bit_count()
                alike = estimate.sizes[t, lead] * estimate.sizes[t, other] > 0
                if apart and alike and (shared := route.keys() & (rival := _route(routing, other))):
                    link = min(shared)
                    sizes[t, lead] += estimate.sizes[t, other] * rival[link] / route[link]
                    votes |= theirs
                    flows.remove(other)
                    rivals[t, lead].append(other)
                    scores[t, other] = 0
            pooled = votes.bit_count() / belief.n_votes
            scores[t, lead] = max(scores[t, lead], _UNPLACED * pooled if rivals[t, lead] else 0)
    return scores, sizes, rivals


def _twins(routing: Any, by_link: Any, flow: int, observed: Any) -> list[int]:
    """Return the other flows whose routes are parallel to this one's, on the observed links."""
    links = _links(routing, flow)
    links = links[observed[links]]
    if not links.size:
        return []
    near = by_link.indices[by_link.indptr[links[0]] : by_link.indptr[links[0] + 1]]
    routes = routing[:, near].toarray()[observed]
    own = routes[:, near == flow][:, 0]
    parallel = (own @ routes) ** 2 >= (1 - 1e-9) * (own @ own) * (routes**2).sum(axis=0)
    return [int(other) for other in near[parallel] if other != flow]
