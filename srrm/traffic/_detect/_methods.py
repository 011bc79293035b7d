"""The detectors, on arrays with time in rows. Every link and flow is seen at some time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srrm._numerics._linalg import column_norms
from srrm._numerics._types import Array
from srrm.central import decompose
from srrm.traffic._detect import _trend
from srrm.traffic._detect._habits import Calendar
from srrm.traffic._detect._network import Routes
from srrm.traffic._detect._sampler import Belief, attribute, flow_noise, resolution
from srrm.traffic._robust import roughness, running_median, spread

_UNIT = 6.0  # the least anomaly, in deviations of the typical flow
_PLAIN, _FINEST = 12.0, 1e-6  # or in standard errors, down to this share of that
_FAST_BAR, _SLOW_BAR = 4.0, 8.0  # in the flow's own deviations
_SLOPE = 0.15  # of the change over half a window, counted as noise
_FAST_VISITS, _SLOW_VISITS = 12, 4  # at most 16: the votes have 32 bits
_UNSEEN = 0.75  # too little for an event at the default threshold
_FEW_BINS = 9  # below this, one spike is in half of the second differences
_FIRM = 0.3  # the most that other days may leave unexplained of a link's slow course
_CANCELLED = 0.5
_HABITUAL = 0.7  # of its score is left to a deviation that recurs: too little for an event
_DROP, _LASTING = 0.25, 0.6  # the weights of such sizes, beside that of a brief rise
_COMMONPLACE = 20  # steps
_CERTAIN, _LARGE = 0.9, 0.25  # the most that each kind of evidence scores alone


@dataclass(frozen=True)
class Estimate:
    """``scores`` and ``sizes`` are time × flows, and ``nominal`` is time × links.

    ``bars`` has each flow's least anomaly. ``belief`` shows which flows are rival explanations.
    """

    scores: Array
    sizes: Array
    nominal: Array
    bars: Array
    notes: list[str]
    belief: Belief | None = None


def bayes(
    loads: Array, routes: Routes | None, calendar: Calendar, window: int, rng: np.random.Generator
) -> Estimate:
    """Score each flow's fast and slow deviations from its rhythm and the low-rank trend."""
    quantum, size = _quantum(loads, routes), np.nanmean(np.abs(loads), axis=0)
    smooth = np.where(np.isnan(loads), np.nan, _smooth(loads, routes, window))
    # A loose rhythm of a link would take in part of its flows' bursts.
    rhythm = calendar.rhythm(smooth) if routes is None else calendar.rhythm(smooth, _FIRM)
    loads = loads - rhythm
    smooth = _smooth(loads, routes, window)
    trend = _course(loads, smooth, routes, window)
    noise = _noise(loads, smooth, routes, window)
    typical = _typical(noise, routes)
    # If most bins equal their neighbours, the others give the scale.
    rare = _pooled(np.nanmean(np.abs(loads - trend), axis=0), routes) / _UNIT**2
    # Counts that are mostly zero have no median deviation, yet one or two more is no anomaly.
    least = np.maximum(np.where(typical > 0, 0, rare), 0.85 * quantum)
    unit = _UNIT * np.maximum(np.maximum(typical, least), 1e-7 * _pooled(size, routes))
    unit, noise = np.where(unit > 0, unit, 1), np.maximum(noise, 0.3 * quantum)
    units = _own_units(unit, _UNIT * least, loads - smooth, routes, noise)
    bars = np.maximum(_FAST_BAR * noise, units)

    slow = np.where(np.isnan(loads), np.nan, smooth - trend)
    # Under a routing that held only briefly, the trend is the running median and tells no drift.
    drift = flow_noise(np.where((trend == smooth).all(axis=1, keepdims=True), np.nan, slow), routes)
    drift = np.maximum(drift, noise / np.sqrt(window))
    wide = np.maximum(_UNIT * _typical(drift, routes), unit)
    wides = _own_units(wide, units, slow, routes, drift)
    high = np.maximum(np.maximum(_SLOW_BAR * drift, bars), wides)
    lasting = attribute(slow, routes, wides, drift, high, _SLOW_VISITS, rng)
    # Beside a step, a running median is biased: take the sure steps out, and smooth again.
    steps = lasting.sizes * (lasting.chances > 0.5)
    step_loads = steps if routes is None else steps @ routes.matrix.T
    smooth = _smooth(loads - step_loads, routes, window)
    brief = attribute(loads - step_loads - smooth, routes, units, noise, bars, _FAST_VISITS, rng)

    sizes = brief.sizes + lasting.sizes
    habits = calendar.habitual(sizes, bars)
    scores = _scores(brief, lasting, unit, routes is not None)
    scores[(habits != 0) & (np.abs(sizes - habits) < bars)] *= _HABITUAL
    notes = [
        calendar.note,
        f"Brief anomalies depart from a running median of {window} bins, and lasting ones from a "
        "low-rank trend that the links share.",
        f"An anomaly must be {_UNIT:g} times its flow's usual deviation."
        if routes is None
        else f"An anomaly must be {_FAST_BAR:g} times its flow's usual deviation, and at least "
        f"{unit:.3g} in the input's units, or less on quiet links. For a lasting one it is "
        f"{wide:.3g}.",
    ]
    nominal = rhythm + smooth + (habits if routes is None else habits @ routes.matrix.T)
    return Estimate(scores, sizes - habits, nominal, bars, notes, brief)


def _smooth(loads: Array, routes: Routes | None, window: int) -> Array:
    """Return the running median. It ends at a change of routing, so that links are biased alike."""
    smooth = running_median(loads, window)
    for bins, on in routes.epochs if routes and routes.epochs[1:] else ():
        if bins.stop - bins.start >= window:
            smooth[bins, on] = running_median(loads[bins, on], window)
    return smooth


def _course(loads: Array, smooth: Array, routes: Routes | None, window: int) -> Array:
    """Return the shared trend under each routing, from which lasting anomalies depart."""
    if routes is None or len(routes.epochs) == 1:
        return _trend.shared_trend(loads, window)
    trend = smooth.copy()
    for bins, on in routes.epochs:
        if bins.stop - bins.start >= 4 * window:
            trend[bins, on] = _trend.shared_trend(loads[bins, on], window)
    return trend


def _scores(brief: Belief, lasting: Belief, unit: Array, routed: bool) -> Array:
    """Return mostly each cell's chance of passing its bar. Its size adds a little."""
    sizes = brief.sizes + _LASTING * lasting.sizes
    # Links show many false drops: a burst that is placed on the wrong flow needs them.
    dropped = (sizes < 0) & routed
    relative = np.abs(sizes) / unit * np.where(dropped, _DROP, 1)
    cubes = np.minimum(relative / max(np.quantile(relative, 0.99), 0.5), 1e9) ** 3
    # Where the trend or the running median is off, the two parts cancel.
    total = np.abs(brief.sizes + lasting.sizes)
    fast, slow = (np.where(2 * total < np.abs(p.sizes), _CANCELLED, 1) for p in (brief, lasting))
    # A doubtful slow deviation counts for little: it would cast doubt on hours of bins.
    unusual = np.maximum(fast * brief.chances, slow * lasting.chances**4) ** (1 + dropped)
    scores = 1 - (1 - _CERTAIN * unusual) * (1 - _LARGE * cubes / (1 + cubes))
    # Anomalies persist, so a flow that is unseen for one bin takes after its neighbours.
    between = _UNSEEN * np.sqrt(scores[:-2] * scores[2:])
    np.copyto(scores[1:-1], between, where=unusual[1:-1] == 0)
    return scores


def _own_units(
    unit: Array, least: Array, residual: Array, routes: Routes | None, noise: Array
) -> Array:
    """Return each flow's least anomaly: the common unit, or less if its links show that plainly."""
    if routes is None:
        return unit
    errors = unit * resolution(residual / unit, routes, np.maximum(noise / unit, 1e-9))
    return np.clip(_PLAIN * errors, np.maximum(least, _FINEST * unit), unit)


def _noise(loads: Array, smooth: Array, routes: Routes | None, window: int) -> Array:
    """Return each flow's usual fast deviation."""
    # On a steep, smooth load a running median leaves no noise to measure, yet it is biased at
    # peaks and at the ends. Second differences and the slope then give the size.
    slope = _SLOPE * (np.roll(smooth, window // 2, axis=0) - smooth)
    fast, rough = loads - smooth + slope, roughness(loads) + slope[1:-1]
    if len(loads) < _FEW_BINS:
        fast = rough = 2 * fast  # the median of so few understates the noise
    usual, least = spread(fast), spread(rough)
    if routes is None:
        return np.maximum(usual, least)
    return flow_noise(fast if usual.sum() >= 0.9 * least.sum() else rough, routes)


def _quantum(loads: Array, routes: Routes | None) -> Array:
    """Return the least step between bins where it is commonplace, as in counts; else 0."""
    steps = np.abs(np.diff(loads, axis=0))
    steps = np.where(steps > 1e-9 * np.abs(loads[1:]), steps, np.inf)
    least = steps.min(axis=0 if routes is None else None)
    counts = (steps < 1.001 * least).sum(axis=0 if routes is None else None)
    counts = np.where(counts > 2, counts, 0)  # one spike takes two steps
    counted = (counts > 0) & (counts.sum() >= _COMMONPLACE)
    # A column that counted only once is known by its step, which other columns share.
    return np.where(np.isin(least, np.extract(counted, least)), least, 0)


def _typical(noise: Array, routes: Routes | None) -> Array:
    """Return the mean of flows that share links, with the loudest twentieth capped."""
    if routes is None:
        return noise
    return np.minimum(noise, np.quantile(noise, 0.95, method="lower")).mean()


def _pooled(values: Array, routes: Routes | None) -> Array:
    """Return the mean of links, which share a unit. Without a routing, columns need not."""
    return values if routes is None else values.mean()


def papers(loads: Array, routing: Any) -> Estimate:
    """Score the sparse part of (P1); one as large as its own shrinkage scores 0.75."""
    fit = decompose(loads.T, routing, tol=1e-4)
    assert fit.lam_sparse is not None
    bar = fit.lam_sparse / (1 if routing is None else np.mean(column_norms(routing) ** 2))
    size = np.abs(fit.sparse.T)
    note = (
        f"The papers' estimator, with lam_rank {fit.lam_rank:.3g} and lam_sparse "
        f"{fit.lam_sparse:.3g} from the data, was solved to a duality gap of {fit.gap:.0e}."
    )
    bars = np.full(size.shape[1], bar)
    return Estimate(size / (size + bar / 3), fit.sparse.T, fit.low_rank.T, bars, [note])
