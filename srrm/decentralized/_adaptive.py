"""The default agent: the paper's iteration, with penalties that follow the data.

No one c suits singular values that span orders of magnitude, and the plain iteration
takes thousands of steps to share each one evenly between L and Q. So the agents sum
LᵀL and QᵀQ along a tree. At the end of each period, all make the same change of basis,
which leaves every L_nQ_nᵀ as it is, and give each column of Q its own penalty.
"""

import numpy as np

from srrm._numerics._types import Array
from srrm._transport import Message
from srrm.decentralized._agent import Agent, Settings
from srrm.decentralized._anomalies import NoAnomalies
from srrm.decentralized._copies import Steps
from srrm.decentralized._tree import Place, TreeSum

_SHORTEST_PERIOD = 10
# A column with singular value σ has c = _SHARE·σ/N + _FLOOR·lam_rank. The second term
# outweighs the negative curvature of an agent's own cost, along columns that are not needed.
_SHARE, _FLOOR = 0.15, 3.0
# μ / c for Q. At 1, disagreement rings across the graph, and the changes of basis feed it.
_DUAL_STEP = 0.2
# Well below this many times lam_rank, a column balances itself within a period. A correction
# from sums that are a period old would then overshoot, so it is left alone.
_SELF_BALANCING = 20.0
# A ceiling starts at ‖Y‖ and halves each period. While it is high, it stiffens every column
# and raises lam_sparse, for nominal traffic that A takes up leaves it only slowly.
_DECAY, _BOOST = 0.5, 0.1
# Penalties on B_n = A_n and on A_n = A_m, for a routing of zeros and ones.
_C_SPLIT, _C_AGREE = 0.2, 0.03


def scales(anomalies: NoAnomalies) -> Array:
    """Return an agent's term of the first sum, which gives the units of the data and routing."""
    loads, shares = anomalies.loads, anomalies.shares
    return np.array([np.vdot(loads, loads), shares @ shares, shares.size])


def balance(grams: Array, lam_rank: float) -> tuple[Array, Array, Array]:
    """Given LᵀL and QᵀQ, return F, B and σ. LF and QB have Gram matrices near diag(σ)."""
    guard = _SELF_BALANCING * lam_rank
    of_left, of_right = np.linalg.cholesky(grams + guard * np.eye(grams.shape[-1]))
    u, values, vt = np.linalg.svd(of_left.T @ of_right)
    return of_right @ vt.T / np.sqrt(values), of_left @ u / np.sqrt(values), values - guard


class Adapting(Agent):
    """What an agent does at the end of each period, however it learns the sums."""

    def __init__(self, anomalies: NoAnomalies, settings: Settings) -> None:
        super().__init__(0, anomalies, settings, 0.0, 0.0)  # index 0: all start from one Q
        self.left, self._ceiling = np.zeros_like(self.left), 0.0

    def cost(self) -> tuple[float, float]:
        cost, discord = super().cost()
        # While the ceiling is high, the cost can stand still far from its least.
        ready = self._c.any() and self._ceiling <= self._settings.lam_rank
        return cost, discord if ready else np.inf

    def _grams(self) -> Array:
        n_agents = self._settings.n_agents
        return np.stack([self.left.T @ self.left, self.right @ self.right.T / n_agents])

    def _begin(self, total: Array) -> None:
        """Scale the start and the penalties of A, by the sum of `scales`."""
        energy, routing_energy, n_shares = total
        unit = routing_energy / n_shares if n_shares else 1.0
        split, agree = _C_SPLIT * unit, _C_AGREE * unit
        self.anomalies.prepare(Steps(split, split, agree, agree))
        self._ceiling = float(np.sqrt(energy))
        self.right = self.right * np.sqrt(self._ceiling / self.right.size)
        self._fit_left()
        self._stiffen(np.zeros(self._settings.rank))

    def _change_basis(self, forward: Array, backward: Array, values: Array) -> None:
        self.left, self.right = self.left @ forward, backward.T @ self.right
        self._dual = forward.T @ self._dual
        self._stiffen(values)

    def _stiffen(self, values: Array) -> None:
        n_agents, lam_rank = self._settings.n_agents, self._settings.lam_rank
        sizes = np.maximum(values, self._ceiling)[:, None]
        self._c = _SHARE * sizes / n_agents + _FLOOR * lam_rank
        self._mu = _DUAL_STEP * self._c
        self.anomalies.boost = max(1.0, _BOOST * self._ceiling / lam_rank)
        self._ceiling *= _DECAY


class AdaptiveAgent(Adapting):
    """Spends its first period only on learning the scales of the data and the routing."""

    STATE = (*Agent.STATE, "_ceiling", "_clock", "_sum")

    def __init__(self, anomalies: NoAnomalies, settings: Settings, place: Place) -> None:
        super().__init__(anomalies, settings)
        self._place, self._period = place, max(place.rounds, _SHORTEST_PERIOD)
        self._clock, self._sum = 0, TreeSum(place, scales(anomalies))

    @property
    def message(self) -> Message:
        """The running sum, and then the paper's message."""
        return (self._sum.message, *super().message)

    def step(self, inbox: list[Message]) -> None:
        self._sum.hear([message[0] for message in inbox])
        self._clock += 1
        if self._clock > self._period:
            super().step([message[1:] for message in inbox])
        if self._clock % self._period:
            return
        if self._clock == self._period:
            self._begin(self._sum.total)
        else:
            self._change_basis(*balance(self._sum.total, self._settings.lam_rank))
        self._sum = TreeSum(self._place, self._grams())
