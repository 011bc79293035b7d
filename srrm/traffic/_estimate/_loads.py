"""Reconcile the loads with each other: find their noise, and bridge their gaps.

Some sums of loads must vanish, such as all that enters a router less all that leaves it. What
is left of those sums is noise, and is shared among the links as a residual is among flows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from srrm._numerics._types import Array, Indices, Mask
from srrm.traffic._estimate._system import System
from srrm.traffic._robust import interpolate, median, running_median

EXACT = 1e-7  # the relative noise of loads that show none
_WINDOW = 25  # bins
_ROUNDS = 12
_VAGUE = 100.0
_ENOUGH_BINS, _PRIOR_BINS = 300, 5  # to learn the noise from; the worth of the median link's
_GLITCH = 16.0  # squared standard deviations, beyond which a load is wrong rather than noisy


@dataclass(frozen=True)
class Loads:
    """Bins × links: loads with no gaps that agree, and the variance of their error.

    ``basis`` lists the links from which the others follow. ``measured`` is the input with its
    gaps bridged, and ``noise`` the variance of that. ``most`` bounds the true load, and is
    infinite where that is missing.
    """

    values: Array
    doubt: Array
    smooth: Array
    measured: Array
    noise: Array
    most: Array
    basis: Indices


def reconcile(loads: Array, routing: Array) -> Loads:
    """Return the loads made consistent. Each link needs a known load and a flow."""
    missing, measured = np.isnan(loads), interpolate(loads)
    level = np.abs(running_median(measured, _WINDOW))
    size = (level + 0.01 * level.mean(axis=0) + 1e-3) ** 2
    unsure = _bridging_error(loads, measured) + 1e-6 * size
    basis, checks = _checks(routing)
    noise = np.where(missing, unsure, EXACT**2 * size)
    values, doubt = measured, noise
    if len(checks):
        system, gap = System(checks), measured @ checks.T
        some = slice(None, None, -(-len(loads) // _ENOUGH_BINS))
        shares = _shares(system, gap[some], size[some], missing[some])
        noise = np.where(missing, unsure, shares * size)
        error, doubt, noise = _errors(system, gap, noise, missing)
        values = measured - error
    values = np.maximum(values, 0)
    smooth = np.maximum(running_median(values, _WINDOW), 0)
    most = np.maximum(measured, 0) + 3 * np.sqrt(noise)
    most[(measured == 0) & (noise <= 2 * EXACT**2 * size)] = 0
    most[missing] = np.inf
    return Loads(values, doubt, smooth, measured, noise, most, basis)


def _shares(system: System, gap: Array, size: Array, missing: Mask) -> Array:
    """Return each link's noise variance over ``size``. One that no sum checks gets the median."""
    shares = np.full(size.shape[1], 1e-4)
    # A sum with a missing load must say nothing of the noise.
    unknown = _VAGUE * (size + (gap**2).max(axis=1, keepdims=True))
    for _ in range(_ROUNDS):
        noise = np.where(missing, unknown, shares * size)
        pull, precision = system.evidence(noise, np.zeros(gap.shape), gap)
        seen = np.clip(noise * precision, 0, 1) * ~missing
        errors = (noise * pull) ** 2 / size * ~missing
        # A glitch spoils several sums, so its whole bin is left out.
        surprise = (errors / shares).sum(axis=1) / (seen.sum(axis=1) + 1e-12)
        calm = surprise <= _GLITCH * np.median(surprise)
        errors, seen = errors[calm], seen[calm]
        counts = seen.sum(axis=0)
        own, checked = errors.sum(axis=0) / (counts + 1e-12), counts > 0.01
        usual = np.median(own[checked]) if checked.any() else 0.0
        shares = np.maximum((counts * own + _PRIOR_BINS * usual) / (counts + _PRIOR_BINS), EXACT**2)
        if shares.max() == EXACT**2:
            break
    return shares


def _errors(system: System, gap: Array, usual: Array, missing: Mask) -> tuple[Array, Array, Array]:
    """Return each load's error, the variance of that, and its noise, raised at a glitch."""
    noise, bins = usual.copy(), np.arange(len(gap))
    error, doubt = np.empty((2, *noise.shape))
    for _ in range(_ROUNDS):
        now = noise[bins]
        pull, precision = system.evidence(now, np.zeros(gap[bins].shape), gap[bins])
        seen = np.clip(now * precision, 1e-9, 1 - 1e-6)
        error[bins], doubt[bins] = now * pull, now * (1 - seen)
        excess = np.maximum(error[bins] ** 2 / seen - _GLITCH * usual[bins], 0)
        noise[bins] = usual[bins] + excess
        if not (bins := bins[np.abs(np.log(noise[bins] / now)).max(axis=1) > 0.1]).size:
            break
    return error, doubt, noise


def _bridging_error(loads: Array, bridged: Array) -> Array:
    """Return the variance of a straight line across a gap, which grows with the gap."""
    step = median(np.abs(np.diff(loads, axis=0)))
    swing = np.mean(np.abs(bridged - np.median(bridged, axis=0)), axis=0)
    step = np.where(np.isnan(step), swing, step)
    return 2 * np.minimum(step**2 * distance(~np.isnan(loads)), step**2 + swing**2)


def distance(known: Mask) -> Array:
    """Return the bins from each cell to the nearest known one in its column, or infinity."""
    bins = np.arange(len(known), dtype=float)[:, None]
    before = np.maximum.accumulate(np.where(known, bins, -np.inf))
    after = np.minimum.accumulate(np.where(known, bins, np.inf)[::-1])[::-1]
    return np.minimum(bins - before, after - bins)


def _checks(routing: Array) -> tuple[Indices, Array]:
    """Return a basis among the links, and the sums of loads that must vanish."""
    # The factors break ties, which rounding would break differently on each machine.
    tilt = np.linspace(1, 0.99, len(routing))
    upper, order = qr(routing.T * tilt, mode="r", pivoting=True)
    rank = int(np.sum(np.abs(np.diag(upper)) > 1e-8 * abs(upper[0, 0])))
    checks = np.zeros((len(routing) - rank, len(routing)))
    checks[:, order[rank:]] = np.eye(len(checks))
    checks[:, order[:rank]] = -solve_triangular(upper[:rank, :rank], upper[:rank, rank:]).T
    checks[np.abs(checks) < 1e-10] = 0
    return np.sort(order[:rank]), checks * tilt
