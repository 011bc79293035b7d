"""Which messages a network loses, and whether it holds together."""

import math
from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from srrm._userdata import _checks

# A working link is this unlikely to be silent for `patience` rounds.
_FALSE_ALARM = 1e-9
_FORM = "(node, node, first round, round of repair or None)"


class _Failure(NamedTuple):
    ends: tuple[int, int]
    start: int
    stop: float


class Faults:
    """Messages that are lost by chance, and links that are down by a schedule.

    Rounds count from 0. What is lost depends only on ``seed`` and the round, so all ranks
    agree on it. An agent is told ``loss``, but never the schedule. It is false without faults.

    Attributes:
        patience: after this many rounds of silence, an agent takes a link to be down.
    """

    def __init__(
        self,
        nodes: Sequence[Hashable],
        neighbours: Sequence[Sequence[int]],
        loss: Any = 0.0,
        failures: Any = None,
        seed: int = 0,
    ) -> None:
        self._nodes, self._neighbours = nodes, neighbours
        self.loss, self._seed = _checks.probability("loss", loss), _checks.count("seed", seed, 0)
        if self.loss == 1:
            raise ValueError("loss is 1, so no message would arrive. Use a chance below 1.")
        self.failures = self._checked(failures)
        self.patience = 4 + (math.ceil(math.log(_FALSE_ALARM, self.loss)) if self.loss else 0)
        self.starts = np.cumsum([0, *map(len, neighbours)])
        self._parts: dict[frozenset[tuple[int, int]], list[set[int]]] = {}

    def __bool__(self) -> bool:
        return bool(self.loss or self.failures)

    def down(self, now: float) -> frozenset[tuple[int, int]]:
        """Return the links that are down in round ``now``, as pairs of agents."""
        return frozenset(ends for ends, start, stop in self.failures if start <= now < stop)

    def arrives(self, now: int) -> NDArray[np.bool_]:
        """Say whether agent i hears its k-th neighbour in this round, at ``starts[i] + k``."""
        heard = np.random.default_rng([self._seed, 1, now]).random(self.starts[-1]) >= self.loss
        for ends in self.down(now):
            for i, j in (ends, ends[::-1]):
                heard[self.starts[i] + self._neighbours[i].index(j)] = False
        return heard

    def working(self, now: float) -> list[list[int]]:
        """Return each agent's neighbours over the links that are up."""
        down = self.down(now)
        return [
            [j for j in near if (min(i, j), max(i, j)) not in down]
            for i, near in enumerate(self._neighbours)
        ]

    def split(self, now: float) -> str | None:
        """Describe how the network is split in round ``now``, or return None if it is whole."""
        if not (down := self.down(now)):
            return None
        if down not in self._parts:
            graph = nx.from_dict_of_lists(dict(enumerate(self.working(now))))
            self._parts[down] = list(nx.connected_components(graph))
        if len(parts := self._parts[down]) == 1:
            return None
        first, second = (self._nodes[min(part)] for part in parts[:2])
        return (
            f"The network is split into {len(parts)} parts in round {now}: no working path "
            f"joins nodes {first!r} and {second!r}, so they cannot agree."
        )

    def split_for_good(self, now: int) -> bool:
        """Say whether the network is split, and no later repair will join it."""
        repairs = (stop for _, _, stop in self.failures if now < stop < math.inf)
        return bool(self.split(now)) and all(map(self.split, repairs))

    def _checked(self, failures: Any) -> list[_Failure]:
        if failures is None:
            return []
        if isinstance(failures, str | dict) or not hasattr(failures, "__iter__"):
            raise ValueError(f"failures must be a list of {_FORM}, not {failures!r}.")
        agent, checked = {node: i for i, node in enumerate(self._nodes)}, []
        for entry in failures:
            if not isinstance(entry, tuple | list | np.ndarray) or not 2 <= len(entry) <= 4:
                raise ValueError(f"Each entry of failures must be {_FORM}, not {entry!r}.")
            u, v, start, stop = list(entry) + [0, None][len(entry) - 2 :]
            i, j = (agent.get(node) if isinstance(node, Hashable) else None for node in (u, v))
            if i is None or j is None or j not in self._neighbours[i]:
                raise ValueError(f"failures names {u!r} and {v!r}, which no edge of graph joins.")
            start = _checks.count(f"The first round of the failure {entry!r}", start, 0)
            if stop is not None and stop != math.inf:
                if not isinstance(stop, Integral) or stop <= start:
                    raise ValueError(
                        f"The failure {entry!r} must be repaired in a round after its first, "
                        "or never (None)."
                    )
                stop = int(stop)
            checked.append(_Failure((min(i, j), max(i, j)), start, stop or math.inf))
        return checked
