"""Flows as a slow part and bursts, fitted in turn to the loads and the samples."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter1d

from srrm._numerics._types import Array, Indices, Mask
from srrm.traffic._estimate._bursts import Bursts, share
from srrm.traffic._estimate._kriging import Kriging, knots
from srrm.traffic._estimate._levels import POWER, jitter, levels
from srrm.traffic._estimate._loads import Loads, distance
from srrm.traffic._estimate._matching import least_on_route, project, rescale
from srrm.traffic._estimate._system import System
from srrm.traffic._robust import median

_STRIDE = 8  # bins between the knots of the first slow part
_SMOOTHING = 3  # bins, after the running median
_PRIOR_SAMPLES = 2.0  # what the loads say of a flow is worth this many samples
_LEAST = 0.02  # of its usual size, below which a flow's slow part does not fall
_NUGGET = 0.03  # of the slow error's variance, too fast for the knots
_SLOW_ERROR = 0.32  # the variance of a typical flow's slow error, if no sample tells
_CROWD = 3.3  # flows for each equation, beyond which that error grows
_DRIFT = 200.0  # bins in which a flow's level is largely forgotten
_WAKE = 1e-3  # the least deviation of a flow, as a share of its lightest link
_SLACK = 1e-10  # of a link's variance, added to its noise so that every system has a solution
_MISFIT = 10.0  # standard deviations
_MEMORY = 0.5  # the correlation of a burst with the next bin


@dataclass(frozen=True)
class Fit:
    """Bins × flows: the traffic, and the standard deviation of its error under the model."""

    traffic: Array
    deviation: Array


class Model:
    """What the loads say of the flows. Each `learn` corrects it by the samples."""

    def __init__(self, routing: Array, loads: Loads, samples: Array, day: float | None) -> None:
        # Links that follow from others add nothing once the loads agree, but cost time.
        self._all, self._basis = System(routing), System(routing[loads.basis])
        self._loads, self._samples = loads, samples
        self._values, self._doubt = loads.values[:, loads.basis], loads.doubt[:, loads.basis]
        self._kriging = Kriging(self._basis, len(samples), day)

        sizes, entropy = levels(self._all, loads)
        self._jitter = jitter(routing, loads, sizes)
        smooth = gaussian_filter1d(loads.smooth, _SMOOTHING, axis=0)
        self._start = self._follow(sizes, smooth)
        if not np.isnan(samples).all():
            guess = np.where(routing.any(axis=0), self._start.mean(axis=0), median(samples))
            self._start = self._follow(_sampled_sizes(samples, np.nan_to_num(guess)), smooth)
        self._slow, self._sizes = self._start, self._start.mean(axis=0)
        self._unsampled = _unsampled_error(self._sizes, (sizes, entropy), len(loads.basis))
        self._error = self._unsampled
        self._unexplained = np.ones(samples.shape)
        self._bursts = self._share(None)

    def learn(self, samples: Array) -> None:
        """Correct the slow part by the samples, and share what it then leaves of the loads."""
        self._samples, sampled = samples, ~np.isnan(samples)
        if not sampled.any():
            return
        residual = samples - self._start - self._bursts.mean
        self._error = np.where(
            sampled.any(axis=0), _slow_error(residual, self._sizes), self._unsampled
        )
        noise = self._bursts.variance + _NUGGET * self._error
        correction = self._kriging.correction(residual, noise, self._error)
        self._unexplained = self._kriging.unexplained(sampled, noise, self._error)
        self._slow = np.maximum(self._start + correction, _LEAST * self._sizes)
        self._sizes = self._slow.mean(axis=0)
        self._bursts = self._share(self._bursts.prior)

    def fit(self) -> Fit:
        """Return the flows nearest to the model's that keep the samples and give the loads."""
        sampled, bursts, loads = ~np.isnan(self._samples), self._bursts, self._loads
        guess, scale = self._slow + bursts.mean, np.sqrt(bursts.variance)
        # What the model missed at a sample lingers for a few bins.
        decay = _MEMORY ** np.abs(np.arange(-4, 5))
        missed, crowd = (
            convolve1d(cells, decay, axis=0, mode="constant")
            for cells in (np.where(sampled, self._samples - guess, 0) / scale, 1.0 * sampled)
        )
        guess = np.where(sampled, self._samples, guess + scale * missed / np.maximum(crowd, 1))

        prior = bursts.prior + self._error * self._unexplained
        # Even a dead flow must be able to wake, or some loads could not be matched.
        room = least_on_route(loads.most, self._all.matrix)
        room = np.where(np.isinf(room), np.sqrt(prior), room)
        prior += (_WAKE * room) ** 2
        free = prior * ~sampled
        traffic = self._match(guess, free, prior, slice(None))
        # Variances that span too many decades leave a misfit, which plainer ones remove.
        misfit = np.abs(traffic @ self._all.matrix.T - loads.measured)
        wrong = (misfit > _MISFIT * np.sqrt(loads.noise)) & np.isfinite(loads.most)
        off = np.flatnonzero(wrong.any(axis=1))
        traffic[off] = self._match(traffic[off], (room**2 * ~sampled)[off], room[off] ** 2, off)

        prior += self._unsampled * _drift(sampled)
        doubt = self._doubt + _SLACK * prior @ self._basis.matrix.T**2
        precision = self._basis.evidence(prior * ~sampled, doubt, self._values)[1]
        return Fit(traffic, np.sqrt(prior * np.clip(1 - prior * precision, 1e-9, 1)))

    def _match(self, guess: Array, free: Array, prior: Array, bins: slice | Indices) -> Array:
        """Project on the known loads. The bridged ones have already shaped the guess."""
        loads, spread = self._loads, prior @ self._all.matrix.T**2
        noise = (
            loads.noise[bins] + np.where(np.isinf(loads.most[bins]), 1 / _SLACK, _SLACK) * spread
        )
        return project(self._all, guess, free, loads.measured[bins], noise)

    def _follow(self, sizes: Array, smooth: Array) -> Array:
        """Return flows of about these sizes that give the smooth loads."""
        lines = knots(len(smooth), _STRIDE)
        loads = smooth[np.minimum(_STRIDE * np.arange(lines.shape[1]), len(smooth) - 1)]
        prior = np.tile(sizes, (len(loads), 1))
        return lines @ rescale(self._all, prior, loads)

    def _share(self, start: Array | None) -> Bursts:
        # A flow's measured jitter is noisy and the power law is crude: take the middle.
        law = self._sizes**POWER
        law *= self._jitter.sum() / law.sum()
        usual = np.sqrt(self._jitter * law * self._slow / self._sizes)
        return share(
            self._basis, self._values, self._doubt, self._slow, usual, self._samples, start
        )


def _sampled_sizes(samples: Array, sizes: Array) -> Array:
    """Return each flow's mean sample, with outliers cut, drawn towards ``sizes``."""
    ceiling = 3 * np.fmax(median(samples), sizes)
    total = np.nansum(np.minimum(samples, ceiling), axis=0)
    return (total + _PRIOR_SAMPLES * sizes) / (np.sum(~np.isnan(samples), axis=0) + _PRIOR_SAMPLES)


def _unsampled_error(sizes: Array, guesses: tuple[Array, ...], n_equations: int) -> Array:
    """Return the variance of each flow's slow error, where no sample measures it.

    It is larger where the guesses of its size disagree, and where many flows share each link.
    """
    discord = sum((sizes - guess) ** 2 for guess in guesses)
    crowding = max(len(sizes) / n_equations / _CROWD, 1) ** 1.5
    return _SLOW_ERROR * crowding * (sizes**POWER + discord)


def _drift(sampled: Mask) -> Array:
    """Return how far each cell is as if unsampled: a brief stretch of samples shows no drift."""
    span = len(sampled) - sampled.argmax(axis=0) - sampled[::-1].argmax(axis=0)
    unseen = np.maximum(1 - span / _DRIFT, 0) * sampled.any(axis=0)
    return 0.5 * unseen * -np.expm1(-distance(sampled) / _DRIFT)


def _slow_error(residual: Array, sizes: Array) -> Array:
    """Return the variance of each flow's slow error: between its own and the power law's."""
    counts, power = np.sum(~np.isnan(residual), axis=0), sizes**POWER
    own = np.pi / 2 * (np.nansum(np.abs(residual), axis=0) / np.maximum(counts, 1)) ** 2
    law = power * (np.median((own / power)[counts > 0]) + 1e-6)
    trust = 0.5 * counts / (counts + _PRIOR_SAMPLES)
    return (own + 0.01 * law) ** trust * law ** (1 - trust)
