"""An agent's sparse part: none (DMC), its own rows (DRPCA), or a copy of all of A (DUNA)."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from srrm._kernels.algebra import factor_each
from srrm._numerics._linalg import by_columns
from srrm._numerics._sparsity import Sparsity
from srrm._numerics._types import Array
from srrm._transport import Message, MostlyZero, Transport
from srrm.decentralized import _kernels
from srrm.decentralized._copies import Copies, Steps
from srrm.decentralized._stateful import Stateful


class NoAnomalies(Stateful):
    """Algorithm 4. ``cleaned`` is what L_nQ_nᵀ should fit, and is zero where missing."""

    STATE: ClassVar[tuple[str, ...]] = ("boost",)

    message: Message = ()
    shares: Array = np.empty(0)  # the non-zeros of R_n
    boost = 1.0  # multiplies lam_sparse
    _cuts = (0.0, 0.0)

    def __init__(self, loads: Array, observed: Array | None) -> None:
        self.loads, self.observed, self.cleaned = loads, observed, loads
        self.mask = _kernels.EVERY_CELL if observed is None else observed  # for the kernels

    def prepare(self, steps: Steps) -> None:
        """Set the penalties, before the first update."""

    def update(self, left: Array, right: Array, inbox: list[Message]) -> None:
        """Take a step, given the new L_n and Q_nᵀ, and the neighbours' last messages."""

    def cost(self) -> tuple[float, float]:
        """Return the agent's share of the penalty, and the cost of disagreeing on A."""
        return 0.0, self._unready

    @property
    def cuts(self) -> tuple[float, float]:
        """The thresholds of a cell and of a row."""
        return self.boost * self._cuts[0], self.boost * self._cuts[1]

    @property
    def _unready(self) -> float:
        return np.inf if self.boost > 1 else 0.0


class OwnOutliers(NoAnomalies):
    """Algorithm 3: A_n is ``loads - cleaned``, and is never sent."""

    STATE = ("boost", "cleaned")

    def __init__(self, loads: Array, observed: Array | None, cuts: tuple[float, float]) -> None:
        super().__init__(loads, observed)
        self.cleaned, self._cuts = loads.copy(), cuts

    def update(self, left: Array, right: Array, inbox: list[Message]) -> None:
        _kernels.remove_outliers(self.loads, self.mask, left, right, self.cuts, self.cleaned)

    def cost(self) -> tuple[float, float]:
        return Sparsity(*self._cuts).value(self.loads - self.cleaned), self._unready


class SharedAnomalies(NoAnomalies):
    """Algorithms 1 and 2. M_n and B_n are held as in `Copies`, so [S4] is in the agent's links.

    The agent has a store of its own unless it is given its ``place`` in a `Pool`'s.
    """

    STATE: ClassVar[tuple[str, ...]] = (
        *("boost", "cleaned", "steps"),
        *("_price", "_offset", "_sparse", "_dual"),
    )

    def __init__(
        self,
        loads: Array,
        observed: Array | None,
        routing: Array,
        cuts: tuple[float, float],
        place: tuple[Copies, int] | None = None,
    ) -> None:
        super().__init__(loads, observed)
        self.cleaned, self._cuts, self._pooled = loads.copy(), cuts, place is not None
        self._copies, self._slot = place or (Copies([routing], [[1]], loads.shape[1]), 0)
        self._columns, self._gram = by_columns(routing), routing @ routing.T
        self.shares, self.steps = self._columns[2], Steps(0, 0, 0, 0)
        self._price, self._offset, self._sparse, self._dual = self._views()
        self._announce()

    def prepare(self, steps: Steps) -> None:
        self.steps, observed = Steps(*map(float, steps)), self.observed
        identity, coupling = np.eye(len(self.loads)), self._gram / steps.c_split
        if observed is None:
            self._solver = np.linalg.inv(identity + coupling)[None]
        else:
            grams = np.ascontiguousarray(coupling[..., None] * observed * observed[:, None])
            self._solver = np.zeros(grams.shape)
            factor_each(grams, 1.0, 0.0, self._solver, inverted=True)

    def restore(self, state: Mapping[str, Any], prefix: str = "") -> None:
        super().restore(state, prefix)
        views = self._views()
        stored = (self._price, self._offset, self._sparse, self._dual)
        for view, values in zip(views, stored, strict=True):
            view[...] = values
        self._price, self._offset, self._sparse, self._dual = views
        self.steps = Steps(*map(float, self.steps))
        if self.steps.c_split:
            self.prepare(self.steps)
        self._copies.nonzeros[self._slot] = int(np.count_nonzero(self._sparse))
        self._announce()

    def cost(self) -> tuple[float, float]:
        """B_n fits the agent's loads, so R_n(B_n − A_n) is what agreement would cost it."""
        apart = self._gram @ self._offset
        discord = float(np.vdot(apart, apart)) / 2 + self._unready
        return Sparsity(*self._cuts).value(self._sparse), discord

    def update(self, left: Array, right: Array, inbox: list[Message]) -> None:
        if not self._pooled:
            self._threshold(inbox)
        _kernels.fit_links(
            *(self.loads, self.mask, left, right, self._copies.sparse, self._slot, self._columns),
            *(self._gram, self._solver, self.steps.c_split),
            *(self._price, self._offset, self.cleaned),
        )
        self._announce()

    def _threshold(self, inbox: list[Message]) -> None:
        self._copies.sparse[:, 1] = sum(np.asarray(sparse) for (sparse,) in inbox)
        degree = np.full(1, float(len(inbox)))
        self._copies.update(self.steps, self.cuts, degree, degree)

    def _announce(self) -> None:
        self.message = (MostlyZero.of(self._sparse, self._copies.nonzeros[self._slot]),)

    def _views(self) -> tuple[Array, Array, Array, Array]:
        store, n, rows = self._copies, self._slot, self._copies.rows[self._slot]
        return store.price[rows], store.offset[rows], store.sparse[:, n], store.dual[:, n]


class Pool:
    """Updates every local agent's A_n in one pass, before the agents take their steps.

    That is the same iteration, for A_n does not depend on the new L_n and Q_n.
    """

    def __init__(self, transport: Transport, routings: Mapping[int, Array], n_bins: int) -> None:
        self._routings, self._parts = routings, list[SharedAnomalies]()
        self._slots = slots = {n: slot for slot, n in enumerate(routings)}
        self._remote = []  # who hears an agent of another rank, where in the inbox, and its slot
        for n in routings:
            for k, m in enumerate(transport.neighbours[n]):
                if m not in slots:
                    slots[m] = len(slots)
                    self._remote.append((n, k, slots[m]))
        near = [[slots[m] for m in transport.neighbours[n]] for n in routings]
        self._degrees = np.array([*map(len, near)], np.float64)
        self._copies = Copies([*routings.values()], near, n_bins)

    def join(
        self, n: int, loads: Array, observed: Array | None, cuts: tuple[float, float]
    ) -> SharedAnomalies:
        """Return agent n's sparse part."""
        place = (self._copies, self._slots[n])
        self._parts.append(SharedAnomalies(loads, observed, self._routings[n], cuts, place))
        return self._parts[-1]

    def update(self, inboxes: Mapping[int, list[Message]]) -> float:
        """Take messages that end with A_m. Return the CPU time of other threads."""
        first = self._parts[0]  # all have the same penalties
        if not first.steps.c_split:  # adaptive agents are still learning the scales
            return 0.0
        for n, k, slot in self._remote:
            self._copies.sparse[:, slot] = inboxes[n][k][-1]
        return self._copies.update(first.steps, first.cuts, self._degrees, self._degrees)
