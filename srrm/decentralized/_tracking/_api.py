"""The tracker of *Dynamic Anomalography*, run by agents that talk only to their neighbours."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Self

import networkx as nx
import numpy as np
from scipy.sparse import csr_array, eye_array

from srrm._numerics._types import Array, Indices, Seed
from srrm._transport import Faults, Transport, open_transport
from srrm._userdata import _checkpoint, _checks
from srrm.decentralized._setup import rows_by_agent
from srrm.decentralized._tracking import _store
from srrm.decentralized._tracking._agents import Agents, Options
from srrm.decentralized._tracking._layout import Layout
from srrm.decentralized._tracking._post import everyones, placed, totals
from srrm.result import ConvergenceWarning

if TYPE_CHECKING:
    import pandas as pd

_SMALLEST, _LARGEST = 1e-60, 1e60


@dataclass(slots=True, eq=False)
class Estimate:
    """One sample's nominal loads and anomalies. For a block, each gains a last axis of samples.

    The rows of ``low_rank`` are the links in ``links``, and those of ``sparse`` the flows in
    ``flows``: all of them, in order, unless the tracker is private.
    """

    low_rank: Array
    sparse: Array
    links: Indices
    flows: Indices


class Tracker:
    r"""Split link loads into nominal traffic and flow anomalies, inside the network.

    Each node of ``graph`` is an agent, which sees only its own links' loads and routes. For
    each sample, the agents spend ``rounds`` rounds of neighbour messages on

    .. math:: \min_{q, a}\ \tfrac12\|y - Pq - Ra\|^2 + \tfrac{\lambda_*}2\|q\|^2 + \lambda_1\|a\|_1,

    and then each updates its own rows of P as `srrm.Tracker` does.

    Parameters
    ----------
    routing : (links, flows) array or sparse matrix, or None
        R, with shares from 0 to 1. None is the identity.
    graph : networkx.Graph
        Who can talk to whom. It must be connected.
    owner : sequence of length links
        The node that measures each link.
    rounds : int
        The rounds of messages for each sample. News travels one hop in a round.
    rank : int
        A bound on the rank of the nominal traffic.
    lam_rank, lam_sparse : float, optional
        The weights. Left out, they follow the noise, which neighbours estimate together.
    forgetting : float
        About 1 / (1 − ``forgetting``) samples are remembered.
    window : int
        If positive, each link's median over so many past loads counts as nominal, and only
        the rest is tracked. Use about 13 on real traffic.
    loss : float
        The chance that a message is lost.
    failures : list of (node, node, first round, round of repair or None), optional
        Edges that are down. Sample t begins in round t × ``rounds``.
    seed : int or numpy.random.Generator
        Draws the first P and the lost messages. Under MPI, rank 0's holds.
    comm : mpi4py.MPI.Intracomm, optional
        Spreads the agents over its ranks, which must all make the same calls. An error on
        one rank then ends the job. By default, one process simulates all agents.
    private : bool
        If true, a rank passes only the loads of `links`, and gets only its own agents' part
        of every result.

    Raises
    ------
    ValueError
        If an argument is out of range, or the routing, owners and graph do not fit together.

    Examples
    --------
    >>> import networkx as nx, srrm
    >>> net = srrm.networks.route(nx.petersen_graph())
    >>> loads = srrm.datasets.anomalography_model(net.routing, 100, density=0, seed=0).loads
    >>> loads[:, -1] += net.routing.toarray()[:, 7]
    >>> tracker = srrm.decentralized.Tracker(net.routing, graph=net.graph, owner=net.owner)
    >>> int(tracker.update(loads).sparse[:, -1].argmax())
    7
    """

    def __init__(
        self,
        routing: Any,
        *,
        graph: nx.Graph,
        owner: Any,
        rounds: int = 20,
        rank: int = 5,
        lam_rank: float | None = None,
        lam_sparse: float | None = None,
        forgetting: float = 0.99,
        window: int = 0,
        loss: float = 0.0,
        failures: Any = None,
        seed: Seed = 0,
        comm: Any = None,
        private: bool = False,
    ) -> None:
        with open_transport(graph, comm) as transport:
            if not 0 < _checks.at_least_zero("forgetting", forgetting) <= 1:
                raise ValueError(f"forgetting must be above 0 and at most 1, not {forgetting}.")
            if not isinstance(private, bool | np.bool_):
                raise ValueError(f"private must be True or False, not {private!r}.")
            if not (seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence)):
                seed = _checks.count("seed", seed, 0)
            drawn = np.random.default_rng(seed).integers(2**53, size=1)
            options = Options(
                rounds=_checks.count("rounds", rounds),
                rank=_checks.count("rank", rank),
                lam_rank=None if lam_rank is None else _checks.positive("lam_rank", lam_rank),
                lam_sparse=(
                    None if lam_sparse is None else _checks.positive("lam_sparse", lam_sparse)
                ),
                forgetting=float(forgetting),
                window=_checks.count("window", window, 0),
                seed=int(transport.gather(dict.fromkeys(transport.local, (drawn,)))[0][0][0]),
            )
            self._graph, self._comm, self._private = graph.copy(), comm, bool(private)
            self._transport, self._rows = transport, rows_by_agent(owner, transport.nodes)
            n_links = sum(map(len, self._rows))
            self._routing = _as_routes(eye_array(n_links) if routing is None else routing)
            if self._routing.shape[0] != n_links:
                raise ValueError(
                    f"routing has shape {self._routing.shape} but owner has {n_links} entries. "
                    "The routing must be links × flows, with one owner for each link."
                )
            self._start(options, loss, failures)

    @property
    def n_samples(self) -> int:
        """How many samples were fed."""
        return self._agents.post.rounds // self._agents.options.rounds

    @property
    def links(self) -> Indices:
        """The links whose loads `update` takes, in order: all, or if private this rank's."""
        return self._links.copy()

    @property
    def agents(self) -> "pd.DataFrame":
        """A row for each agent: node, rows, flows held, and the messages and bytes sent so far.

        Under MPI all ranks must ask, unless the tracker is private.
        """
        import pandas as pd

        layout, post, local = self._agents.layout, self._agents.post, self._transport.local
        sent = totals(layout.end_agent, len(local), np.column_stack([post.messages, post.bytes]))
        held = np.bincount(layout.copy_agent, minlength=len(local))
        table = np.column_stack([local, layout.sizes, held, sent])
        if not self._private:
            with self._connected() as transport:
                table = everyones(transport, table)
        frame = pd.DataFrame(table[:, 1:], columns=["rows", "flows", "messages", "bytes"])
        frame.insert(0, "node", [self._transport.nodes[n] for n in table[:, 0]])
        return frame

    def update(self, y: Any, routing: Any = None) -> Estimate:
        """Take a sample, or a block of them.

        Parameters
        ----------
        y : (links,) or (links, samples) array
            The loads of `links`, with NaN where missing.
        routing : (links, flows) array or sparse matrix, optional
            The routes from this sample on.

        Returns
        -------
        Estimate
            ``low_rank`` by link and ``sparse`` by flow. A flow's anomaly is the estimate of
            the first agent, in the graph's node order, whose links it crosses.

        Raises
        ------
        ValueError
            If ``y`` or ``routing`` does not fit. The tracker stays as it was.

        Warns
        -----
        ConvergenceWarning
            If failures split the network during these samples.
        """
        with self._connected() as transport:
            loads = self._checked(y)
            if routing is not None:
                self._reroute(_as_routes(routing))
            layout, post = self._agents.layout, self._agents.post
            block = loads.reshape(len(loads), *(loads.shape[1:] or (1,)))[self._places]
            low_rank, sparse = (
                np.zeros(block.shape),
                np.zeros((len(layout.reporters), len(block.T))),
            )
            began = post.rounds
            for t, sample in enumerate(block.T):
                low_rank[:, t], copies = self._agents.step(sample, transport)
                sparse[:, t] = copies[layout.reporters]
            flows = layout.copy_flow[layout.reporters]
            if self._private:
                low_rank = low_rank[np.argsort(layout.links)]
            else:
                low_rank = placed(transport, layout.links, low_rank, len(loads))
                sparse = placed(transport, flows, sparse, self._routing.shape[1])
                flows = np.arange(len(sparse))
        # A network can only come apart in a round in which an edge fails.
        onsets = {max(start, began) for _, start, _ in post.faults.failures}
        splits = (post.faults.split(now) for now in sorted(onsets) if now < post.rounds)
        if split := next(filter(None, splits), None):
            message = f"{split} Each part tracks from its own links until they are joined."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        if loads.ndim == 1:
            low_rank, sparse = low_rank[:, 0], sparse[:, 0]
        return Estimate(low_rank, sparse, self.links, flows)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically. A tracker loaded from it continues bit for bit.

        Under MPI, rank 0 writes it. If the tracker is private, each rank writes its own
        agents' state, and needs a ``path`` of its own.
        """
        post, routing = self._agents.post, self._routing
        with self._connected() as transport:
            content = {
                "options": asdict(self._agents.options),
                "nodes": [_store.label_to_json(node) for node in transport.nodes],
                "neighbours": transport.neighbours,
                "rows": [rows.tolist() for rows in self._rows],
                "shape": routing.shape,
                "routes": [a.tolist() for a in (routing.data, routing.indices, routing.indptr)],
                "loss": post.faults.loss,
                "failures": [
                    [*ends, start, None if stop == math.inf else stop]
                    for ends, start, stop in post.faults.failures
                ],
                "round": post.rounds,
                "private": self._private,
                "agents": _store.dump(self._agents, transport, self._private),
            }
            if self._private or transport.local[0] == 0:
                _checkpoint.write(path, content, _store.KIND)
            transport.on_any_rank(False)  # no rank goes on before the file is there

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, comm: Any = None) -> Self:
        """Read a checkpoint, on any number of ranks unless it is private.

        A damaged, foreign or newer file raises a ValueError, as does a private one that lacks
        an agent of this rank.
        """
        self = cls.__new__(cls)
        with open_transport(nx.path_graph(_size(comm)), comm):  # so that ranks fail together
            content = _checkpoint.read(path, _store.KIND)
            with _store.damage_reported(path):
                nodes = [_store.label_from_json(node) for node in content["nodes"]]
                near = [[nodes[m] for m in others] for others in content["neighbours"]]
                self._graph = nx.from_dict_of_lists(dict(zip(nodes, near, strict=True)))
                self._comm, self._private = comm, bool(content["private"])
                self._rows = [np.array(rows, np.int64) for rows in content["rows"]]
                self._routing = csr_array(tuple(content["routes"]), tuple(content["shape"]))
                self._routing.check_format(full_check=True)
                failures = [(nodes[i], nodes[j], *when) for i, j, *when in content["failures"]]
                stored = set(map(int, content["agents"]))
        with open_transport(self._graph, comm) as self._transport:
            if lacking := set(self._transport.local) - stored:
                raise ValueError(
                    f"{path} lacks the state of node {nodes[min(lacking)]!r}. A private "
                    "checkpoint needs as many ranks as wrote it, each with its own file."
                )
            with _store.damage_reported(path):
                self._start(Options(**content["options"]), content["loss"], failures)
                self._agents.post.rounds = _checks.count("round", content["round"], 0)
                _store.restore(self._agents, self._transport.local, content["agents"])
        return self

    def _start(self, options: Options, loss: Any, failures: Any) -> None:
        transport = self._transport
        faults = Faults(transport.nodes, transport.neighbours, loss, failures, options.seed)
        layout = self._lay_out(options.rank)
        self._agents = Agents(layout, options, faults)
        self._links = np.sort(layout.links) if self._private else np.arange(layout.n_links)
        self._places = np.searchsorted(self._links, layout.links)

    def _lay_out(self, rank: int) -> Layout:
        transport = self._transport
        return Layout(self._routing, self._rows, transport.neighbours, transport.local, rank)

    def _reroute(self, routing: csr_array) -> None:
        if routing.shape != self._routing.shape:
            raise ValueError(
                f"routing has shape {routing.shape}, but the tracker's has {self._routing.shape}. "
                "Keep a row or column of zeros for a link or flow that is gone."
            )
        if (routing != self._routing).nnz:
            self._routing = routing
            self._agents.reroute(self._lay_out(self._agents.options.rank))

    @contextmanager
    def _connected(self) -> Iterator[Transport]:
        """Open MPI for one call only, so that a tracker never needs closing."""
        if _size(self._comm) == 1:
            yield self._transport
        else:
            with open_transport(self._graph, self._comm) as transport:
                yield transport

    def _checked(self, y: Any) -> Array:
        loads, n_links = _checks.as_floats(y, "y"), len(self._links)
        if loads.ndim not in (1, 2) or len(loads) != n_links:
            fix = "Pass the rows in tracker.links." if self._private else "Use NaN for gaps."
            raise ValueError(
                f"y has shape {loads.shape}, but must be a vector of {n_links} links, or links × "
                f"samples. {'Its transpose would fit.' if loads.shape[1:] == (n_links,) else fix}"
            )
        sizes = np.abs(loads)
        if (sizes > _LARGEST).any():
            place = tuple(np.argwhere(sizes > _LARGEST)[0])
            raise ValueError(
                f"y is {loads[place]:g} at link {self._links[place[0]]}, infinite or beyond "
                f"{_LARGEST:g}. Use NaN for a missing value."
            )
        return np.where(sizes < _SMALLEST, 0.0, loads)


def _as_routes(routing: Any) -> csr_array:
    routes = csr_array(_checks.as_routing(routing))
    routes.eliminate_zeros()
    return routes


def _size(comm: Any) -> int:
    return comm.Get_size() if hasattr(comm, "Get_size") else 1
