"""Follow the level of each link's load, and share what departs from it among the flows."""

from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csc_array, csr_array, eye_array, hstack

from srrm._numerics._linalg import by_columns
from srrm._numerics._types import Array, Mask
from srrm.traffic._monitor import _kernels
from srrm.traffic._monitor._prior import Prior
from srrm.traffic._monitor._state import LEAST, SETTLING, STALE, WINDOW, Deviations, Stateful, push

_MOST_LINKS = 5000
_ROUNDS = 2
_STRIDE = 4  # samples between calibrations
_TRIMMED = 0.8  # the typical deviation is the mean of all, cut off at this quantile
_UNIT = 6.0  # a small anomaly, in normal deviations of the typical flow
_LEVEL = 5  # a level is this far up the sorted window: below its middle, for most bursts go up
_LINK_NOISE = 0.05  # the least share of a link's deviation that no flow need explain
_QUIETEST = 1e-3  # units; the least normal deviation
_DROP = 0.5  # a drop scores as a rise of this share of its size
# All noise is reset if the loads' steps are this many times off, so many calibrations in a row.
_MISJUDGED, _PACES = 5.0, 5
_FLOOR, _SURE = 0.75, 1.5  # the least usual deviation, in units and in posterior deviations
_SPILL = 1e-4  # and as a share of the largest residual, which may spill over to other flows


class Network(Stateful):
    """The model with a routing. Its causes are the flows, and then each link's own error."""

    def __init__(self, routing: csr_array) -> None:
        n_links, n_flows = routing.shape
        if n_links > _MOST_LINKS:
            raise ValueError(
                f"The routing has {n_links:,} links, but a monitor takes at most {_MOST_LINKS:,}. "
                "Split the network, or leave out the routing to watch each link by itself."
            )
        self.levels = np.zeros(n_links)
        self.recent = np.zeros((WINDOW, n_flows + n_links))  # deviations from today's levels
        self.first = np.zeros((SETTLING, n_links))  # the loads from which a new level is taken
        self.n_first = np.zeros(n_links)
        self.unseen = np.zeros(n_links)  # bins since the link had a value
        self.last = np.full(n_links, np.nan)
        self.paces = np.ones(_PACES)  # the typical link's step over the expected one
        self.link_noise = np.zeros(n_links)  # a variance
        self.unit, self.age = np.zeros(()), np.zeros(())
        self._prior = Prior(n_flows, n_links)
        self._n_flows = n_flows
        self._set_routing(routing)

    def parts(self) -> list[Stateful]:
        return [self, self._prior]

    def reroute(self, routing: csr_array) -> None:
        """Take another routing. The links whose flows change need new levels."""
        changed = abs(routing - self._causes[:, : self._n_flows]).sum(axis=1) > 0
        self.n_first[changed], self.last[changed] = 0, np.nan
        self._set_routing(routing)

    def step(self, loads: Array, skipped: int, _: float) -> Deviations:
        """Take a sample that comes after ``skipped`` bins without one."""
        seen = ~np.isnan(loads)
        self.n_first[self.unseen > STALE - skipped] = 0
        self.unseen += skipped + 1
        self.unseen[seen] = 0
        usable = seen & (self.n_first == SETTLING)
        n_usable = np.count_nonzero(usable)
        residual = np.where(usable, loads - self.levels, 0)
        if n_usable and (self.age % _STRIDE == 0 or not self.unit):
            self._calibrate(np.abs(loads - self.last), usable, residual)
        np.copyto(self.last, loads, where=seen)

        unit, flows = float(self.unit), slice(self._n_flows)
        belief, moves = np.zeros((4, self.recent.shape[1])), np.zeros(self.recent.shape[1])
        if n_usable and unit:
            self._infer(residual / unit, usable, belief)
            self.age += 1
            push(self.recent, unit * belief[0])
            moves = np.sort(self.recent, axis=0)[_LEVEL]
            self.recent -= moves
            self.levels += self._causes @ moves
        elif n_usable:  # every load is zero, as it always was
            belief[3] = 1
        if n_usable < np.count_nonzero(seen):
            self._settle(seen & ~usable, loads - self._causes @ (unit * belief[0] - moves))

        sizes, variances, doubts = belief[0, flows], belief[1, flows], belief[3, flows]
        scores = np.sqrt(np.maximum(sizes, -_DROP * sizes) ** 2 + variances)
        least = max(_FLOOR * unit, _SPILL * np.abs(residual).max())
        floors = np.maximum(unit * _SURE * np.sqrt(variances), least)
        return Deviations(scores, np.where(doubts > 0, unit * sizes, np.nan), floors, moves[flows])

    def _set_routing(self, routing: csr_array) -> None:
        self._causes = csr_array(hstack([routing, eye_array(routing.shape[0])]))
        self._squares = self._causes.power(2)
        self._routes = by_columns(csc_array(self._causes))
        self._routed = np.flatnonzero(abs(routing).sum(axis=0))

    def _settle(self, links: Mask, loads: Array) -> None:
        self.first[self.n_first[links].astype(int), links] = loads[links]
        self.n_first[links] += 1
        self.levels[links] = np.median(self.first[:, links], axis=0)

    def _calibrate(self, steps: Array, usable: Mask, residual: Array) -> None:
        """Renew what changes slowly. The unit stays 0 while all loads have been zero.

        The noise is learned in small steps, so this also sets it where it is far off: at the
        start, and when all traffic changes its scale.
        """
        noise = self._prior.noise
        least = LEAST * (_middle(np.abs(self.levels[usable])) or _middle(np.abs(residual)))
        if not self.unit:
            noise[: self._n_flows], noise[self._n_flows :] = 1, _LINK_NOISE**2
        expected = self._squares @ noise
        pace = _middle((steps / np.sqrt(expected))[usable])
        push(self.paces, pace or 1)
        factor = 1.0
        if not self.unit:  # the first step away from all zeros says nothing of the noise
            factor = max(pace * self.levels.any(), least) ** 2
        elif self.paces.min() > _MISJUDGED or self.paces.max() < 1 / _MISJUDGED:
            factor, self.age[...] = _middle(self.paces) ** 2, 0
        if factor != 1:
            noise *= factor
            self.paces[:] = 1
        deviations = np.sqrt(np.sort(noise[self._routed]))
        typical = np.minimum(deviations, deviations[int(_TRIMMED * len(deviations))]).mean()
        self.unit[...] = _UNIT * max(typical, least)
        quietest = (_QUIETEST * self.unit) ** 2
        np.maximum(noise, quietest, out=noise)
        self.link_noise = _LINK_NOISE**2 * factor * expected + quietest
        self._prior.pool()

    def _infer(self, residual: Array, usable: Mask, belief: Array) -> None:
        """Write the posterior of the deviations (see ``_kernels.refine``), and learn from it."""
        starts, links, shares = self._routes
        routes: Any = starts, links, shares * usable.take(links)
        unit = float(self.unit)
        mixture, floor = self._prior.mixture(unit), self.link_noise / unit**2
        sites, forces = np.zeros((2, len(starts) - 1)), np.zeros((2, len(starts) - 1))
        classes = np.zeros((3, *mixture[0].shape))
        _kernels.start(mixture, sites)
        for turn in range(_ROUNDS):
            covariance, left = np.zeros((len(floor), len(floor))), residual.copy()
            _kernels.combine(routes, sites, floor, covariance, left)
            factor = lapack.dpotrf(covariance.T, overwrite_a=True, clean=False)[0]
            inverse = lapack.dpotri(factor, overwrite_c=True)[0].T
            _kernels.weigh(routes, inverse, left, forces)
            if not turn:
                _kernels.pursue(routes, inverse, forces, sites, self._n_flows)
            _kernels.refine(mixture, forces, sites, classes, belief)
        self._prior.learn(classes, belief, unit, float(self.age))


def _middle(values: Array) -> float:
    """Return a median of the values above zero, or 0 if there are none."""
    ordered = np.sort(values[values > 0])
    return float(ordered[len(ordered) // 2]) if len(ordered) else 0.0
