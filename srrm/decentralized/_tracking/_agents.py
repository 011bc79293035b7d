"""What a rank's agents remember, and what they do with a sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srrm._numerics._types import Array, Indices, Mask
from srrm._transport import Faults, Transport
from srrm.decentralized._tracking._fit import Fit
from srrm.decentralized._tracking._layout import Layout
from srrm.decentralized._tracking._messenger import Messenger, totals

# These mean what they do in the central tracker.
_PATIENCE = 50
_NOISE_RATE, _LEAST_NOISE = 0.02, 1e-6
_ANCHOR = 1e-4

_OF_RESIDUAL, _REWEIGH_EVERY = 0.15, 4  # the floor of lam_sparse, and its rounds
_LEAK = 0.1  # of an agent's own curvature, into the average of its neighbours'
_REACH = 2.0  # the most by which a residual's logarithm pulls that of the noise
# lam_sparse, in standard deviations of the noise along a route. Real flows need the lower one.
_PULL, _PULL_WITH_WINDOW = 3.0, 2.0


@dataclass(frozen=True)
class Options:
    """The settings that all agents share."""

    rounds: int
    rank: int
    lam_rank: float | None
    lam_sparse: float | None
    forgetting: float
    window: int
    seed: int


class Agents:
    """Each array has a row for each link or agent, which only its own agent touches."""

    def __init__(self, layout: Layout, options: Options, faults: Faults) -> None:
        self.layout, self.options, self.messenger = layout, options, Messenger(layout, faults)
        rank, n_links, n_agents = options.rank, len(layout.links), layout.n_agents
        draws = np.random.default_rng(options.seed).normal(size=(rank, layout.n_links))
        self._start = draws.T[layout.links]
        self._upper = np.triu_indices(rank)
        self.basis, self.moments = np.zeros((2, n_links, rank))  # P, and Algorithm 2's s_l
        self.grams = np.zeros((n_links, rank, rank))  # its G_l
        self.unseen = np.zeros(n_links, np.int64)  # samples since a link had a load
        self.recent = np.full((n_links, options.window), np.nan)
        self.noise, self.memory = np.zeros((2, n_agents))  # zero until an agent knows them
        self.curvature = np.zeros((n_agents, rank, rank))  # about the agents' mean PₙᵀPₙ
        self.last_q, self.lagged = np.zeros((n_agents, rank)), np.zeros((n_agents, 2))
        self.reroute(layout)

    def reroute(self, layout: Layout) -> None:
        """Take new routes."""
        self.layout, self._fit = layout, Fit(layout)
        self.messenger.reroute(layout)
        self._lengths = np.sqrt((layout.shares**2).sum(axis=0))

    def arrays(self) -> dict[str, tuple[Any, Indices]]:
        """Return the state by name, each array with the agent of each of its rows."""
        layout = self.layout
        groups = (
            (self, ("basis", "moments", "grams", "unseen", "recent"), layout.link_agent),
            (
                self,
                ("noise", "memory", "curvature", "last_q", "lagged"),
                np.arange(layout.n_agents),
            ),
            (self.messenger, ("silence", "messages", "bytes"), layout.end_agent),
        )
        return {name: (getattr(of, name), by) for of, names, by in groups for name in names}

    def step(self, y: Array, transport: Transport) -> tuple[Array, Array]:
        """Return the nominal loads of the links held here, and each copy's anomaly."""
        layout, options = self.layout, self.options
        level, size = self._level(y), np.abs(y)
        y = y - level
        self._wake(y)
        lam_rank = self._lam_rank()
        q, sparse = self._agree(y, lam_rank, transport)
        each = q[layout.link_agent]
        if options.lam_rank is None or options.lam_sparse is None:
            self._follow_noise(y - (self.basis * each).sum(axis=1), size)
        self._learn(y - layout.shares @ sparse, each, lam_rank[layout.link_agent])
        self.lagged *= options.forgetting
        self.lagged[:, 0] += (q * self.last_q).sum(axis=1)
        self.lagged[:, 1] += (self.last_q**2).sum(axis=1)
        self.last_q = q
        return level + (self.basis * each).sum(axis=1), sparse

    def _level(self, y: Array) -> Array:
        """Return the median of each link's last loads, and remember this one."""
        if not self.options.window:
            return np.zeros(len(y))
        ordered, rows = np.sort(self.recent, axis=1), np.arange(len(y))  # NaN goes last
        n_known, seen = (~np.isnan(ordered)).sum(axis=1), ~np.isnan(y)
        median = (ordered[rows, (n_known - 1) // 2] + ordered[rows, n_known // 2]) / 2
        self.recent[seen] = np.column_stack([self.recent[seen, 1:], y[seen]])
        return np.where(n_known > 0, median, np.nan_to_num(y))

    def _sum(self, values: Any) -> Any:
        return np.bincount(self.layout.link_agent, values, self.layout.n_agents)

    def _wake(self, y: Array) -> None:
        """Put an agent's P[0] in the units of its first load that is not zero."""
        busy = np.abs(y) > 0
        n_busy = self._sum(busy)
        waking = (self.memory == 0) & (n_busy > 0)
        self.memory[:] = np.where(
            n_busy > 0, self.options.forgetting * self.memory + 1, self.memory
        )
        if waking.any():
            agent = self.layout.link_agent
            size = np.sqrt(self._sum(np.where(busy, y, 0) ** 2) / np.maximum(n_busy, 1))
            self.noise[:] = np.where(waking & (self.noise == 0), size / 2, self.noise)
            new = waking[agent]
            self.basis[new] = (np.sqrt(size / 10)[agent, None] * self._start)[new]
            self.moments[new] = (self._lam_rank()[agent, None] * self.basis)[new]

    def _lam_rank(self) -> Array:
        """Return each agent's lam_rank. The 1 of an agent that knows no noise has no effect."""
        if self.options.lam_rank is not None:
            return np.full(self.layout.n_agents, self.options.lam_rank)
        memory, n_links = np.maximum(self.memory, 1), self.layout.n_links
        edge = np.minimum(np.sqrt(memory) + np.sqrt(n_links), 0.3 * np.sqrt(memory * n_links))
        return np.where(self.noise > 0, self.noise * edge, 1.0)

    def _agree(self, y: Array, lam_rank: Array, transport: Transport) -> tuple[Array, Array]:
        """Run a sample's rounds. The first also carries each agent's noise and curvature."""
        layout, options, fit, messenger = self.layout, self.options, self._fit, self.messenger
        own = totals(
            layout.link_agent, layout.n_agents, self.basis[:, None] * self.basis[..., None]
        )
        self.curvature += _LEAK * (own - self.curvature)
        share = lam_rank / layout.n_links
        floor = share * np.maximum(layout.sizes, 1)
        metric = self.curvature + floor[:, None, None] * np.eye(options.rank)
        if options.lam_sparse is None:
            pull = _PULL_WITH_WINDOW if options.window else _PULL
            lam_sparse = pull * self.noise[layout.copy_agent] * self._lengths / layout.holders**0.5
        else:
            lam_sparse = options.lam_sparse * (self._lengths > 0) / layout.holders
        # The last q is a good start as far as q has been like the one before it.
        likeness = self.lagged[:, 0] / np.where(self.lagged[:, 1] > 0, self.lagged[:, 1], np.inf)
        start = likeness.clip(0, 1)[:, None] * self.last_q
        ridge = share * layout.sizes * (self.memory > 0)
        fit.begin(y, self.basis, metric, ridge, start, messenger.working())
        fit.weigh(lam_sparse)

        news = np.column_stack([self.noise, self.curvature[:, *self._upper]])
        heard, told, came = messenger.swap(transport, fit.offers(), news[layout.end_agent])
        fit.hear(heard, came)
        assert told is not None
        self._mix(news, told, came)
        for done in range(1, options.rounds):
            if options.lam_sparse is None and done % _REWEIGH_EVERY == 1:
                fit.weigh(np.maximum(lam_sparse, self._least_weight(y, fit.q())))
            heard, _, came = messenger.swap(transport, fit.offers())
            fit.hear(heard, came)
        messenger.count(options.rounds, news)
        return fit.answer()

    def _least_weight(self, y: Array, q: Array) -> Array:
        """Keep lam_sparse in step with an agent's residual, or a few rounds would not settle a."""
        layout = self.layout
        residual = np.nan_to_num(y - (self.basis * q[layout.link_agent]).sum(axis=1))
        size = np.sqrt(self._sum(residual**2))[layout.copy_agent]
        return _OF_RESIDUAL * size * self._lengths / layout.holders

    def _mix(self, news: Array, told: Array, came: Mask | None) -> None:
        """Average over each agent and the neighbours it heard, leaving out those with no news."""
        n_agents = self.layout.n_agents
        reports = np.vstack([news, told])
        listener = np.concatenate([np.arange(n_agents), self.layout.end_agent])
        useful = reports[:, 0] > 0
        if came is not None:
            useful[n_agents:] &= came
        reports, listener = reports[useful], listener[useful]
        reports[:, 0] = np.log(reports[:, 0])
        count = np.bincount(listener, minlength=n_agents)
        mean = totals(listener, n_agents, reports) / np.maximum(count, 1)[:, None]
        self.noise[:] = np.where(count > 0, np.exp(mean[:, 0]), 0.0)
        self.curvature[:, *self._upper] = self.curvature[:, *self._upper[::-1]] = mean[:, 1:]

    def _follow_noise(self, residual: Array, size: Array) -> None:
        """Move the noise towards the typical |y − Pq|, which a few anomalies hardly shift."""
        noise = self.noise[self.layout.link_agent]
        busy = (size > 0) & (noise > 0)  # idle links have no noise
        ratio = np.ones(len(size))
        ratio[busy] = np.maximum(1.4826 * np.abs(residual), _LEAST_NOISE * size)[busy] / noise[busy]
        pulls = self._sum(np.log(ratio).clip(-_REACH, _REACH))
        self.noise *= np.exp(_NOISE_RATE * pulls / np.maximum(self._sum(busy), 1))

    def _learn(self, target: Array, q: Array, lam_rank: Array) -> None:
        """Solve (13) for each link's row of P, with the q of its own agent."""
        awake = self.memory[self.layout.link_agent] > 0
        seen = ~np.isnan(target) & awake
        self.unseen[:] = np.where(seen, 0, self.unseen + 1)
        keep = np.where(self.unseen > _PATIENCE, 1.0, self.options.forgetting)
        self.moments *= keep[:, None]
        self.moments += np.where(seen, target, 0.0)[:, None] * q
        self.grams *= keep[:, None, None]
        self.grams += (seen[:, None] * q)[:, None] * q[..., None]
        # A direction that decayed to exactly zero could never grow again.
        anchor = awake * _ANCHOR * lam_rank * np.sqrt(lam_rank / self.layout.n_links)
        ridge = lam_rank + 1e-13 * np.trace(self.grams, axis1=1, axis2=2)  # above rounding
        self.basis[:] = np.linalg.solve(
            self.grams + ridge[:, None, None] * np.eye(self.options.rank),
            (self.moments + anchor[:, None] * self._start)[..., None],
        )[..., 0]
