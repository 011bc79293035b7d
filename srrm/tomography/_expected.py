"""What the flow samples alone say of the traffic, and how the loads then correct it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse import csr_array, kron

from srrm._numerics._types import Array, Mask

_MEMORIES = (3, 15, 100)  # in bins, of a flow's slow part
_WHITE = (0.03, 0.2, 0.6, 0.99)  # the share of its variance that has no memory
_RANKS = (1, 2, 3, 5, 8)
_SWEEPS = 8
_SPIKE = 20  # usual deviations
_TAILS, _REWEIGHTINGS = 3, 4  # of the Student t of a cell
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Expected:
    """Flows × time with the samples kept, and each flow's variances: of a cell and of its mean.

    ``shared`` is what the other flows' samples add to ``values``. It sharpens the traffic, but is
    kept from the routes: its errors run alike in every flow, and would pass for evidence.
    """

    values: Array
    shared: Array
    variance: Array
    mean_variance: Array


def expect(flows: Array) -> Expected:
    """Fill each flow from its own samples, then from the other flows' in the same bin.

    No load is used: an error that depended on the loads would bias the routes.
    """
    spikes = _spikes(flows)
    sampled = ~np.isnan(flows) & ~spikes
    counts = sampled.sum(axis=1, keepdims=True)
    known = np.where(sampled, flows, 0)
    mean = known.sum(axis=1, keepdims=True) / np.maximum(counts, 1)
    centred = np.where(sampled, known - mean, 0)
    spread = np.sqrt(np.sum(centred**2, axis=1, keepdims=True) / np.maximum(counts - 1, 1))
    standard = centred / np.where(spread > 0, spread, 1)
    slow, left = _krige(standard, sampled)
    values = mean + spread * slow
    shared = spread * _common(np.where(sampled, standard - slow, 0), sampled) * np.isnan(flows)

    counts, mean, variance = counts[:, 0], mean[:, 0], spread[:, 0] ** 2 * left
    # Few samples understate a spread, and none leave even the level unknown.
    variance += mean**2 / np.maximum(counts, 1) ** 2
    typical = np.mean(known[sampled] ** 2)
    values[counts == 0], variance[counts == 0] = np.median(mean[counts > 0]), typical
    missed = np.sum(np.where(spikes, flows - values, 0) ** 2, axis=1) / np.maximum(counts, 1)
    mean_variance = (variance + missed) * np.isnan(flows).mean(axis=1) / np.maximum(counts, 1)
    return Expected(np.where(np.isnan(flows), values, flows), shared, variance, mean_variance)


def _spikes(flows: Array) -> Mask:
    """Mark the samples that are so far out that they say nothing of any other cell."""
    spikes = np.zeros(flows.shape, bool)
    for row, values in zip(spikes, flows, strict=True):
        if (seen := np.sort(values[~np.isnan(values)])).size >= 4:
            middle = seen[seen.size // 2]
            usual = np.sort(np.abs(seen - middle))[(3 * seen.size - 1) // 4]
            row[:] = np.abs(values - middle) > _SPIKE * max(usual, abs(middle) / 4)
    return spikes


def _krige(values: Array, sampled: Mask) -> tuple[Array, Array]:
    """Return each row's slow part under its likeliest model, and the variance that it leaves."""
    n_flows, n_bins = values.shape
    counts = np.maximum(sampled.sum(axis=1), 1)
    best, slow, left = np.full(n_flows, np.inf), np.zeros(values.shape), np.ones(n_flows)
    # An autoregression seen at the samples alone is a chain, so its precision is tridiagonal.
    rows, bins = np.nonzero(sampled)
    seen = values[sampled]
    gaps = np.where(np.diff(rows, prepend=-1) > 0, np.inf, np.diff(bins, prepend=0))
    memories, smooth = np.ones(n_flows), np.zeros(seen.size)
    for memory, white in product(_MEMORIES, _WHITE):
        kept = np.exp(-gaps / memory)
        fresh = (1 - white) * (1 - kept**2)
        bands = np.array([-kept / fresh, 1 / fresh + 1 / white])
        bands[1, :-1] += (kept**2 / fresh)[1:]
        factor = cholesky_banded(bands)
        fit = cho_solve_banded((factor, False), seen / white)
        scale = np.bincount(rows, seen * (seen - fit) / white, n_flows) / counts + 1e-12
        volume = np.bincount(rows, np.log(factor[1] ** 2 * fresh * white), n_flows)
        cost = counts * np.log(scale) + volume
        better = cost < best
        best[better], memories[better] = cost[better], memory
        left[better] = (scale * np.exp(volume / counts))[better]
        smooth[better[rows]] = fit[better[rows]]

    # Between two samples, the slow part depends on those two alone.
    slow[sampled] = smooth
    time = np.arange(n_bins)
    before = np.maximum.accumulate(np.where(sampled, time, -1), axis=1)
    after = np.minimum.accumulate(np.where(sampled, time, n_bins)[:, ::-1], axis=1)[:, ::-1]
    a = np.exp((before - time) / memories[:, None]) * (before >= 0)
    b = np.exp((time - after) / memories[:, None]) * (after < n_bins)
    first = np.take_along_axis(slow, before, axis=1)
    last = np.take_along_axis(slow, after % n_bins, axis=1)
    between = (a * (1 - b**2) * first + b * (1 - a**2) * last) / (1 - (a * b) ** 2 + sampled)
    return np.where(sampled, slow, between), left


def _common(values: Array, sampled: Mask) -> Array:
    """Return the low-rank part of what is left, if it predicts held-out samples; else zero."""
    spread = np.sqrt(np.sum(values**2, axis=1) / np.maximum(sampled.sum(axis=1), 1))[:, None]
    standard = np.clip(values / np.where(spread > 0, spread, 1), -4, 4)
    held = sampled & (np.random.default_rng(0).random(values.shape) < 0.15)
    least, chosen = 0.9 * np.sum(standard[held] ** 2), 0
    for rank in _RANKS:
        error = np.sum((standard - _factor(standard, sampled & ~held, rank))[held] ** 2)
        if error < least:
            least, chosen = 0.9 * error, rank
        elif rank > max(chosen, 1):
            break
    return spread * _factor(standard, sampled, chosen) if chosen else np.zeros(values.shape)


def _factor(values: Array, known: Mask, rank: int) -> Array:
    """Complete by alternating ridge regressions, which is the nuclear norm in factors."""
    mask, values = known.astype(float), values * known
    factor = np.random.default_rng(0).standard_normal((len(values), rank))
    for _ in range(3):
        factor = np.linalg.qr(values @ (values.T @ factor))[0] * np.sqrt(len(values))
    rank = factor.shape[1]
    for _ in range(2 * _SWEEPS):
        mask, values, other = mask.T, values.T, factor
        squares = (other[:, :, None] * other[:, None]).reshape(len(other), -1)
        grams = (mask @ squares).reshape(-1, rank, rank) + np.eye(rank)
        factor = np.linalg.solve(grams, (values @ other)[..., None])[..., 0]
    return factor @ other.T


def reconcile(
    expected: Expected, flows: Array, loads: Array, routing: Array, doubt: Array
) -> Array:
    """Move the unsampled cells towards the loads, whose errors have the covariance ``doubt``."""
    traffic, n_links = expected.values + expected.shared, len(loads)
    # Column f of this is the outer product of route f with itself.
    sparse, ones = csr_array(routing), csr_array(np.ones((n_links, 1)))
    crossings = csr_array(kron(sparse, ones, "csr").multiply(kron(ones, sparse, "csr")))
    step = max(_CELLS_AT_ONCE // n_links**2, 1)
    for start in range(0, loads.shape[1], step):
        bins = slice(start, start + step)
        free = np.isnan(flows[:, bins]).T * expected.variance
        misfit = (loads[:, bins] - routing @ traffic[:, bins]).T
        seen = ~np.isnan(misfit)
        both, variance = seen[:, None] & seen[..., None], free
        for _ in range(_REWEIGHTINGS):  # so that a burst goes to one flow
            system = (crossings @ variance.T).T.reshape(-1, n_links, n_links) + doubt
            system = system if seen.all() else np.where(both, system, np.eye(n_links))
            prices = np.linalg.solve(system, np.where(seen, misfit, 0)[..., None])[..., 0]
            change = variance * (prices @ routing)
            variance = ((_TAILS - 2) * free + change**2) / (_TAILS - 1)
        traffic[:, bins] += change.T
    signed = np.nanmin(flows) < 0 or np.nanmin(loads) < 0
    return traffic if signed else np.maximum(traffic, 0)
