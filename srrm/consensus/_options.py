"""The options that `average` and `solve` share, and which methods can honour them."""

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from srrm._transport import Faults
from srrm._userdata import _checks
from srrm.consensus._link_ends import LinkEnds
from srrm.consensus._links import Links

_DOUBLE_LOOPED = ("gauss_seidel", "dqa", "nesterov")


@dataclass
class Options:
    """The checked arguments of these names. See `srrm.consensus.solve`."""

    method: str
    tol: float
    max_steps: int
    loss: float
    failures: Any
    seed: int
    stop: str | None
    private: bool

    def check(self, known: list[str]) -> None:
        """Refuse what is wrong whatever the graph. ``known`` lists the methods."""
        if (method := self.method) not in known:
            hint = " It only averages: see srrm.consensus.average." if method == "olshevsky" else ""
            raise ValueError(f"method must be one of {', '.join(known)}, not {method!r}.{hint}")
        self._single_looped = ", ".join(name for name in known if name not in _DOUBLE_LOOPED)
        self.tol = _checks.at_least_zero("tol", self.tol)
        self.max_steps = _checks.count("max_steps", self.max_steps)
        self.loss = _checks.probability("loss", self.loss)
        self.seed = _checks.count("seed", self.seed, 0)
        self.stop = _checks.who_stops(self.stop, self.private)
        if self.private and self.stop == "observer":
            raise ValueError(
                'stop="observer" gathers all estimates, which private=True forbids. Leave it out.'
            )

    def ends(self, graph: nx.Graph, links: Links) -> LinkEnds | None:
        """Return the links' ends, or None if the run has no use for them."""
        if not self.loss and self.failures is None and self.stop == "observer":
            return None
        near = np.split(links.adjacency.indices, links.adjacency.indptr[1:-1])
        faults = Faults(
            list(graph), [n.tolist() for n in near], self.loss, self.failures, self.seed
        )
        if not faults and self.stop == "observer":
            return None
        if self.method in _DOUBLE_LOOPED:
            asked = "loss or failures" if faults else 'stop="agents" or private=True'
            raise ValueError(
                f"method={self.method!r} cannot run with {asked}, for an observer of all nodes "
                f"ends its inner loops. Use one of {self._single_looped}."
            )
        return LinkEnds(links, faults) if links.count > 1 else None
