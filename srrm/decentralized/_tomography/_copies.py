"""One router's copies of the flows that it holds, fitted to its own measurements."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from srrm._numerics._types import Array
from srrm.decentralized._agreement import Agreement
from srrm.decentralized._stateful import Stateful
from srrm.decentralized._tomography._flow_assignment import LocalRouting


class Copies(Stateful):
    """``traffic`` is S_n, held flows × time. Its first rows are the flows that start here.

    ``loads`` and ``samples`` have NaN where missing. ``links.rho`` is the penalty on differing
    from a neighbour's copy, and on differing from X + A.
    """

    STATE = ("traffic", "links")

    def __init__(self, loads: Array, samples: Array, routes: LocalRouting, patience: int) -> None:
        self.routing = routes.routing
        self.counted, self.sampled = ~np.isnan(loads), ~np.isnan(samples)
        self.loads, self.samples = np.nan_to_num(loads), np.nan_to_num(samples)
        self.traffic = np.zeros((self.routing.shape[1], loads.shape[1]))
        self.links = Agreement(self.traffic, 0.0, routes.shared, patience)

    def restore(self, state: Mapping[str, Any], prefix: str = "") -> None:
        super().restore(state, prefix)
        if self.links.rho:
            self._factor()

    def retune(self, rho: float) -> None:
        """Take a new penalty."""
        if rho != self.links.rho:
            self.links.retune(self.traffic, self.traffic, rho)
            self._factor()

    def fit(self, offers: list[Any], target: Array) -> Array:
        """Minimise over S_n exactly, with its first rows drawn to ``target``. Return those."""
        self.links.hear(self.traffic, offers)
        traffic, n_own = self.links.pull(self.traffic), len(target)
        traffic[:n_own] += self.samples + self.links.rho * target
        traffic *= self._give
        misfit = (self.loads - self.routing @ traffic).T[:, :, None]
        traffic += self._give * (self.routing.T @ (self._inverses @ misfit)[:, :, 0].T)
        self.traffic = traffic
        return traffic[:n_own]

    def residuals(self, traffic: Array) -> tuple[Array, Array]:
        """Return what ``traffic``, on the flows held here, leaves of the loads and samples."""
        own = traffic[: len(self.samples)]
        return (
            self.counted * (self.loads - self.routing @ traffic),
            self.sampled * (self.samples - own),
        )

    def _factor(self) -> None:
        """By Woodbury's identity, each bin needs one inverse, over this router's links."""
        rho, routing = self.links.rho, self.routing
        weights = rho * self.links.degree + np.zeros_like(self.traffic)
        weights[: len(self.samples)] += rho + self.sampled
        self._give = 1 / weights
        both = self.counted.T[:, :, None] & self.counted.T[:, None, :]
        grams = np.empty(both.shape)
        for i, row in enumerate(routing):
            grams[:, i] = self._give.T @ (routing * row).T
        self._inverses = both * np.linalg.inv(both * grams + np.eye(len(routing)))
