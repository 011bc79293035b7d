"""Bring neighbours' copies of an array to agree, although messages are lost.

This is the relaxed ADMM of Bastianello, Carli, Schenato and Todescato, *Asynchronous
Distributed Optimization over Lossy Networks via Relaxed ADMM*.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from srrm._numerics._types import Array, Indices
from srrm.decentralized._stateful import Stateful


class Agreement(Stateful):
    """One agent's ends of its links. Each end holds z = ρ·(the link's mean of x) − (its price).

    In a round the agent sends `offers`, calls `hear`, and then sets x to the minimiser of
    f(x) − ⟨`pull`, x⟩ + ½ρ·``degree``·‖x‖². If nothing is lost and α = ½, that is the papers'
    ADMM with c = μ = ρ/2. A lost message only delays one end, but would bias a sum of prices.

    ``rho`` is a number, or an array that broadcasts against every shared part of x. ``shared``
    has, for each neighbour, the rows of x that it holds too, or None for all of them.
    """

    STATE = ("rho", "_ends", "_silence")

    def __init__(
        self,
        x: Array,
        rho: Any,
        shared: Sequence[Indices | None],
        patience: int,
        alpha: float = 0.5,
    ) -> None:
        self.rho, self.alpha, self._patience = rho, alpha, patience
        self._rows = [slice(None) if rows is None else rows for rows in shared]
        self._ends = [rho * x[rows] for rows in self._rows]
        self._silence = [0] * len(shared)
        self.degree = np.zeros((len(x),) + (1,) * (x.ndim - 1))
        for rows in self._rows:
            self.degree[rows] += 1

    def offers(self, x: Array) -> list[Array]:
        """Return what to send to each neighbour: 2ρx − z."""
        doubled = 2 * self.rho * x if all(isinstance(r, slice) for r in self._rows) else None
        return [
            (2 * self.rho * x[rows] if doubled is None else doubled) - end
            for rows, end in zip(self._rows, self._ends, strict=True)
        ]

    def hear(self, x: Array, offers: Sequence[Array | None]) -> None:
        """Move each z by the share α towards the neighbour's offer, if that came."""
        for k, offer in enumerate(offers):
            self._silence[k] = 0 if offer is not None else self._silence[k] + 1
            if offer is not None:
                self._ends[k] -= offer  # in place: these arrays can be large
                self._ends[k] *= 1 - self.alpha
                self._ends[k] += offer
            elif self._silence[k] >= self._patience:
                # The link is down. With no price at either end, it drops out of the problem.
                self._ends[k] = self.rho * x[self._rows[k]]

    def pull(self, x: Array) -> Array:
        """Return the sum of the z, in the shape of x."""
        total = np.zeros_like(x)
        for rows, end in zip(self._rows, self._ends, strict=True):
            total[rows] += end
        return total

    def retune(
        self, x: Array, new_x: Array, rho: Any, convert: Callable[[Array], Array] = np.asarray
    ) -> None:
        """Take a new ρ, and keep the prices. After a change of basis, ``convert`` maps them.

        Ignore a neighbour's offers until it has done the same.
        """
        self._ends = [
            rho * new_x[rows] - convert(self.rho * x[rows] - end)
            for rows, end in zip(self._rows, self._ends, strict=True)
        ]
        self.rho = rho
