"""The detectors, on arrays with time in rows. Every link and flow is seen at some time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srrm._linalg import column_norms
from srrm._types import Array
from srrm.central import decompose
from srrm.traffic._detect import _trend
from srrm.traffic._detect._sampler import Belief, attribute, flow_noise
from srrm.traffic._robust import roughness, running_median, spread

_UNIT = 6.0  # the least anomaly, in deviations of the typical flow
_FAST_BAR, _SLOW_BAR = 4.0, 8.0  # in the flow's own deviations
_SLOPE = 0.15  # of the change over half a window, counted as noise
_FAST_VISITS, _SLOW_VISITS = 16, 5  # at most 16: the votes have 32 bits
_UNSEEN = 0.75  # too little for an event at the default threshold
_FEW_BINS = 9  # below this, one spike is in half of the second differences
_COMMONPLACE = 20  # steps
_CERTAIN, _LARGE = 0.9, 0.25  # the most that each kind of evidence scores alone


@dataclass(frozen=True)
class Estimate:
    """``scores`` and ``sizes`` are time × flows, and ``nominal`` is time × links.

    ``belief`` shows which flows are rival explanations.
    """

    scores: Array
    sizes: Array
    nominal: Array
    notes: list[str]
    belief: Belief | None = None


def bayes(loads: Array, routing: Any, window: int, rng: np.random.Generator) -> Estimate:
    """Score each flow's fast and slow deviations from the low-rank trend."""
    trend, smooth = _trend.shared_trend(loads, window), running_median(loads, window)
    noise = _noise(loads, smooth, routing, window)
    typical = max(_typical(noise), 1e-7 * np.abs(trend).mean())
    if not _typical(noise):  # most bins equal their neighbours
        typical = max(typical, np.nanmean(np.abs(loads - trend)) / _UNIT**2)
    # Counts that are mostly zero have no median deviation, yet one or two more is no anomaly.
    quantum = _quantum(loads)
    unit, noise = _UNIT * max(typical, 0.85 * quantum) or 1.0, np.maximum(noise, 0.3 * quantum)
    bars = np.maximum(_FAST_BAR * noise, unit)

    slow = np.where(np.isnan(loads), np.nan, smooth - trend)
    drift = np.maximum(flow_noise(slow, routing), noise / np.sqrt(window))
    wide = max(_UNIT * _typical(drift), unit)
    high = np.maximum(np.maximum(_SLOW_BAR * drift, bars), wide)
    lasting = attribute(slow / wide, routing, drift / wide, high / wide, _SLOW_VISITS, rng)
    # Beside a step, a running median is biased: take the sure steps out, and smooth again.
    steps = wide * lasting.sizes * (lasting.chances > 0.5)
    step_loads = steps if routing is None else steps @ routing.T
    smooth = running_median(loads - step_loads, window)
    fast = loads - step_loads - smooth
    brief = attribute(fast / unit, routing, noise / unit, bars / unit, _FAST_VISITS, rng)

    sizes = brief.sizes + wide / unit * lasting.sizes
    cubes = np.minimum(np.abs(sizes) / max(np.quantile(np.abs(sizes), 0.99), 0.5), 1e9) ** 3
    # A doubtful slow deviation counts for little: it would cast doubt on hours of bins.
    unusual, large = np.maximum(brief.chances, lasting.chances**4), cubes / (1 + cubes)
    scores = 1 - (1 - _CERTAIN * unusual) * (1 - _LARGE * large)
    # Anomalies persist, so a flow that is unseen for one bin takes after its neighbours.
    between = _UNSEEN * np.sqrt(scores[:-2] * scores[2:])
    np.copyto(scores[1:-1], between, where=unusual[1:-1] == 0)
    notes = [
        f"Brief anomalies depart from a running median of {window} bins, and lasting ones from a "
        "low-rank trend that the links share.",
        f"An anomaly must be {_FAST_BAR:g} times its flow's usual deviation, and at least "
        f"{unit:.3g} in the input's units. A lasting one must be at least {wide:.3g}.",
    ]
    return Estimate(scores, unit * sizes, smooth, notes, brief)


def _noise(loads: Array, smooth: Array, routing: Any, window: int) -> Array:
    """Return each flow's usual fast deviation."""
    # On a steep, smooth load a running median leaves no noise to measure, yet it is biased at
    # peaks and at the ends. Second differences and the slope then give the size.
    slope = _SLOPE * (np.roll(smooth, window // 2, axis=0) - smooth)
    fast, rough = loads - smooth + slope, roughness(loads) + slope[1:-1]
    if len(loads) < _FEW_BINS:
        fast = rough = 2 * fast  # the median of so few understates the noise
    usual, least = spread(fast), spread(rough)
    if routing is None:
        return np.maximum(usual, least)
    return flow_noise(fast if usual.sum() >= 0.9 * least.sum() else rough, routing)


def _quantum(loads: Array) -> float:
    """Return the least step between bins if it is commonplace, as in counts; else 0."""
    steps = np.abs(np.diff(loads, axis=0))
    steps = steps[steps > 1e-9 * np.abs(loads[1:])]
    least = steps.min(initial=np.inf)
    return float(least) if (steps < 1.001 * least).sum() >= _COMMONPLACE else 0.0


def _typical(noise: Array) -> float:
    """Return the mean, with the loudest twentieth of the flows capped."""
    return float(np.minimum(noise, np.quantile(noise, 0.95, method="lower")).mean())


def papers(loads: Array, routing: Any, window: int, rng: np.random.Generator) -> Estimate:
    """Score the sparse part of (P1); one as large as its own shrinkage scores 0.75."""
    fit = decompose(loads.T, routing, tol=1e-4)
    assert fit.lam_sparse is not None
    bar = fit.lam_sparse / (1 if routing is None else np.mean(column_norms(routing) ** 2))
    size = np.abs(fit.sparse.T)
    note = (
        f"The papers' estimator, with lam_rank {fit.lam_rank:.3g} and lam_sparse "
        f"{fit.lam_sparse:.3g} from the data, was solved to a duality gap of {fit.gap:.0e}."
    )
    return Estimate(size / (size + bar / 3), fit.sparse.T, fit.low_rank.T, [note])


METHODS = {"bayes": bayes, "papers": papers}
