"""The rule by which agents stop without an observer."""

from collections.abc import Callable

import numpy as np

from srrm._numerics._types import Array
from srrm._transport import Message
from srrm.decentralized._poll import Poll, Seat
from srrm.decentralized._stateful import Stateful

# The cost must have stayed within this share of tol since this share of the rounds. If the
# excess cost falls as 1/k, what remains is twice what the last third of a run gained.
_BAND, _SINCE = 0.1, 2 / 3
# Below this tol the band narrows faster, since a duality gap closes more slowly than the cost.
_STRICT, _ROUNDING = 1e-3, 1e-13
_FEWEST_SUMS = 4


class Stillness(Stateful):
    """Tells when the cost stands still, relative to ``tol``. That is an estimate, and no proof."""

    STATE = ("_sums",)

    def __init__(self, tol: float) -> None:
        self._band = tol and max(_BAND * tol * min(1, (tol / _STRICT) ** 0.5), _ROUNDING)
        self._sums = np.empty((0, 2))

    def reached(self, clock: int, cost: float, discord: float = 0.0) -> bool:
        """Note the cost in this round. ``discord``, in its units, must be small too."""
        sums = np.vstack([self._sums, [clock, cost]])
        first = int(np.searchsorted(sums[:, 0], _SINCE * clock)) - 1
        self._sums = sums[max(min(first, len(sums) - _FEWEST_SUMS), 0) :]
        room = self._band * cost
        still = len(sums) >= _FEWEST_SUMS and np.ptp(self._sums[:, 1]) <= room
        return bool(self._band > 0 and still and discord <= room)


class StoppingRule(Stateful):
    """The agents sum two numbers: their costs, and what their disagreement costs.

    ``cost()`` gives this agent's, with an infinite second number while it is not ready to stop.
    The root judges the sums, and names the last round. ``total`` is the last sum of the costs.
    """

    STATE = ("_poll", "_rule", "_clock", "_end", "total")

    def __init__(self, seat: Seat, cost: Callable[[], tuple[float, float]], tol: float) -> None:
        self._radius, self._rule = seat.radius, Stillness(tol)
        self._clock, self._end, self.total = 0, np.inf, np.nan
        self._poll = Poll(seat, lambda: np.array(cost()), self._decide, self._obey)

    @property
    def message(self) -> Message:
        return self._poll.message

    @property
    def done(self) -> bool:
        """Without faults, this becomes true at every agent in the same round."""
        return bool(self._clock >= self._end)

    def hear(self, inbox: list[Message | None]) -> None:
        self._clock += 1
        self._poll.hear(inbox)

    def _decide(self, sums: Array) -> Array:
        cost, discord = sums
        stop = self._rule.reached(self._clock, cost, discord) or not np.isfinite(cost)
        return np.array([min(self._end, self._clock + self._radius if stop else np.inf), cost])

    def _obey(self, decision: Array) -> None:
        self._end, self.total = decision.tolist()
