"""One router: it splits the flows that start at it into L_nQ_nᵀ + A_n, and agrees on Q.

docs/decentralized-tomography.md derives the steps.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srrm._numerics._linalg import soft_threshold, squared_norm
from srrm._numerics._types import Array
from srrm._transport import Message
from srrm.decentralized._adaptive import balance
from srrm.decentralized._agreement import Agreement
from srrm.decentralized._poll import Poll, Seat
from srrm.decentralized._stateful import Stateful
from srrm.decentralized._tomography._copies import Copies
from srrm.decentralized._tomography._flow_assignment import LocalRouting

# The first ρ is this many times lam_rank over the data's typical singular value. Then ρ follows
# how far the prices move over how far the traffic does, ever more slowly, up to a limit.
_FIRST_RHO, _LARGEST_RHO = 10.0, 0.3
_PACE, _SETTLING_POLLS = 0.3, 30
# A column of Q with singular value σ has the penalty _SHARE·ρ·σ/N + _FLOOR·lam_rank. The second
# term outweighs the negative curvature of a router's own cost; at 0.3, runs diverge.
_SHARE, _FLOOR, _STEADYING_LINKS = 0.4, 1.0, 2
_FIRST_RANK, _SPARE_COLUMNS = 8, 4
# Singular values, in units of lam_rank / ρ. Below a multiple of the first, a column balances
# itself, and a correction from old sums would overshoot. Above the second, it is in use. A new
# column starts at the third.
_GUARD, _USED, _SEED = 2.0, 0.03, 1e-3


@dataclass(frozen=True)
class RouterSettings:
    """What every router is told. Q may grow to ``rank`` columns."""

    n_flows: int
    rank: int
    lam_rank: float
    lam_sparse: float
    seed: int


class Router(Stateful):
    """``left`` is L_n and ``sparse`` is A_n, for the flows that start here. ``right`` is Q_nᵀ."""

    STATE = ("left", "right", "sparse", "copies", "_price", "_then", "_moved", "_links", "_poll")

    def __init__(
        self,
        loads: Array,
        samples: Array,
        routes: LocalRouting,
        settings: RouterSettings,
        seat: Seat,
    ) -> None:
        self._settings, self._n_agents = settings, seat.n_agents
        self.copies = Copies(loads, samples, routes, seat.patience)
        self.sparse, self._price = np.zeros(samples.shape), np.zeros(samples.shape)
        # X + A and the price at the last decision, and how far each had moved by then.
        self._then, self._moved = np.zeros((2, *samples.shape)), np.zeros(2)
        self.left, self.right = np.zeros((len(samples), 0)), np.zeros((0, samples.shape[1]))
        self._links = Agreement(self.right, 0.0, [None] * len(seat.neighbours), seat.patience)
        self._poll = Poll(seat, self._term, self._decide, self._obey)

    @property
    def message(self) -> list[Message]:
        """For each neighbour, the poll, and the offers for Q and for the flows that both hold."""
        head, copies = self._poll.message, self.copies
        offers = self._links.offers(self.right), copies.links.offers(copies.traffic)
        return [head + pair for pair in zip(*offers, strict=True)]

    def step(self, inbox: list[Any]) -> None:
        self._poll.hear(inbox)
        if not self._poll.number:
            return
        # An offer under another penalty, or in another basis, would mislead.
        heard = [m[Poll.PARTS :] if self._poll.agrees(m) else (None, None) for m in inbox]
        settings, left, rho = self._settings, self.left, self.copies.links.rho
        nominal, push = left @ self.right, self._price / rho
        target = push + self.copies.fit([m[1] for m in heard], nominal + self.sparse - push)
        self.sparse = soft_threshold(target - nominal, settings.lam_sparse / rho)
        target -= self.sparse

        self._links.hear(self.right, [m[0] for m in heard])
        # A router with too few neighbours to steady its Q_n is also drawn to its last one.
        stiffness, lacking = self._links.rho, max(_STEADYING_LINKS - len(inbox), 0)
        ridge = settings.lam_rank / self._n_agents + (len(inbox) + lacking) * stiffness[:, 0]
        moments = rho * (left.T @ target) + self._links.pull(self.right)
        if lacking:
            moments += lacking * stiffness * self.right
        right = self.right = np.linalg.inv(rho * (left.T @ left) + np.diag(ridge)) @ moments
        gram = right @ right.T + settings.lam_rank / rho * np.eye(len(right))
        self.left = np.linalg.solve(gram, right @ target.T).T.copy()
        self._price = rho * (target - self.left @ right)

    def cost(self) -> tuple[float, float]:
        """Return this router's term of the cost, and what its disagreement may add to that."""
        if not self._poll.number:
            return 0.0, np.inf
        settings, copies = self._settings, self.copies
        sizes = squared_norm(self.left) + squared_norm(self.right) / self._n_agents
        misfit = sum(map(squared_norm, copies.residuals(copies.traffic)))
        cost = (misfit + settings.lam_rank * sizes) / 2
        cost += settings.lam_sparse * np.abs(self.sparse).sum()
        apart = copies.traffic[: len(self.left)] - self.left @ self.right - self.sparse
        return float(cost), squared_norm(apart)

    def _term(self) -> Array:
        """The size of the data at first; then the Gram matrices, and the last period's moves."""
        copies = self.copies
        if not copies.links.rho:
            return np.array([squared_norm(copies.loads) + squared_norm(copies.samples)])
        grams = self.left.T @ self.left, self.right @ self.right.T / self._n_agents
        return np.append(grams, self._moved)

    def _decide(self, total: Array) -> Array:
        """Return ρ, the next rank, the size of the data, and the change of basis with its σ."""
        settings, (rank, n_bins) = self._settings, self.right.shape
        if not rank:
            size = np.sqrt(total[0] / min(settings.n_flows, n_bins))
            rho = 1 / (1 / _LARGEST_RHO + size / (_FIRST_RHO * settings.lam_rank))
            return np.array([rho, min(_FIRST_RANK, settings.rank), size])
        rho, size = self.copies.links.rho, self._poll.decision[2]
        cut = settings.lam_rank / rho
        forward, backward, values = balance(total[:-2].reshape(2, rank, rank), _GUARD * cut)
        used = int(np.count_nonzero(values > _USED * cut))
        rank = min(max(rank, used + _SPARE_COLUMNS), settings.rank)
        if total[-2:].all():
            wanted = np.sqrt(total[-1] / total[-2])
            pace = _PACE / (1 + self._poll.number / _SETTLING_POLLS)
            rho = min(rho * np.clip(wanted / rho, 0.1, 10) ** pace, _LARGEST_RHO)
        return np.concatenate([[rho, rank, size], forward.ravel(), backward.ravel(), values])

    def _obey(self, decision: Array) -> None:
        settings, before = self._settings, self.right
        rho, rank, old = float(decision[0]), int(decision[1]), len(before)
        now = np.stack([self.left @ before + self.sparse, self._price])
        self._then, self._moved = now, np.array([squared_norm(part) for part in now - self._then])
        change = np.zeros((2 * old + 1, rank))  # new columns start at zero
        change[:, :old] = decision[3:].reshape(2 * old + 1, old)
        forward, backward, values = change[:old], change[old:-1], np.maximum(change[-1], 0)
        self.left, self.right = self.left @ forward, backward.T @ before
        # A column at zero would stay there, even if it is needed. All draw the same numbers.
        least = _SEED * min(settings.lam_rank / rho, decision[2] ** 2 / settings.lam_rank)
        least /= (1 + self._poll.number / _SETTLING_POLLS) ** 2
        idle, n_bins = values < least / 10, before.shape[1]
        rng = np.random.default_rng([settings.seed, 2, self._poll.number])
        self.right[idle] += rng.normal(0, np.sqrt(least / n_bins), (idle.sum(), n_bins))
        stiffness = _SHARE * rho * values / self._n_agents + _FLOOR * settings.lam_rank
        self._links.retune(before, self.right, stiffness[:, None], forward.T.__matmul__)
        self.copies.retune(rho)
