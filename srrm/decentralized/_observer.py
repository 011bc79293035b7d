"""Observe the whole network's answer, and score it.

What the observer gathers is not counted as messages, and never reaches an agent.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from srrm._numerics._linalg import factored_singular_values
from srrm._numerics._loop import Iterate, State
from srrm._numerics._types import Array, Indices
from srrm._transport import Transport
from srrm.decentralized._agent import Agent
from srrm.decentralized._local_agents import LocalAgents
from srrm.decentralized._lossy import in_one_basis
from srrm.decentralized._result import NetworkState
from srrm.decentralized._run import Advice
from srrm.decentralized._score import Judge
from srrm.problem import Score
from srrm.result import Result

# A cost that has grown by this factor will not come back.
_DIVERGED = 1e20


class Snapshot:
    """Every agent's estimates after one iteration. All ranks must make it together.

    The answer is the stacked L_n, the mean of the Q_n, and the mean of the A_n, or the
    stacked A_n where there is no routing.
    """

    def __init__(self, observer: "AdmmObserver") -> None:
        reports = observer.transport.gather(
            {
                n: (np.array([observer.seconds[n]]), *a.factors, *a.anomalies.message)
                for n, a in observer.agents.items()
            }
        )
        self._observer = observer
        self.seconds = np.array([report[0][0] for report in reports])
        lefts, self.rights = in_one_basis([report[1:5] for report in reports])
        self.left = stack(observer.rows, lefts)[0]
        self.right: Array = np.mean(self.rights, axis=0)
        self._copies = [np.array(sparse) for report in reports for sparse in report[5:]]
        self.sparse = self._mean_sparse()

    def _mean_sparse(self) -> Array:
        observer = self._observer
        if observer.judge.routing is None:
            parts = {n: agent.anomalies for n, agent in observer.agents.items()}
            return observer.collect({n: part.loads - part.cleaned for n, part in parts.items()})
        total = np.zeros((observer.judge.routing.shape[1], len(self.right)))
        for sparse in self._copies:
            total += sparse
        return total / len(self._copies)

    def sparse_of(self, agent: int) -> Array:
        """Return A_n: flows × time, or only the agent's rows where there is no routing."""
        if self._observer.judge.routing is None:
            return self.sparse[self._observer.rows[agent]]
        return self._copies[agent].copy()

    @cached_property
    def consensus_q(self) -> Array:
        """‖Q_n − Q̄‖ / ‖Q̄‖ for each agent."""
        return _relative([np.linalg.norm(q - self.right) for q in self.rights], self.right)

    @cached_property
    def consensus_a(self) -> Array:
        """‖A_n − Ā‖ / ‖Ā‖ for each agent; zero where no A is shared."""
        if self._observer.judge.routing is None:
            return np.zeros(len(self.rights))
        errors = [np.linalg.norm(sparse - self.sparse) for sparse in self._copies]
        return _relative(errors, self.sparse)


def collect(transport: Transport, rows: Sequence[Indices], blocks: Mapping[int, Array]) -> Array:
    """Gather a block from each agent, and put its rows in their places."""
    reports = transport.gather({n: (block,) for n, block in blocks.items()})
    return stack(rows, [report[0] for report in reports])[0]


def stack(rows: Sequence[Indices], blocks: Sequence[Array]) -> tuple[Array, Indices]:
    """Join blocks in the order of their rows. Return the rows too."""
    held = np.concatenate(rows)
    order, joined = np.argsort(held), np.concatenate(blocks)
    if (np.diff(held) < 0).any():
        joined = joined[order]
    return np.ascontiguousarray(joined), held[order]


def _settled(scores: list[Score], tol: float) -> bool:
    """Whether the run's last third stood still at a point that fails Proposition 1."""
    now = scores[-1]
    return all(
        abs(then.objective - now.objective) < 0.1 * tol * now.objective
        and abs(then.certificate - now.certificate) < 0.01 * (now.certificate - 1 - tol)
        and then.gap - now.gap < 0.02 * now.gap
        for then in (scores[2 * len(scores) // 3 - 1], scores[5 * len(scores) // 6 - 1])
    )


def _relative(errors: list[Any], mean: Array) -> Array:
    return np.array(errors) / (float(np.linalg.norm(mean)) or 1.0)


class AdmmObserver:
    """The `Observer` of Algorithms 1 to 4."""

    def __init__(
        self,
        local: LocalAgents,
        agents: dict[int, Agent],
        rows: list[Indices],
        judge: Judge,
        tol: float,
    ) -> None:
        self.transport, self.seconds = local.transport, local.seconds
        self.agents, self.rows, self.judge, self._tol = agents, rows, judge, tol
        self.lam_rank, self.lam_sparse = judge.lam_rank, judge.lam_sparse
        self.snapshot: Snapshot
        self._scores: list[Score] = []
        self._stalled = False

    def look(self) -> Iterate:
        seen = self.snapshot = Snapshot(self)
        return Iterate(seen.left, seen.right, seen.sparse, True, self._extras, self._stalled)

    def own(self) -> tuple[Iterate, Indices]:
        agents, rows = self.agents.values(), [self.rows[n] for n in self.agents]
        lefts, rights = in_one_basis([agent.factors for agent in agents])
        (left, held), right = stack(rows, lefts), np.mean(rights, axis=0)
        if self.judge.routing is None:
            sparse = stack(rows, [a.anomalies.loads - a.anomalies.cleaned for a in agents])[0]
        else:
            sparse = reduce(np.add, (np.asarray(a.anomalies.message[0]) for a in agents))
            sparse = sparse / len(agents)
        return Iterate(left, right, sparse), held

    def seen(self, iteration: int, score: Score) -> None:
        scores = self._scores
        scores.append(score)
        if score.objective > _DIVERGED * scores[0].objective > 0:
            raise FloatingPointError(f"The cost exploded by iteration {iteration}.")
        if iteration >= 100 and len(scores) > 2:
            self._stalled = _settled(scores, self._tol) and self.rank_is_used_up()

    def shown(self, state: State) -> State:
        return NetworkState(**vars(state), _seen=self.snapshot)

    def advice(self, result: Result) -> Advice:
        rank = self.snapshot.left.shape[1]
        evidence = f"X uses all of it, and the certificate is {result.certificate:.4g}, above 1"
        if self._stalled:
            text = f"The bound rank={rank} is too small: {evidence}. Raise rank or lam_rank."
            return Advice(text, run_longer=False)
        if result.certificate > 1 and self.rank_is_used_up():
            return Advice(f"Or rank={rank} may be too small: {evidence}.")
        return Advice()

    def rank_is_used_up(self) -> bool:
        """Whether X has as many singular values as the bound allows, and could have more."""
        left, right = self.snapshot.left, self.snapshot.right
        if left.shape[1] >= min(len(left), len(right)):
            return False
        return bool(factored_singular_values(left, right)[-1] > 1e-3 * self.lam_rank)

    def collect(self, blocks: dict[int, Array]) -> Array:
        return collect(self.transport, self.rows, blocks)

    def score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        routing = self.judge.routing
        fitted = left @ right.T
        fitted += sparse if routing is None else routing @ sparse
        residuals, own = {}, {}
        for n, agent in self.agents.items():
            part = agent.anomalies
            residuals[n] = part.loads - fitted[self.rows[n]]
            own[n] = part.cleaned - agent.left @ agent.right
            if part.observed is not None:
                residuals[n][part.observed == 0] = np.nan
        return self.judge.score((left, right), sparse, self.collect(residuals), self.collect(own))

    def _extras(self) -> dict[str, float]:
        seen = self.snapshot
        return {
            "consensus_q": float(seen.consensus_q.max()),
            "consensus_a": float(seen.consensus_a.max()),
            "cpu_seconds": float(seen.seconds.sum()),
            "slowest_seconds": float(seen.seconds.max()),
        }
