"""The tracker of *Dynamic Anomalography*, run by agents that talk only to their neighbours."""

import os
import warnings
from typing import TYPE_CHECKING, Any, Self

import networkx as nx
import numpy as np
from scipy.sparse import eye_array

from srrm._display._summary import summary
from srrm._numerics._types import Indices, Seed
from srrm._transport import open_transport
from srrm._userdata import _checks
from srrm.decentralized._setup import rows_by_agent
from srrm.decentralized._tracking import _store
from srrm.decentralized._tracking._agents import Options
from srrm.decentralized._tracking._estimate import Estimate
from srrm.decentralized._tracking._network import AgentNetwork, as_routes
from srrm.result import ConvergenceWarning

if TYPE_CHECKING:
    import pandas as pd


class Tracker:
    """Split each new sample of link loads into nominal traffic and anomalies, inside the network.

    Each node of the graph is an agent that sees only its own links' loads and routes. For each
    sample y, the agents solve (9) of Mardani, Mateos and Giannakis, *Dynamic Anomalography:
    Tracking Network Anomalies via Sparsity and Low Rank*, over the known loads:

        minimise over q and a  ½‖y − Pq − Ra‖² + (λ*/2)‖q‖² + λ₁‖a‖₁

    Each agent then updates its own rows of the subspace P, as `srrm.Tracker` does. The
    [way in which the agents share this work](../in-network-tracking.md) is ours.

    Parameters
    ----------
    routing : array or sparse matrix of shape (n_links, n_flows), or None
        The routing R, with shares from 0 to 1. None stands for the identity.
    graph : networkx.Graph
        Who can talk to whom. It must be connected and undirected.
    owner : sequence of length n_links
        The node that measures each link.
    rounds : int, default 20
        The rounds of messages for each sample. News travels one hop in a round.
    rank : int, default 5
        A bound on the rank of the nominal traffic.
    lam_rank, lam_sparse : float, optional
        The weights λ* and λ₁. By default they follow the noise, which the agents estimate.
    forgetting : float, default 0.99
        Above 0 and at most 1. About 1 / (1 − ``forgetting``) samples are remembered.
    window : int, default 0
        If positive, each link's median over this many past loads counts as nominal, and only
        the rest is tracked. Use about 13 on real traffic.
    loss : float, default 0
        The chance that a message is [lost](../lossy-links.md).
    failures : list of tuple, optional
        [Links that fail](../lossy-links.md): (node, node, first round, round of repair or None).
        Sample t begins in round t × ``rounds``.
    seed : int or numpy.random.Generator, default 0
        Fixes the first P, and which messages are lost. Under MPI, that of rank 0 is used.
    comm : mpi4py.MPI.Intracomm, optional
        Spreads the agents over [MPI ranks](../mpi.md), which must all make the same calls. By
        default, one process simulates them all.
    private : bool, default False
        If True, a process passes only the loads of `links`, and gets only its own agents' part
        of every result.

    Raises
    ------
    ValueError
        If an argument is out of range, or the routing, owners and graph do not fit together.

    Examples
    --------
    The last of 100 samples has an anomaly in flow 7.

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
            _checks.boolean("private", private)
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
            rows = rows_by_agent(owner, transport.nodes)
            n_links = sum(map(len, rows))
            routes = as_routes(eye_array(n_links) if routing is None else routing)
            if routes.shape[0] != n_links:
                raise ValueError(
                    f"routing has shape {routes.shape} but owner has {n_links} entries. "
                    "The routing must be links × flows, with one owner for each link."
                )
            self._network = AgentNetwork(graph.copy(), comm, bool(private), transport, rows, routes)
            self._network.start(options, loss, failures)

    def __repr__(self) -> str:
        network = self._network
        return summary(
            self,
            routing=network.routing,
            agents=len(network.graph),
            rounds=network.agents.options.rounds,
            rank=network.agents.options.rank,
            n_samples=self.n_samples,
        )

    @property
    def n_samples(self) -> int:
        """The number of samples taken so far."""
        agents = self._network.agents
        return agents.messenger.rounds // agents.options.rounds

    @property
    def links(self) -> Indices:
        """The links whose loads `update` takes, in order: all, or if private this process's."""
        return self._network.links.copy()

    @property
    def agents(self) -> "pd.DataFrame":
        """A row for each agent: node, rows, flows held, and the messages and bytes sent so far.

        Under MPI all ranks must ask for it, unless the tracker is private.
        """
        return self._network.costs()

    def update(self, y: Any, routing: Any = None) -> Estimate:
        """Take a sample, or a block of samples.

        Parameters
        ----------
        y : array of shape (n_links,) or (n_links, n_samples)
            The loads of `links`, with NaN where missing.
        routing : array or sparse matrix of shape (n_links, n_flows), optional
            The routing from this sample on. By default it stays as it is.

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

        Examples
        --------
        >>> import networkx as nx, srrm
        >>> tracker = srrm.decentralized.Tracker(None, graph=nx.path_graph(2), owner=[0, 1, 1])
        >>> tracker.update([1.0, 2.0, 3.0])
        Estimate(low_rank=<3>, sparse=<3>)
        """
        began = self._network.agents.messenger.rounds
        estimate = self._network.track(y, routing)
        if split := self._network.split_since(began):
            message = f"{split} Each part tracks from its own links until they are joined."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return estimate

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically. A tracker loaded from it continues bit for bit.

        Parameters
        ----------
        path : str or path
            The file to write. Under MPI, rank 0 writes it. If the tracker is private, each rank
            writes its own agents' state, and needs a path of its own.

        Raises
        ------
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import networkx as nx, srrm
        >>> tracker = srrm.decentralized.Tracker(None, graph=nx.path_graph(2), owner=[0, 1, 1])
        >>> tracker.save("tracker.json")
        """
        _store.save(self._network, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, comm: Any = None) -> Self:
        """Read a checkpoint that `save` wrote.

        Parameters
        ----------
        path : str or path
            The file to read.
        comm : mpi4py.MPI.Intracomm, optional
            The ranks to spread the agents over. Any number will do, unless the tracker is private.

        Returns
        -------
        Tracker
            The tracker as it was saved.

        Raises
        ------
        ValueError
            If the file is damaged, of another kind or of a newer format, or if it is private and
            lacks an agent of this rank.
        OSError
            If the file cannot be read.

        Examples
        --------
        >>> import networkx as nx, srrm
        >>> tracker = srrm.decentralized.Tracker(None, graph=nx.path_graph(2), owner=[0, 1, 1])
        >>> _ = tracker.update([1.0, 2.0, 3.0])
        >>> tracker.save("tracker.json")
        >>> srrm.decentralized.Tracker.load("tracker.json")
        Tracker(routing=<3 × 3>, agents=2, rounds=20, rank=5, n_samples=1)
        """
        self = cls.__new__(cls)
        self._network = _store.load(path, comm)
        return self
