"""One agent: its factors L_n and Q_n, and how it brings Q_n to agree with its neighbours'."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from srrm._numerics._linalg import squared_norm
from srrm._numerics._types import Array
from srrm._transport import Message
from srrm.decentralized import _kernels
from srrm.decentralized._anomalies import NoAnomalies
from srrm.decentralized._stateful import Stateful


@dataclass(frozen=True)
class Settings:
    """What every agent is told."""

    n_agents: int
    rank: int
    lam_rank: float
    seed: int


class Agent(Stateful):
    """Algorithms 1 to 4, which differ only in ``anomalies``.

    ``left`` is L_n, rows × rank, and ``right`` is Q_nᵀ, rank × time. A ``right`` that has
    been sent is never changed, for the simulator does not copy it.
    """

    STATE: ClassVar[tuple[str, ...]] = (
        "left",
        "right",
        "anomalies",
        "_dual",
        "_c",
        "_mu",
        "_apart",
    )

    def __init__(
        self, index: int, anomalies: NoAnomalies, settings: Settings, c: float, mu: float
    ) -> None:
        self.anomalies, self._settings = anomalies, settings
        (n_rows, n_bins), rank = anomalies.loads.shape, settings.rank
        rng = np.random.default_rng([settings.seed, index])
        self.left = rng.standard_normal((n_rows, rank))
        self.right = rng.standard_normal((n_bins, rank)).T.copy()
        self._dual = np.zeros_like(self.right)
        self._apart = np.zeros_like(self.right)  # Q_nᵀ less the mean of the neighbours'
        # One for each column of Q.
        self._c, self._mu = np.full((rank, 1), c), np.full((rank, 1), mu)

    @property
    def message(self) -> Any:
        """What the agent broadcasts: Q_nᵀ, and A_n if that is shared."""
        return (self.right, *self.anomalies.message)

    def step(self, inbox: list[Message]) -> None:
        """Take one iteration, given each neighbour's ``message``."""
        others, degree = self._apart, len(inbox)
        np.add(inbox[0][0] if inbox else 0.0, inbox[1][0] if degree > 1 else 0.0, others)
        for message in inbox[2:]:
            others += message[0]
        pull = _kernels.agree(self.right, others, degree, self._c, self._mu, self._dual)
        self._fit(pull, [message[1:] for message in inbox])

    @property
    def factors(self) -> Message:
        """What an observer is shown: see `in_one_basis`."""
        return self.left, self.right, np.zeros(1), np.empty(0)

    def cost(self) -> tuple[float, float]:
        """Return the agent's term of the cost (P4), and the cost of disagreeing on Q and A."""
        part, settings = self.anomalies, self._settings
        residual = part.cleaned - self.left @ self.right
        if part.observed is not None:
            residual *= part.observed
        sizes = squared_norm(self.left) + squared_norm(self.right) / settings.n_agents
        penalty, discord = part.cost()
        cost = (squared_norm(residual) + settings.lam_rank * sizes) / 2 + penalty
        return cost, squared_norm(self.left @ self._apart) / 2 + discord

    def _fit(self, pull: Array, inbox: list[Any]) -> None:
        """[S2] to [S4], given what the neighbours add to the right-hand side for Q_nᵀ."""
        part, ridge = self.anomalies, self._settings.lam_rank / self._settings.n_agents
        self.right = _kernels.fit_right(
            part.cleaned, part.mask, self.left, pull, ridge, self._c, len(inbox)
        )
        self._fit_left()
        part.update(self.left, self.right, inbox)

    def _fit_left(self) -> None:
        part = self.anomalies
        _kernels.fit_left(part.cleaned, part.mask, self.right, self._settings.lam_rank, self.left)
