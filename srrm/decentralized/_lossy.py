"""Algorithms 1 to 4 on links that lose messages: `Agreement` replaces their multipliers."""

from typing import Any, ClassVar

import numpy as np

from srrm._numerics._types import Array
from srrm._transport import Message
from srrm.decentralized._adaptive import Adapting, balance, scales
from srrm.decentralized._agent import Agent, Settings
from srrm.decentralized._agreement import Agreement
from srrm.decentralized._anomalies import NoAnomalies, SharedAnomalies
from srrm.decentralized._copies import Copies, Steps
from srrm.decentralized._poll import Poll, Seat


def _agreement(x: Array, rho: Any, seat: Seat, alpha: float = 0.5) -> Agreement:
    return Agreement(x, rho, [None] * len(seat.neighbours), seat.patience, alpha)


def in_one_basis(factors: list[Message]) -> tuple[list[Array], list[Array]]:
    """Return each agent's L and Q, in the basis of those who have not heard the last decision.

    An agent's ``factors`` are L, Qᵀ, the number of its last decision, and that decision.
    """
    oldest = min(number[0] for _, _, number, _ in factors)
    lefts, rights = [], []
    for left, right, number, decision in factors:
        if number[0] > oldest and decision.ndim == 2:
            forward, backward = np.split(decision[:-1], 2)
            left, right = left @ backward.T, forward @ right
        lefts.append(left)
        rights.append(right.T)
    return lefts, rights


class LossyAnomalies(SharedAnomalies):
    """A copy of A, with one more array of its size for each neighbour."""

    STATE = (*(name for name in SharedAnomalies.STATE if name != "_dual"), "_links")

    def __init__(
        self,
        loads: Array,
        observed: Array | None,
        routing: Array,
        cuts: tuple[float, float],
        seat: Seat,
    ) -> None:
        super().__init__(
            loads, observed, routing, cuts, (Copies([routing], [[]], loads.shape[1]), 0)
        )
        self._links = _agreement(self._sparse, 0.0, seat)

    def prepare(self, steps: Steps) -> None:
        super().prepare(steps)
        self._links.rho = 2 * steps.c_agree  # A and the prices are still zero
        self._links.alpha = steps.mu_agree / self._links.rho

    def offers(self) -> list[Array]:
        return self._links.offers(self._sparse)

    def update(self, left: Array, right: Array, inbox: list[Any]) -> None:
        self._links.hear(self._sparse, [message and message[0] for message in inbox])
        np.negative(self._links.pull(self._sparse), out=self._dual)
        self._copies.update(self.steps, self.cuts, np.zeros(1), np.full(1, float(len(inbox))))
        super().update(left, right, inbox)


class LossyAgent(Agent):
    """With μ = c and nothing lost, this is the paper's iteration. In general α = μ/2c."""

    STATE: ClassVar[tuple[str, ...]] = ("left", "right", "anomalies", "_c", "_apart", "_links")

    def __init__(
        self, anomalies: NoAnomalies, settings: Settings, seat: Seat, c: float, mu: float
    ) -> None:
        Agent.__init__(self, seat.agent, anomalies, settings, c, mu)
        self._links = _agreement(np.zeros_like(self.right), 2 * self._c, seat, mu / (2 * c))

    @property
    def message(self) -> list[Message]:
        """For each neighbour, the offers for Q and, if it is shared, for A."""
        offers = [self._links.offers(self.right)]
        if isinstance(self.anomalies, LossyAnomalies):
            offers.append(self.anomalies.offers())
        return list(zip(*offers, strict=True))

    def step(self, inbox: list[Any]) -> None:
        self._relax([m and m[0] for m in inbox], [m and m[1:] for m in inbox])

    def _relax(self, of_right: list[Any], of_sparse: list[Any]) -> None:
        before = self._links.pull(self.right)
        self._links.hear(self.right, of_right)
        pull = self._links.pull(self.right)
        self._apart = (pull - before) / (2 * self._c * max(len(of_right), 1))
        self._fit(pull, of_sparse)


class AdaptiveLossyAgent(Adapting, LossyAgent):
    """Learns each period's change of basis from a `Poll`, so periods have no fixed length."""

    STATE = (*LossyAgent.STATE, "_ceiling", "_poll")

    def __init__(self, anomalies: NoAnomalies, settings: Settings, seat: Seat) -> None:
        Agent.__init__(self, 0, anomalies, settings, 0.0, 0.0)  # index 0: all start from one Q
        self.left, self._ceiling = np.zeros_like(self.left), 0.0
        self._links = _agreement(self.right, 0.0, seat)
        self._poll = Poll(seat, self._term, self._decide, self._obey)

    @property
    def message(self) -> list[Message]:
        head = self._poll.message
        return [head + message for message in super().message]

    def step(self, inbox: list[Any]) -> None:
        self._poll.hear(inbox)
        if self._poll.number:
            # An offer for Q in another basis would mislead. One for A is as good as any.
            of_right = [m[Poll.PARTS] if self._poll.agrees(m) else None for m in inbox]
            self._relax(of_right, [m and m[Poll.PARTS + 1 :] for m in inbox])

    @property
    def factors(self) -> Message:
        return self.left, self.right, np.array([self._poll.number]), self._poll.decision

    def _term(self) -> Array:
        return self._grams() if self._c.any() else scales(self.anomalies)

    def _decide(self, total: Array) -> Array:
        return total if total.ndim == 1 else np.vstack(balance(total, self._settings.lam_rank))

    def _obey(self, decision: Array) -> None:
        before, rank = self.right, self._settings.rank
        if decision.ndim == 1:
            self._begin(decision)
            self._links.retune(before, self.right, 2 * self._c)
        else:
            forward = decision[:rank]
            self._change_basis(forward, decision[rank:-1], decision[-1])
            self._links.retune(before, self.right, 2 * self._c, forward.T.__matmul__)
