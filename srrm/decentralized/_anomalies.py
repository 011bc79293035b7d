"""An agent's sparse part: none (DMC), its own rows (DRPCA), or a copy of all of A (DUNA)."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from srrm._linalg import by_columns
from srrm._transport import Message, MostlyZero
from srrm._types import Array
from srrm.decentralized import _kernels
from srrm.decentralized._stateful import Stateful
from srrm.penalties import Penalty

_EVERY_CELL = np.empty((0, 0))
# The kernel is compiled for this many neighbours' matrices.
_SLOTS = 12


class Steps(NamedTuple):
    """The penalties and dual steps of B_n = A_n (split) and of A_n = A_m (agree)."""

    c_split: float
    mu_split: float
    c_agree: float
    mu_agree: float


class NoAnomalies(Stateful):
    """Algorithm 4. ``cleaned`` is what L_nQ_nᵀ should fit, and is zero where missing."""

    STATE: ClassVar[tuple[str, ...]] = ("boost",)

    message: Message = ()
    shares: Array = np.empty(0)  # the non-zeros of R_n
    boost = 1.0  # multiplies lam_sparse

    def __init__(self, loads: Array, observed: Array | None) -> None:
        self.loads, self.observed, self.cleaned = loads, observed, loads

    def prepare(self, steps: Steps) -> None:
        """Set the penalties, before the first update."""

    def update(self, left: Array, right: Array, inbox: list[Message]) -> None:
        """Take a step, given the new L_n and Q_nᵀ, and the neighbours' last messages."""

    def cost(self) -> tuple[float, float]:
        """Return the agent's share of the penalty, and the cost of disagreeing on A."""
        return 0.0, self._unready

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
        observed = _EVERY_CELL if self.observed is None else self.observed
        cuts = (self.boost * self._cuts[0], self.boost * self._cuts[1])
        _kernels.remove_outliers(self.loads, observed, left, right, cuts, self.cleaned)

    def cost(self) -> tuple[float, float]:
        return Penalty(*self._cuts)._value(self.loads - self.cleaned), self._unready


class SharedAnomalies(NoAnomalies):
    """Algorithms 1 and 2.

    M_n and B_n − A_n start at zero and stay in the row space of R_n. They are held as
    R_nᵀ``_price`` and R_nᵀ``_offset``, so [S4] is a system in the agent's own links.
    """

    STATE: ClassVar[tuple[str, ...]] = (
        *("boost", "cleaned", "_steps"),
        *("_price", "_offset", "_sparse", "_dual"),
    )

    def __init__(
        self,
        loads: Array,
        observed: Array | None,
        routing: Array,
        cuts: tuple[float, float],
    ) -> None:
        super().__init__(loads, observed)
        self._cuts, shape = cuts, (routing.shape[1], loads.shape[1])
        self._columns, self._gram = by_columns(routing), routing @ routing.T
        self._price, self._offset = np.zeros_like(loads), np.zeros_like(loads)
        # Neighbours still read the last A_n while the next is written, so two take turns.
        self._sparse, self._spare, self._dual = _zeros_on_huge_pages((3, *shape))
        self.message = (MostlyZero.of(self._sparse, 0),)
        self.shares = self._columns[2]
        self._steps = Steps(0, 0, 0, 0)

    def prepare(self, steps: Steps) -> None:
        self._steps, observed = steps, self.observed
        identity, coupling = np.eye(len(self.loads)), self._gram / steps.c_split
        if observed is None:
            self._solver = np.linalg.inv(identity + coupling)
        else:
            self._solver = coupling[..., None] * observed * observed[:, None] + identity[..., None]
            _kernels.cholesky(self._solver)

    def restore(self, state: Mapping[str, Any], prefix: str = "") -> None:
        super().restore(state, prefix)
        self._steps = Steps(*map(float, self._steps))
        if self._steps.c_split:
            self.prepare(self._steps)
        self.message = (MostlyZero.of(self._sparse, int(np.count_nonzero(self._sparse))),)

    def cost(self) -> tuple[float, float]:
        """B_n fits the agent's loads, so R_n(B_n − A_n) is what agreement would cost it."""
        apart = self._gram @ self._offset
        discord = float(np.vdot(apart, apart)) / 2 + self._unready
        return Penalty(*self._cuts)._value(self._sparse), discord

    def update(self, left: Array, right: Array, inbox: list[Message]) -> None:
        c = self._steps.c_split
        self._price += self._steps.mu_split * self._offset  # [S1], equation (7)
        unexplained = self.loads - self._threshold(inbox)
        # [S4], by way of its residual P_Ω(Y_n − L_nQ_nᵀ − R_nB_n).
        residual = unexplained - left @ right + (self._gram / c) @ self._price
        if self.observed is None:
            residual = self._solver @ residual
        else:
            residual *= self.observed
            _kernels.substitute(self._solver, residual)
        self._offset = (residual - self._price) / c
        self.cleaned = unexplained - self._gram @ self._offset
        if self.observed is not None:
            self.cleaned *= self.observed

    def _threshold(self, inbox: list[Message]) -> Array:
        heard = [np.asarray(sparse) for (sparse,) in inbox]
        if len(heard) > _SLOTS:
            heard[_SLOTS - 1 :] = [sum(heard[_SLOTS:], heard[_SLOTS - 1])]
        return self._shrink(heard, self._dual, len(inbox), len(inbox))

    def _shrink(self, heard: list[Array], dual: Array, n_heard: int, degree: int) -> Array:
        """Update P_n in [S1] and A_n in [S2], with the sum of ``heard``. Return R_nA_n."""
        steps, routed = self._steps, np.zeros_like(self.loads)
        scale = 1 / (steps.c_split + 2 * steps.c_agree * degree)
        count = _kernels.update_anomalies(
            self._sparse,
            tuple(map(_read_only, heard + [self._sparse] * (_SLOTS - len(heard)))),
            len(heard),
            dual,
            self._columns,
            self._price + steps.c_split * self._offset,
            (float(n_heard), steps.c_split, steps.c_agree, steps.mu_agree, scale),
            (self.boost * self._cuts[0], self.boost * self._cuts[1]),
            routed,
            self._spare,
        )
        self._sparse, self._spare = self._spare, self._sparse
        self.message = (MostlyZero.of(self._sparse, count),)
        return routed


def _zeros_on_huge_pages(shape: tuple[int, ...]) -> Array:
    """NumPy asks Linux for 2 MiB pages from 4 MiB up. They make the kernel a fifth faster."""
    size, page = math.prod(shape), 2**21
    if 8 * size < page:
        return np.zeros(shape)
    room = np.empty(size + 2 * page // 8)
    first = -room.ctypes.data % page // 8
    room[first : first + size] = 0
    return room[first : first + size].reshape(shape)


def _read_only(array: Array) -> Array:
    """To numba, arrays that differ in this flag differ in type."""
    view = array.view()
    view.setflags(write=False)
    return view
