"""Follow the level of each link's load, and share what departs from it among the flows."""

from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csc_array, csr_array, eye_array, hstack

from srrm._linalg import by_columns
from srrm._types import Array, Mask
from srrm.traffic._monitor import _kernels
from srrm.traffic._monitor._prior import Prior
from srrm.traffic._monitor._state import LEAST, SETTLING, STALE, WINDOW, Deviations, Stateful, push

_MOST_LINKS = 5000
_ROUNDS = 3
_UNIT = 6.0  # a small anomaly, in normal deviations of the typical flow
_LEVEL = 5  # a level is this far up the sorted window: below its middle, for most bursts go up
_LINK_NOISE = 0.05  # the least share of a link's deviation that no flow need explain
_QUIETEST = 1e-3  # units; the least normal deviation
_DROP = 0.5  # a drop scores as a rise of this share of its size
_MISJUDGED = 5.0  # the ratio of the loads' steps to the expected ones at which all noise is reset
_FLOOR, _SURE = 1.0, 1.0  # the least usual deviation, in units and in posterior deviations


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
        self.paces = np.ones(WINDOW)  # the typical link's step over the expected one
        self.age = np.zeros(())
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

    def step(self, loads: Array, skipped: int, _: float | None) -> Deviations:
        """Take a sample that comes after ``skipped`` bins without one."""
        seen = ~np.isnan(loads)
        self.n_first[self.unseen + skipped > STALE] = 0
        self.unseen = np.where(seen, 0, self.unseen + skipped + 1)
        usable = seen & (self.n_first == SETTLING)
        steps = np.abs(loads - self.last)[usable]
        self.last[seen] = loads[seen]
        residual = np.where(usable, loads - self.levels, 0)

        sizes, doubts, moves = np.zeros((3, len(self._prior.noise)))
        known, unit = np.zeros(len(sizes), bool), 0.0
        if usable.any() and (unit := self._unit(steps, usable, residual)):
            classes, belief = self._infer(residual / unit, usable, unit)
            self._prior.learn(classes, belief, unit, float(self.age))
            self.age += 1
            sizes, doubts, known = unit * belief[0], unit * np.sqrt(belief[1]), belief[3] > 0
            push(self.recent, sizes)
            moves = np.sort(self.recent, axis=0)[_LEVEL]
            self.recent -= moves
            self.levels += self._causes @ moves
        if (new := seen & ~usable).any():
            self._settle(new, loads - self._causes @ (sizes - moves))

        sizes, doubts, moves, known = (x[: self._n_flows] for x in (sizes, doubts, moves, known))
        scores = np.hypot(np.maximum(sizes, -_DROP * sizes), doubts) / (unit or 1)
        least = max(_FLOOR * unit, 1e2 * LEAST * np.abs(residual).max())
        floors = np.maximum(_SURE * doubts, least)
        return Deviations(scores, np.where(known, sizes, np.nan), floors, moves)

    def _set_routing(self, routing: csr_array) -> None:
        self._causes = csr_array(hstack([routing, eye_array(routing.shape[0])]))
        self._squares = self._causes.power(2)
        self._routes = by_columns(csc_array(self._causes))
        self._routed = np.flatnonzero(abs(routing).sum(axis=0))

    def _settle(self, links: Mask, loads: Array) -> None:
        self.first[self.n_first[links].astype(int), links] = loads[links]
        self.n_first[links] += 1
        self.levels[links] = np.median(self.first[:, links], axis=0)

    def _unit(self, steps: Array, usable: Mask, residual: Array) -> float:
        """Return the size of a small anomaly, or 0 while all loads have been zero.

        The noise is learned in small steps, so this also sets it where it is far off: at the
        start, and when all traffic changes its scale.
        """
        noise = self._prior.noise
        least = LEAST * (_middle(np.abs(self.levels[usable])) or _middle(np.abs(residual)))
        if not noise.any():
            noise[: self._n_flows], noise[self._n_flows :] = 1, _LINK_NOISE**2
            pace = _middle(steps / np.sqrt(self._squares @ noise)[usable])
            noise *= max(pace, least) ** 2
            if not noise.any():
                return 0.0
        push(self.paces, _middle(steps / np.sqrt(self._squares @ noise)[usable]) or 1)
        pace = _middle(self.paces)
        if not 1 / _MISJUDGED < pace < _MISJUDGED:
            noise *= pace**2
            self.paces[:], self.age[...] = 1, 0
        deviations = np.sqrt(np.sort(noise[self._routed]))
        typical = np.minimum(deviations, deviations[int(0.8 * len(deviations))]).mean()
        unit = _UNIT * max(float(typical), least)
        np.maximum(noise, (_QUIETEST * unit) ** 2, out=noise)
        return unit

    def _infer(self, residual: Array, usable: Mask, unit: float) -> tuple[Array, Array]:
        """Return the posterior of the classes and of the deviations; see ``_kernels.refine``."""
        starts, links, shares = self._routes
        routes: Any = starts, links, shares * usable[links]
        mixture = self._prior.mixture(unit)
        floor = (_LINK_NOISE / unit) ** 2 * (self._squares @ self._prior.noise)
        sites, forces = np.zeros((2, 2, len(starts) - 1))
        classes, belief = np.zeros((3, *mixture[0].shape)), np.zeros((4, len(starts) - 1))
        _kernels.start(mixture, sites)
        for turn in range(_ROUNDS):
            covariance, left = np.diag(floor), residual.copy()
            _kernels.combine(routes, sites, covariance, left)
            factor = lapack.dpotrf(covariance.T, overwrite_a=True, clean=False)[0]
            inverse = lapack.dpotri(factor, overwrite_c=True)[0].T
            _kernels.weigh(routes, inverse, left, forces)
            if not turn:
                _kernels.pursue(routes, inverse, forces, sites, self._n_flows)
            _kernels.refine(mixture, forces, sites, classes, belief)
        return classes, belief


def _middle(values: Array) -> float:
    """Return a median of the values above zero, or 0 if there are none."""
    ordered = np.sort(values[values > 0])
    return float(ordered[len(ordered) // 2]) if len(ordered) else 0.0
