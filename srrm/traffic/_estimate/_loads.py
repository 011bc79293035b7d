"""Reconcile the loads with each other: find their noise, and bridge their gaps.

Some sums of loads must vanish, such as all that enters a router less all that leaves it. What
is left of those sums is noise, and is shared among the links as a residual is among flows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from srrm._types import Array, Indices
from srrm.traffic._estimate._system import System
from srrm.traffic._robust import interpolate, median, running_median

EXACT = 1e-7  # the relative noise of loads that show none
_WINDOW = 25  # bins
_ROUNDS = 12
_GLITCH = 16.0  # squared standard deviations, beyond which a load is wrong rather than noisy


@dataclass(frozen=True)
class Loads:
    """Bins × links: loads with no gaps that agree, and the variance of their error.

    ``basis`` lists the links from which the others follow. ``measured`` is the input with its
    gaps bridged, and ``noise`` the variance of that. ``relative`` is a typical link's noise.
    """

    values: Array
    doubt: Array
    smooth: Array
    measured: Array
    noise: Array
    basis: Indices
    relative: float


def reconcile(loads: Array, routing: Array) -> Loads:
    """Return the loads made consistent. Each link needs a known load and a flow."""
    missing, measured = np.isnan(loads), interpolate(loads)
    level = np.abs(running_median(measured, _WINDOW))
    size = (level + 0.01 * level.mean(axis=0) + 1e-3) ** 2
    unsure = _bridging_error(loads, measured) + 1e-6 * size
    basis, checks = _checks(routing)
    noise = np.where(missing, unsure, EXACT**2 * size)
    values, doubt, relative = measured, noise, 0.0
    if len(checks):
        system, gap = System(checks), measured @ checks.T
        none = np.zeros(gap.shape)
        shares, glitches = np.full(len(routing), 1e-4), np.zeros(loads.shape)
        for _ in range(_ROUNDS):
            noise = np.where(missing, unsure, shares * size + glitches)
            pull, precision = system.evidence(noise, none, gap)
            seen = np.clip(noise * precision, 0, 1) * ~missing
            errors = (noise * pull) ** 2 * ~missing
            shares = _shares(np.minimum(errors / size, _GLITCH * shares * seen), seen)
            glitches = np.maximum(errors / (seen + 1e-9) - _GLITCH * shares * size, 0)
        values, doubt = measured - noise * pull, noise * np.clip(1 - noise * precision, 1e-6, 1)
        relative = float(np.sqrt(np.median(shares)))
    values = np.maximum(values, 0)
    smooth = np.maximum(running_median(values, _WINDOW), 0)
    return Loads(values, doubt, smooth, measured, noise, basis, relative)


def _shares(errors: Array, seen: Array) -> Array:
    """Return each link's relative noise variance. One that no sum checks gets the median."""
    counts = seen.sum(axis=0)
    own = errors.sum(axis=0) / (counts + 1e-12)
    checked = counts > 1e-6
    usual = np.median(own[checked]) if checked.any() else 0.0
    trust = counts / (counts + 5)
    return np.maximum(trust * own + (1 - trust) * usual, EXACT**2)


def _bridging_error(loads: Array, bridged: Array) -> Array:
    """Return the variance of a straight line across a gap, which grows with the gap."""
    step = median(np.abs(np.diff(loads, axis=0)))
    swing = np.mean(np.abs(bridged - np.median(bridged, axis=0)), axis=0)
    step = np.where(np.isnan(step), swing, step)
    return 2 * np.minimum(step**2 * distance(~np.isnan(loads)), step**2 + swing**2)


def distance(known: np.ndarray) -> Array:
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
