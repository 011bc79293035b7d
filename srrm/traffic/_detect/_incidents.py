"""Join the events and steps that share a cause into incidents, and rank them."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from srrm._numerics._types import Array
from srrm.traffic._detect._events import Event
from srrm.traffic._detect._habits import Calendar
from srrm.traffic._detect._methods import Estimate
from srrm.traffic._detect._network import Network
from srrm.traffic._detect._shifts import Shift
from srrm.traffic._robust import median

_PEAKS = 1.5  # an event is routine unless it is this many times its flow's usual peak
_GRAVE, _PLAIN = 0.1, 0.7
_SLIGHT = 0.03  # the severity of a change that is plain, but tiny beside the load
_REGIME = 0.2  # a level that holds for this share of the trace is another normal
_TOGETHER = 3  # bins between two beginnings that have one cause
_BEGUN = 0.1
_ECHO = 0.3  # the error in an event's size, which its links leave to other flows
_MIXED = 0.2  # the least weight of rises beside drops, or the reverse, to speak of both
_CROWD = 4  # so many flows do not begin and end together by chance


@dataclass(frozen=True)
class Sign:
    """An event or a step, as a sign of an incident. ``links`` are channels of the network."""

    start: int
    end: int
    size: float
    evidence: float
    weight: float
    links: frozenset[int]
    flow: int | None
    event: int | None = None
    regime: bool = False


@dataclass
class Incident:
    """Signs with one cause, the weightiest first."""

    start: int
    end: int
    signs: list[Sign] = field(default_factory=list)
    links: set[int] = field(default_factory=set)
    gravity: float = 0.0

    def add(self, sign: Sign) -> None:
        self.signs.append(sign)
        self.links |= sign.links

    def total(self, what: str) -> float:
        """Sum over the events or over the steps, which are two views of one change."""
        sums = [0.0, 0.0]
        for sign in self.signs:
            sums[sign.event is None] += getattr(sign, what)
        return max(sums)

    def trim(self) -> None:
        """Begin when a fair share of the weight has begun: a slight sign may be a coincidence."""
        self.start = _onset(self.signs)
        # A step is timed more sharply than an event, which a trend may blur.
        if steps := self._first_steps():
            self.start = _onset(steps)
        self.end = max(self.start, self.end)

    @property
    def matters(self) -> bool:
        """Whether a change moves much of a load, or else is very plain."""
        return self.total("weight") >= _GRAVE or max(s.evidence for s in self.signs) >= _PLAIN

    def describe(self) -> tuple[str, float]:
        """Return the kind of change, and the size of the weightiest."""
        # A regime may be the old level, and a late step the way back to it.
        events = [s for s in self.signs if s.event is not None and not s.regime]
        steps = self._first_steps()
        own = max(events, steps, key=lambda signs: sum(s.weight for s in signs)) or self.signs
        rises = sum(sign.weight for sign in own if sign.size > 0)
        drops = sum(sign.weight for sign in own if sign.size < 0)
        if min(rises, drops) > _MIXED * max(rises, drops):
            return "mixed", own[0].size
        return "rise" if own[0].size > 0 else "drop", own[0].size

    def _first_steps(self) -> list[Sign]:
        return [s for s in self.signs if s.event is None and abs(s.start - self.start) <= _TOGETHER]


def find(
    events: list[Event],
    shifts: list[Shift],
    estimate: Estimate,
    network: Network,
    calendar: Calendar,
    span: int,
) -> list[Incident]:
    """Return the incidents, the gravest first. A step is known to within ``span`` bins."""
    routed, n_bins = network.routes is not None, len(network.values)
    bars = np.maximum(estimate.bars, _PEAKS * calendar.usual_peak(estimate.sizes))
    signs = [_of_event(i, event, bars, estimate.nominal, network) for i, event in enumerate(events)]
    hops = 1.0 if network.routes is None else _mean_hops(network)
    steps = _pair([_of_shift(shift, hops, routed) for shift in shifts], _REGIME * n_bins)
    regimes, signs = _split_regimes(signs, steps, span)
    if routed:
        lasting = defaultdict(list)
        for step in (step for step in steps if step.end == step.start):
            lasting[min(step.links)].append(step)
        pieces = [(sign, _step_after(sign, lasting, network, estimate, span)) for sign in signs]
        regimes += [(replace(sign, regime=True), after) for sign, after in pieces if after]
        signs = [sign for sign, after in pieces if not after]

    incidents: list[Incident] = []
    near: dict[int, list[Incident]] = defaultdict(list)  # those that reach into each span of bins
    # Events first, for they know their ends. Routine ones join an incident, but start none.
    ranked = sorted(signs + steps, key=lambda s: (not s.evidence, s.event is None, -s.weight))
    for sign in ranked:
        candidates = near[sign.start // span]
        home = next((one for one in candidates if _belongs(sign, one, routed, span)), None)
        if home is None and sign.evidence:
            incidents.append(home := Incident(sign.start, sign.end))
        if home is None:
            continue
        home.add(sign)
        if sign.evidence and sign.weight >= home.signs[0].weight / 4:
            home.start = min(home.start, sign.start)
            if sign.event is not None or sign.end > sign.start:
                home.end = max(home.end, sign.end)
        for part in range(home.start // span - 1, home.end // span + 3):
            if not any(one is home for one in near[part]):
                near[part].append(home)
    homes = {id(sign): incident for incident in incidents for sign in incident.signs}
    for incident in incidents:
        incident.trim()
    for regime, step in regimes:
        home = homes[id(step)]
        home.add(regime)
        if regime.start > 0 and regime.end == n_bins - 1:
            home.end = regime.end
    for incident in incidents:
        incident.signs.sort(key=lambda sign: -sign.weight)
    kept = [one for one in incidents if one.matters]
    _grade(kept, span)
    return sorted(kept, key=lambda one: (-one.gravity, one.start))


def _grade(incidents: list[Incident], span: int) -> None:
    """Set each one's gravity: its weight, but less if it is brief, and less again if it recurs."""
    brief = defaultdict(list)  # by link
    for one in incidents:
        one.gravity = one.total("weight")
        stays = any(sign.event is None and sign.end == sign.start for sign in one.signs)
        if not stays and (bins := one.end + 1 - one.start) < span:
            one.gravity *= (bins / span) ** 0.5
            brief[min(one.signs[0].links, default=-1)].append(one)
    everyone = [one for group in brief.values() for one in group]
    for link, group in brief.items():
        near = [other.links for other in everyone if link in other.links]
        for one in group:
            alike = sum(2 * len(one.links & links) > len(one.links | links) for links in near)
            one.gravity /= max(alike, 1) ** 0.5


def _onset(signs: list[Sign]) -> int:
    signs = sorted(signs, key=lambda sign: sign.start)
    begun = np.cumsum([sign.weight for sign in signs])
    return signs[np.searchsorted(begun, _BEGUN * begun[-1])].start


def _weigh(excess: float, size: float, before: float) -> tuple[float, float]:
    """Return how plain a change is, and that times the square of the load's share that moved."""
    evidence = float(np.log(max(excess, 1)))
    share = min(abs(size) / max(abs(before), abs(before + size), 1e-300), 1)
    return evidence, evidence * (_SLIGHT + share**2)


def _of_event(position: int, event: Event, bars: Array, nominal: Array, network: Network) -> Sign:
    links, shares = network.route(event.flow, event.peak)
    quietest = np.min(np.abs(nominal[event.peak, links] / shares), initial=np.inf)
    before = quietest if network.routes else nominal[event.peak, event.flow]
    evidence, weight = _weigh(abs(event.size) / bars[event.flow], event.size, before)
    where = frozenset(links.tolist())
    return Sign(event.start, event.end, event.size, evidence, weight, where, event.flow, position)


def _of_shift(shift: Shift, hops: float, routed: bool) -> Sign:
    evidence, weight = (x / hops for x in _weigh(shift.excess, shift.size, shift.before))
    links, flow = frozenset([shift.link]), None if routed else shift.link
    return Sign(shift.at, shift.at, shift.size, evidence, weight, links, flow)


def _pair(steps: list[Sign], longest: float) -> list[Sign]:
    """Join a step with the next on its link, if that soon leads back. They come link by link."""
    joined: list[Sign] = []
    for step in steps:
        last = joined[-1] if joined else step
        soon = last.links == step.links and last.start == last.end < step.start
        if soon and step.start - last.start <= longest and -2 < step.size / last.size < -0.5:
            joined[-1] = replace(last, end=step.start - 1)
        else:
            joined.append(step)
    return joined


def _mean_hops(network: Network) -> float:
    """Return the links of a flow on average, on each of which its step shows."""
    assert network.routes is not None
    return network.routes.matrix[network.routes.epochs[0][1]].nnz / len(network.members)


def _split_regimes(
    signs: list[Sign], steps: list[Sign], span: int
) -> tuple[list[tuple[Sign, Sign]], list[Sign]]:
    """Return the events that are merely one side of a step, each with that step; and the others."""
    by_link = defaultdict(list)
    for one in steps:
        by_link[min(one.links)].append(one)
    regimes, others = [], []
    for sign in signs:
        own = [step for link in sorted(sign.links) for step in by_link[link]]
        step = min(own, key=lambda step: _distance(sign, step), default=None)
        if step is None or step.end > step.start or sign.end - sign.start < span:
            others.append(sign)
            continue
        # The new level lies after the step, and the old one, with the other sign, before it.
        side = 1 if sign.start >= step.start - span else -1
        if 0.5 < side * sign.size / step.size < 2:
            regimes.append((replace(sign, regime=True), step))
        else:
            others.append(sign)
    return regimes, others


def _step_after(
    sign: Sign, lasting: dict[int, list[Sign]], network: Network, estimate: Estimate, span: int
) -> Sign | None:
    """Return the lasting step whose old level this event is a piece of.

    If the new level is taken for nominal, rival flows may share the old one out in short events.
    """
    for link in sorted(sign.links):
        if step := next((step for step in lasting[link] if step.start > sign.start), None):
            bins = slice(sign.start, min(sign.end + 1, step.start))
            loads = network.values[:, link]
            old = median(loads[max(step.start - span, 0) : step.start])
            level, nominal = median(loads[bins]), median(estimate.nominal[bins, link])
            least = 0 if sign.end >= step.start - span else 0.25  # a trend sets out early
            if abs(level - old) < abs(step.size) / 2 and (nominal - level) / step.size > least:
                return step
    return None


def _distance(sign: Sign, step: Sign) -> int:
    """Return the bins from a step to the nearer end of an event; its start wins a near tie."""
    return min(abs(step.start - sign.start), abs(step.start - sign.end) + _TOGETHER)


def _belongs(sign: Sign, incident: Incident, routed: bool, span: int) -> bool:
    begins = abs(sign.start - incident.start) <= _TOGETHER
    ends = abs(sign.end - incident.end) <= _TOGETHER
    touches = sign.start <= incident.end + span and sign.end >= incident.start - span
    if sign.event is None:
        edge = begins or abs(sign.start - incident.end - 1) <= _TOGETHER
        return edge or (touches and any(s.links >= sign.links for s in incident.signs[:_CROWD]))
    if touches and any(sign.flow == other.flow for other in incident.signs):
        return True
    if not routed:
        shared = min(sign.end, incident.end) - max(sign.start, incident.start) + 1
        return begins or 2 * shared > max(sign.end - sign.start, incident.end - incident.start) + 1
    # On a backbone, unrelated flows burst in almost every bin.
    lasting = incident.end - incident.start >= span
    exactly = (sign.start, sign.end) == (incident.start, incident.end)
    if sign.links.isdisjoint(incident.links):
        return (begins and ends and lasting) or (exactly and len(incident.signs) >= _CROWD)
    dwarfed = abs(sign.size) < _ECHO * abs(incident.signs[0].size)
    return exactly or (touches and dwarfed) or (lasting and (begins or ends))
