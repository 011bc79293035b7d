"""What the tomography tracker has learned of the flows, and how one sample changes it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.tomography._conditioning import Evidence, Sample, explain

_PERSISTENCE = 0.97  # of a flow's drift, from one sample to the next
_WHITE = 0.15  # the variance that does not persist, over the drift's
_RAMP = 2.0  # a young tracker remembers one sample in so many
_LOAD_WORTH = 0.1  # loads show the same sums of flows again and again, so they count for less
_BASIS_COUNT = 5.0  # the samples' worth of evidence that the basis starts with
_RIDGE = 0.01
_COMMON_RATE, _OWN_RATE = 0.2, 0.1  # how fast variances follow the surprises
_POWER, _POWER_RATE = 1.5, 0.05  # a flow's variance tends to this power of its size
_RANGE, _LEAST = 1e-4, 1e-16  # a variance that fell lower would take too long to come back
_FIRST_RANK, _MOST_RANK, _GROW_EVERY = 3, 30, 10
_SMALL = 0.02  # of the mean flow: smaller flows vary as if they had this size
_TRAFFIC = 0.02  # with a smaller share of negative measurements, no flow is below zero
_STRONG = 2.0  # times what fitting noise gives a direction


@dataclass(slots=True)
class Belief:
    """The model of the nominal flows, in units in which the first measurements were near 1."""

    mean: Array
    basis: Array  # flows × rank
    moments: Array  # the mean of qqᵀ
    counts: Array  # how many samples' worth of evidence a flow's mean and basis rest on
    drift: Array  # each flow's slow departure from the subspace
    doubt: Array  # the variance of the drift's error, over ``spread``
    spread: Array  # each flow's variance off the subspace
    guessed: Array  # 1 for a flow that was never sampled, else 0
    noise: float  # the variance of a measurement's error
    negative: float  # the share of measurements that were below zero
    age: int  # samples learned from

    @classmethod
    def start(cls, routing: Array, loads: Array, flows: Array, rank: int | None) -> Self:
        """Return a vague belief that suits the first sample."""
        n_flows, negative = len(flows), share_below_zero(loads, flows)
        mean, spread = np.zeros(n_flows), np.full(n_flows, 0.03)
        if negative < 0.1 and routing.min() >= 0:
            mean = _positive_fit(routing, loads, flows)
            spread *= (mean + 0.1 * mean.mean()) * mean.mean() + _LEAST
        self = cls(
            mean=mean,
            basis=np.zeros((n_flows, 0)),
            moments=np.zeros((0, 0)),
            counts=np.ones(n_flows),
            drift=np.zeros(n_flows),
            doubt=np.ones(n_flows),
            spread=spread,
            guessed=np.ones(n_flows),
            noise=0.01 * float(np.median(spread)),
            negative=negative,
            age=0,
        )
        for _ in range(min(rank or _FIRST_RANK, n_flows)):
            self._add_column()
        return self

    def adopt(self, routing: Array, flows: Array) -> None:
        """Replace a guessed mean by the flow's first sample; other guesses make up the loads.

        A guess from loads alone can be so far off that the sample would pass for an anomaly.
        """
        first = (self.guessed > 0) & (flows >= 0)
        if self.negative >= _TRAFFIC or not first.any():
            return
        old = np.maximum(self.mean, 0)
        loads, small = routing @ old, _SMALL * old.mean() + _LEAST
        # No flow's mean exceeds a load that it is part of, so a spike does little harm.
        routes = routing[:, first]
        room = np.where(routes > 0, loads[:, None] / np.maximum(routes, _LEAST), np.inf).min(axis=0)
        new = old.copy()
        new[first] = np.minimum(flows[first], room)
        self.guessed[first] = 0
        free = (self.guessed > 0) & routing.any(axis=0)
        rest = np.maximum(loads - routing @ (new * ~free), 0.02 * loads)
        routes = np.abs(routing[:, free])
        for _ in range(5):
            new[free] *= (rest / (routes @ new[free] + _LEAST)) @ routes / routes.sum(axis=0)
        self.mean += new - old
        self.spread *= ((new + small) / (old + small)) ** _POWER

    def split(
        self, routing: Array, loads: Array, flows: Array, threshold: float
    ) -> tuple[Array, Array, tuple[Sample, Evidence, Array]]:
        """Return a sample's nominal flows and anomalies, and what `learn` needs of it."""
        sample = Sample(routing, loads, flows, self.mean + self.drift, self.basis, self.noise)
        variance = self._variance(self.basis.shape[1])
        found, extra = explain(sample, variance, threshold)
        low_rank = self.mean + self.drift + self.basis @ found.q + variance * found.pull
        sparse = extra * found.pull
        if self.negative < _TRAFFIC:
            total = np.maximum(low_rank + sparse, 0)
            low_rank = np.maximum(low_rank, 0)
            sparse = np.where(extra > 0, total - low_rank, 0)
        return low_rank, sparse, (sample, found, extra)

    def learn(
        self,
        lesson: tuple[Sample, Evidence, Array],
        negative: float,
        threshold: float,
        forgetting: float,
        grow: bool,
    ) -> None:
        """Take one step of a Kalman filter for each flow, then correct the variances."""
        sample, found, extra = lesson
        self.age += 1
        keep = min(forgetting, 1 - _RAMP / (self.age + 2 * _RAMP))
        rank = self.basis.shape[1]
        variance = self._variance(rank)
        seen = variance * found.precision  # from 0, hidden or anomalous, to 1, measured exactly

        # A load that no flow can explain must not swamp the past.
        bound = threshold * np.sqrt(found.precision)
        q = found.q / max(1, np.linalg.norm(found.q) / (10 * np.sqrt(1 + self.moments.trace())))
        self.moments += (1 - keep) * (np.outer(q, q) - self.moments)
        gain = np.linalg.solve(self.moments + _RIDGE * np.eye(rank), q)
        pull = np.clip(found.pull, -bound, bound) * variance / self._variance(max(q @ gain, rank))

        unit, drifting = self.spread + self.noise, self.spread * self.doubt
        self.mean += unit / self.counts * pull
        self.basis += np.outer(unit / (self.counts + _BASIS_COUNT) * pull, gain)
        self.drift = _PERSISTENCE * (self.drift + drifting * pull)
        self.doubt *= np.maximum(1 - sample.sampled * drifting * found.precision, 0)
        self.doubt = 1 + _PERSISTENCE**2 * (self.doubt - 1)
        self.counts = 1 + keep * (self.counts - 1) + np.where(sample.sampled, 1, _LOAD_WORTH) * seen
        self.negative += (1 - keep) * (negative - self.negative)
        self._follow_surprises(sample, found, seen, extra, threshold**2)
        # Evidence that was gathered while the errors were larger is worth less now.
        shrunk = np.median(self.spread + self.noise) / np.median(unit)
        self.counts = np.clip(self.counts * shrunk, 1, 1 + 1 / (1 - keep))
        if grow and self.age % _GROW_EVERY == 0 and self._needs_column(sample, found):
            self._add_column()

    def _variance(self, leverage: float) -> Array:
        """Return what the mean, the drift and basis·q may miss of each flow."""
        unlearned = 1 / self.counts + leverage / (self.counts + _BASIS_COUNT)
        return self.spread * (self.doubt + _WHITE) + (self.spread + self.noise) * unlearned

    def _follow_surprises(
        self, sample: Sample, found: Evidence, seen: Array, extra: Array, cap: float
    ) -> None:
        """Move each variance to where its squared z-scores have a mean of one."""
        surprise, anomalous = np.minimum(found.surprise, cap), extra > 0
        common = float(seen @ surprise + 3) / float(seen.sum() + 3)
        if anomalous.sum() > max(sample.size / 4, 3):  # too many: it is the model that is wrong
            common = cap
        own = surprise / max(common, 1) - min(common, 1)
        self.spread *= 1 + _OWN_RATE * np.where(anomalous, 1, np.minimum(seen, 1)) * own
        self.spread *= 1 + _COMMON_RATE * (common - 1)
        noise = found.noise_surprise()
        self.noise *= 1 + _COMMON_RATE * (min(common if noise is None else noise, cap) - 1)

        size = np.sqrt(self.mean**2 + np.abs(((self.basis @ self.moments) * self.basis).sum(1)))
        gap = _POWER * np.log(size + _SMALL * size.mean() + _LEAST) - np.log(self.spread)
        self.spread *= np.exp(_POWER_RATE * (gap - gap.mean()))
        least = max(_RANGE * max(float(np.median(self.spread)), self.noise), _LEAST)
        self.spread = np.clip(self.spread, least, 1 / _LEAST**2)
        self.noise = min(max(self.noise, least), 1 / _LEAST**2)

    def _needs_column(self, sample: Sample, found: Evidence) -> bool:
        """Say whether even the weakest direction holds more than fitting noise would give."""
        n_flows, rank = self.basis.shape
        if rank >= min(_MOST_RANK, n_flows, sample.size // 3):
            return False
        weakest = np.linalg.eigvals(found.information @ self.moments).real.min()
        return bool(weakest > _STRONG * (1 + sample.size / (self.counts.mean() + _BASIS_COUNT)))

    def _add_column(self) -> None:
        n_flows, rank = self.basis.shape
        column = np.random.default_rng(rank).standard_normal(n_flows)
        self.basis = np.column_stack([self.basis, 0.3 * np.sqrt(self.spread) * column])
        self.moments = np.pad(self.moments, (0, 1))
        self.moments[rank, rank] = 1


def share_below_zero(loads: Array, flows: Array) -> float:
    """Return the share of a sample's measurements that are negative."""
    values = np.concatenate([loads, flows])
    return float(np.mean(values[~np.isnan(values)] < 0))


def _positive_fit(routing: Array, loads: Array, flows: Array) -> Array:
    """Return flows of at least zero that nearly meet the measurements, by Vardi's EM."""
    counted, sampled = loads >= 0, flows >= 0
    routing, loads, flows = routing[counted], loads[counted], np.where(sampled, flows, 0)
    cover = routing.sum(axis=0) + sampled
    fit = np.ones(len(flows))
    for _ in range(50):
        claimed = fit * (routing.T @ (loads / (routing @ fit + _LEAST))) + flows
        fit = claimed / (cover + _LEAST)
    return np.where(cover > 0, fit, fit.sum() / max(np.count_nonzero(cover), 1))


def restore(stored: dict[str, Any], n_flows: int) -> Belief:
    """Rebuild a belief from a checkpoint, checking every field."""
    rank = len(stored["moments"])
    shapes: dict[str, tuple[int, ...]] = {"basis": (n_flows, rank), "moments": (rank, rank)}
    shapes |= dict.fromkeys(("mean", "counts", "drift", "doubt", "spread", "guessed"), (n_flows,))
    return Belief(
        **{name: _checks.as_answer(stored[name], name, shape) for name, shape in shapes.items()},
        noise=_checks.positive("noise", stored["noise"]),
        negative=_checks.at_least_zero("negative", stored["negative"]),
        age=_checks.count("age", stored["age"], 0),
    )
