"""Link loads and flow samples as one linear map C of the traffic, and systems in CCᵀ."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from srrm._numerics._linalg import dense
from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.tomography._inverses import DEPENDENT, Indices, Inverses, Mask

_SMALL = 2**19  # links² × flows, up to which one product builds every bin's block

Solve = Callable[[Array], Array]


class Measurements:
    """The paper's U = [Y; Z], (links + flows) × time and zero where nothing was measured."""

    def __init__(self, loads: Any, routing: Any, flows: Any) -> None:
        loads, flows = _checks.as_data(loads, "loads"), _checks.as_data(flows, "flows")
        matrix = _checks.as_routing(routing, loads.shape)
        if matrix is None:
            raise ValueError("Tomography needs routing, a links × flows matrix, not None.")
        self.routing = matrix
        self.dense = dense(matrix)
        self.n_links, self.shape = len(loads), (matrix.shape[1], loads.shape[1])
        if flows.shape != self.shape:
            raise ValueError(
                f"flows must have shape {self.shape} (flows × time), not {flows.shape}. "
                "Use NaN where a flow was not sampled."
            )
        stacked = np.ascontiguousarray(np.vstack([loads, flows]))
        self.known = ~np.isnan(stacked)
        if not self.known.any():
            raise ValueError("Every load and flow is missing (NaN). At least one must be known.")
        self.values = np.where(self.known, stacked, 0.0)
        self.counted, self.sampled = self.known[: self.n_links], self.known[self.n_links :]

    def measure(self, traffic: Array) -> Array:
        """Return C(S) for traffic S, flows × time."""
        stacked = np.vstack([self.routing @ traffic, traffic])
        stacked *= self.known
        return stacked

    def misfit(self, traffic: Array) -> Array:
        """Return U − C(S)."""
        stacked, n_links = np.empty(self.values.shape), self.n_links
        np.multiply(self.routing @ traffic, self._weights[:n_links], out=stacked[:n_links])
        np.multiply(traffic, self._weights[n_links:], out=stacked[n_links:])
        return np.subtract(self.values, stacked, out=stacked)

    def spread(self, stacked: Array) -> Array:
        """Return Cᵀ(W), for W that is zero where nothing was measured."""
        traffic = self._transpose @ stacked[: self.n_links]
        traffic += stacked[self.n_links :]
        return traffic

    def factor(self, link_ridge: float = 0.0, flow_ridge: float = 0.0) -> Solve:
        """Return a solver of (CCᵀ + ridge)W = E; if singular, it finds one of the solutions.

        Each time bin keeps one inverse, over its links or its samples, whichever are fewer.
        """
        if self.counted.all() and self.sampled.sum(axis=0).max() < self.n_links:
            return self._by_samples(link_ridge, flow_ridge)
        return self._by_links(link_ridge, flow_ridge)

    def _by_links(self, link_ridge: float, flow_ridge: float) -> Solve:
        routing, n_links, kept = self.dense, self.n_links, 1 / (1 + flow_ridge)
        gram = routing @ routing.T + link_ridge * np.eye(n_links)
        shares = kept * self.sampled

        def blocks(bins: Indices, rows: Indices) -> Array:
            if n_links * routing.size < _SMALL:
                taken = (shares.T[bins] @ self._pairs).reshape(-1, n_links, n_links)
            else:
                routes = (routing[:, sampled] for sampled in self.sampled.T[bins])
                taken = kept * np.array([columns @ columns.T for columns in routes])
            return np.subtract(gram, taken, out=taken)[:, : rows.shape[1], : rows.shape[1]]

        every = np.broadcast_to(np.arange(n_links), self.counted.T.shape)
        inverses = Inverses(every, self.counted.T, blocks, gram.max(), link_ridge)

        def solve(stacked: Array) -> Array:
            flows, answer = stacked[n_links:], np.zeros(stacked.shape)
            inverses.apply(stacked[:n_links] - kept * (self.routing @ flows), answer[:n_links])
            np.subtract(flows, self._transpose @ answer[:n_links], out=answer[n_links:])
            answer[n_links:] *= shares
            return answer

        return solve

    def _by_samples(self, link_ridge: float, flow_ridge: float) -> Solve:
        n_links, n_flows = self.n_links, self.shape[0]
        u, values, vt = self._svd
        shared = (u / (values**2 + link_ridge)) @ u.T
        if link_ridge and len(values) < n_links:
            shared += (np.eye(n_links) - u @ u.T) / link_ridge
        back = (vt.T * (values / (values**2 + link_ridge))) @ u.T
        unseen = (1 + flow_ridge) * np.eye(n_flows) - back @ self.dense

        def blocks(bins: Indices, rows: Indices) -> Array:
            return unseen.take(n_flows * rows[:, :, None] + rows[:, None, :])

        inverses = Inverses(*self._samples, blocks, 1 + flow_ridge, flow_ridge)

        def solve(stacked: Array) -> Array:
            links, answer = stacked[:n_links], np.zeros(stacked.shape)
            guess = back @ links
            inverses.apply(np.subtract(stacked[n_links:], guess, out=guess), answer[n_links:])
            np.matmul(shared, links - self.routing @ answer[n_links:], out=answer[:n_links])
            return answer

        return solve

    @cached_property
    def _samples(self) -> tuple[Indices, Mask]:
        """Each bin's flows with the sampled ones first, as far as any is, and which are."""
        most = self.sampled.sum(axis=0).max()
        rows = np.argsort(~self.sampled.T, axis=1, kind="stable")[:, :most]
        return rows, np.take_along_axis(self.sampled.T, rows, axis=1)

    @cached_property
    def _pairs(self) -> Array:
        """The outer product of each flow's route, as a row."""
        routes = self.dense.T
        return (routes[:, :, None] * routes[:, None, :]).reshape(len(routes), -1)

    @cached_property
    def _weights(self) -> Array:
        return self.known.astype(np.float64)

    @cached_property
    def _transpose(self) -> Any:
        return self.routing.T

    @cached_property
    def _svd(self) -> tuple[Array, Array, Array]:
        u, values, vt = np.linalg.svd(self.dense, full_matrices=False)
        keep = values**2 > DEPENDENT * values[0] ** 2
        return u[:, keep], values[keep], vt[keep]
