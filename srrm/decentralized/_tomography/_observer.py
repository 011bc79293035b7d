"""Gather the routers' answer, and prove how near the optimum it is."""

from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from srrm._numerics._linalg import factored_singular_values
from srrm._numerics._loop import Iterate, State
from srrm._numerics._types import Array, Indices, Matrix
from srrm.decentralized._local_agents import LocalAgents
from srrm.decentralized._observer import collect, stack
from srrm.decentralized._options import RunOptions
from srrm.decentralized._run import Advice
from srrm.decentralized._tomography._router import Router, RouterSettings
from srrm.problem import Score
from srrm.result import Result
from srrm.tomography import _splitting
from srrm.tomography._measurements import Measurements
from srrm.tomography._problems import Noisy

# The dual point is refined by this many steps, at most once in this many rounds, and only when
# the routers' own costs add up to within this many times tol of their answer's.
_REFINING_STEPS, _REFINE_EVERY, _NEAR = 40, 25, 5.0


class RouterObserver:
    """The `Observer` of the routers. The answer stacks their L_nQ_nᵀ and their A_n."""

    def __init__(
        self,
        local: LocalAgents,
        routers: Mapping[int, Router],
        routing: Matrix,
        rows: tuple[Sequence[Indices], Sequence[Indices]],
        settings: RouterSettings,
        options: RunOptions,
    ) -> None:
        self._local, self._routers, self._routing = local, routers, routing
        self._links, self._starts = rows
        self._settings, self._options = settings, options
        self.lam_rank = settings.lam_rank
        self.lam_sparse: float | None = settings.lam_sparse
        self.bound, self.judge = 0.0, self
        self._problem: Noisy | None = None
        self._used_up, self._claimed, self._rho = False, 0.0, 0.0

    def look(self) -> Iterate:
        local, own = self._local, {}
        for n, r in self._routers.items():
            numbers = [
                local.transport.counts[n][1],
                local.seconds[n],
                r.cost()[0],
                r.copies.links.rho,
            ]
            own[n] = (r.left, r.right, r.sparse, np.array(numbers))
        lefts, rights, sparse, reports = zip(*local.transport.gather(own), strict=True)
        sent, seconds, costs, rhos = np.transpose(reports)
        self._claimed, self._rho = costs.sum(), rhos.max()
        extras = {
            "bytes": sent.sum(),
            "cpu_seconds": seconds.sum(),
            "slowest_seconds": seconds.max(),
        }
        factors = _joined(self._starts, lefts, rights)
        return Iterate(*factors, stack(self._starts, sparse)[0], True, extras.copy)

    def own(self) -> tuple[Iterate, Indices]:
        routers, rows = self._routers.values(), [self._starts[n] for n in self._routers]
        sparse, held = stack(rows, [r.sparse for r in routers])
        factors = _joined(rows, [r.left for r in routers], [r.right for r in routers])
        return Iterate(*factors, sparse), held

    def seen(self, iteration: int, score: Score) -> None:
        pass

    def shown(self, state: State) -> State:
        return state

    def advice(self, result: Result) -> Advice:
        if self._used_up and result.certificate > 1:
            return Advice(
                f"Or rank={self._settings.rank} may be too small: X uses all of it. Leave rank out."
            )
        return Advice()

    def score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        problem, low_rank = self._whole_problem(), left @ right.T
        residual = problem.misfit(low_rank + sparse)[0]
        values = factored_singular_values(left, right) if left.shape[1] else np.zeros(1)
        objective = float(np.vdot(residual, residual) / 2 + self.lam_rank * values.sum())
        objective += self._settings.lam_sparse * float(np.abs(sparse).sum())
        if not np.isfinite(objective):
            return Score(np.inf, np.inf, np.inf)
        self._used_up = len(values) == self._settings.rank < min(low_rank.shape) and (
            values[-1] > 1e-3 * self.lam_rank
        )
        # The residuals of the routers' own copies approach the dual optimum much sooner.
        own = {n: r.copies.residuals(r.copies.traffic) for n, r in self._routers.items()}
        problem.multiplier = np.vstack(self._collect(own))
        self._raise_bound(problem)
        if self._worth_refining(objective):
            # Only the multiplier of these steps is kept. The answer stays the routers' own.
            steps = _splitting.steps(problem, 1 / self._rho, low_rank, sparse)
            for point in islice(steps, _REFINING_STEPS):
                if point.due:
                    self._raise_bound(problem)
        return Score._from_bound(objective, self.bound, problem.excess(residual)[0])

    def _worth_refining(self, objective: float) -> bool:
        room, rounds = self._options.tol * objective, self._local.transport.rounds
        due = self._local.finished() or rounds % _REFINE_EVERY < self._options.every
        near = abs(objective - self._claimed) < _NEAR * room
        return bool(due and near and self._rho and objective - self.bound > room)

    def _raise_bound(self, problem: Noisy) -> None:
        """Shrunk until it meets both norm bounds, any multiplier is a point of the dual problem."""
        point = problem.multiplier / max(problem.excess(problem.multiplier)[1], 1)
        self.bound = max(self.bound, problem.dual(point))

    def _whole_problem(self) -> Noisy:
        """Gather the measurements, once. A private run never asks for them."""
        if self._problem is None:
            parts = {n: router.copies for n, router in self._routers.items()}
            given = {
                n: (np.where(c.counted, c.loads, np.nan), np.where(c.sampled, c.samples, np.nan))
                for n, c in parts.items()
            }
            loads, flows = self._collect(given)
            data = Measurements(loads, self._routing, flows)
            self._problem = Noisy(data, self.lam_rank, self._settings.lam_sparse)
        return self._problem

    def _collect(self, pairs: Mapping[int, tuple[Array, Array]]) -> tuple[Array, Array]:
        """Join each router's rows for its links, and those for its flows."""
        transport = self._local.transport
        return (
            collect(transport, self._links, {n: pair[0] for n, pair in pairs.items()}),
            collect(transport, self._starts, {n: pair[1] for n, pair in pairs.items()}),
        )


def _joined(
    rows: Sequence[Indices], lefts: Sequence[Array], rights: Sequence[Array]
) -> tuple[Array, Array]:
    """Return L and Q. While a change of basis spreads, the Q_n cannot be averaged.

    So Q is that of the first router with the most columns, and each L_n is fitted to it.
    """
    right = max(rights, key=len)
    inverse = np.linalg.pinv(right, rcond=1e-9)
    fitted = [left @ (own @ inverse) for left, own in zip(lefts, rights, strict=True)]
    return stack(rows, fitted)[0], right.T
