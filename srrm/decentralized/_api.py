"""The entry points: check the input, run the agents, and judge their answer."""

from collections.abc import Callable
from dataclasses import astuple
from typing import Any

import numpy as np

from srrm._numerics._linalg import dense
from srrm._transport import fails_together
from srrm._userdata import _checks
from srrm.decentralized._agent import Settings
from srrm.decentralized._anomalies import Pool
from srrm.decentralized._local_agents import LocalAgents
from srrm.decentralized._observer import AdmmObserver
from srrm.decentralized._options import RunOptions
from srrm.decentralized._result import NetworkResult, NetworkState
from srrm.decentralized._run import run_agents
from srrm.decentralized._score import Judge
from srrm.decentralized._setup import load, make_agents, rows_by_agent
from srrm.penalties import Penalty

Callback = Callable[[NetworkState], bool | None]

# Lossy agents repay threads only in the simulator, and only with a copy of A of this size.
_WORTH_THREADS = 50_000


@fails_together
def decompose(
    data: Any,
    routing: Any = None,
    *,
    graph: Any,
    owner: Any,
    rank: int,
    lam_rank: float,
    lam_sparse: float,
    penalty: str | Penalty = "l1",
    c: float | None = None,
    mu: float | None = None,
    tol: float = 1e-3,
    max_iter: int | None = None,
    seed: int = 0,
    record: bool | int = False,
    callback: Callback | None = None,
    comm: Any = None,
    loss: float = 0.0,
    failures: Any = None,
    stop: str | None = None,
    private: bool = False,
    checkpoint: Any = None,
    checkpoint_every: int = 1000,
) -> NetworkResult:
    """Split loads into nominal traffic and anomalies, with agents that talk to their neighbours.

    The agents solve the problem of `srrm.decompose`. It is (P1) of Mardani, Mateos and Giannakis,
    *Decentralized Sparsity-Regularized Rank Minimization*, where P_Ω keeps the known cells:

        minimise  ½‖P_Ω(Y − X − RA)‖² + λ*‖X‖_* + λ₁‖A‖₁

    They run that paper's Algorithm 1. It becomes Algorithm 2 (DUNA) if no cell is missing, and
    Algorithm 3 (DRPCA) if there is no routing.

    Parameters
    ----------
    data : array of shape (n_links, n_bins), or callable
        The loads Y, with NaN where missing. A function from an array of row indices to those
        rows is asked only for the rows of this process's agents.
    routing : array or sparse matrix of shape (n_links, n_flows), optional
        The routing R. None stands for the identity, which makes the problem robust PCA.
    graph : networkx.Graph
        Who can talk to whom. Each node is an agent. It must be connected and undirected.
    owner : sequence of length n_links
        The node that holds each row of the data.
    rank : int
        The number of columns of the factors of X. It must be at least the rank of the optimum.
    lam_rank, lam_sparse : float
        The weights λ* and λ₁, both positive.
    penalty : str or Penalty, default "l1"
        The norm on the anomalies A, as in `srrm.decompose`.
    c : float, optional
        The penalty on disagreement. With it, the iterates are the paper's, from a standard
        normal start. Without it, the penalties adapt to the data.
    mu : float, optional
        The step size of the multipliers. It needs ``c``, and equals ``c`` by default.
    tol : float, default 1e-3
        Stop at this relative duality gap. With 0, run all ``max_iter`` iterations and do not warn.
    max_iter : int, optional
        Stop and warn after this many iterations. None stands for 10,000.
    seed : int, default 0
        Fixes the random start, and which messages are lost.
    record : bool or int, default False
        Add every iteration to ``history`` if True, or every k-th for an integer k. By default
        every 25th is added, or every one if there is a callback.
    callback : callable, optional
        Called after each iteration that is added to ``history``. It can return True to stop.
        Its argument is a `NetworkState`, which includes each agent's own estimates.
    comm : mpi4py.MPI.Intracomm, optional
        Spreads the agents over [MPI ranks](../mpi.md). By default, one process simulates them all.
    loss : float, default 0
        The chance that a message is [lost](../lossy-links.md).
    failures : list of tuple, optional
        [Links that fail](../lossy-links.md): (node, node, first round, round of repair or None).
    stop : {"observer", "agents"}, optional
        Who [stops the run](../decentralized.md#stopping). By default an observer, unless private.
    private : bool, default False
        [Gather nothing](../decentralized.md#stopping). Each process gets only the rows of X in
        ``result.rows``, and the gap is NaN. This rules out ``record`` and ``callback``.
    checkpoint : str or path, optional
        A folder in which to [save the run](../decentralized.md#checkpoints), or to resume it from.
    checkpoint_every : int, default 1000
        The number of iterations between checkpoints.

    Returns
    -------
    NetworkResult
        ``low_rank`` is X, of shape (n_links, n_bins), and ``sparse`` is A, of shape
        (n_flows, n_bins).

    Raises
    ------
    ValueError
        If an argument is out of range, the shapes do not fit, the graph is not connected,
        ``owner`` names an unknown node, or the checkpoint is damaged or from another run.
    FloatingPointError
        If the agents diverge, as they can when ``mu`` is much larger than ``c``.

    Warns
    -----
    ConvergenceWarning
        If the run ends before it meets ``tol``, or with the network split by ``failures``.

    Examples
    --------
    Three agents hold a row each, and find a spike although they lose a fifth of their messages.

    >>> import networkx as nx, numpy as np, srrm
    >>> data = np.outer([1.0, 2, 3], np.ones(20))
    >>> data[1, 7] += 10
    >>> result = srrm.decentralized.decompose(
    ...     data, graph=nx.cycle_graph(3), owner=[0, 1, 2], rank=2, lam_rank=1, lam_sparse=0.4,
    ...     loss=0.2,
    ... )
    >>> result.converged, np.argwhere(result.sparse > 1).tolist()
    (True, [[1, 7]])
    """
    lam_rank = _checks.positive("lam_rank", lam_rank)
    lam_sparse = _checks.positive("lam_sparse", lam_sparse)
    judge = Judge(_checks.as_routing(routing), lam_rank, lam_sparse, penalty)
    return _solve(data, judge, graph, owner, rank, c, mu, RunOptions.of(locals()))


@fails_together
def complete(
    data: Any,
    *,
    graph: Any,
    owner: Any,
    rank: int,
    lam_rank: float,
    c: float | None = None,
    mu: float | None = None,
    tol: float = 1e-3,
    max_iter: int | None = None,
    seed: int = 0,
    record: bool | int = False,
    callback: Callback | None = None,
    comm: Any = None,
    loss: float = 0.0,
    failures: Any = None,
    stop: str | None = None,
    private: bool = False,
    checkpoint: Any = None,
    checkpoint_every: int = 1000,
) -> NetworkResult:
    """Fill the gaps in a low-rank matrix, with agents that talk to their neighbours.

    The agents solve the problem of `srrm.complete` by Algorithm 4 (DMC) of Mardani, Mateos and
    Giannakis, *Decentralized Sparsity-Regularized Rank Minimization*. It is their (19), where
    P_Ω keeps the known cells:

        minimise  ½‖P_Ω(Y − X)‖² + λ*‖X‖_*

    Parameters
    ----------
    data : array of shape (n_links, n_bins), or callable
        The matrix Y, with NaN where missing. A function from an array of row indices to those
        rows is asked only for the rows of this process's agents.
    graph : networkx.Graph
        Who can talk to whom. Each node is an agent. It must be connected and undirected.
    owner : sequence of length n_links
        The node that holds each row of the data.
    rank : int
        The number of columns of the factors of X. It must be at least the rank of the optimum.
    lam_rank : float
        The weight λ*, which must be positive.
    c : float, optional
        The penalty on disagreement. With it, the iterates are the paper's, from a standard
        normal start. Without it, the penalties adapt to the data.
    mu : float, optional
        The step size of the multipliers. It needs ``c``, and equals ``c`` by default.
    tol : float, default 1e-3
        Stop at this relative duality gap. With 0, run all ``max_iter`` iterations and do not warn.
    max_iter : int, optional
        Stop and warn after this many iterations. None stands for 10,000.
    seed : int, default 0
        Fixes the random start, and which messages are lost.
    record : bool or int, default False
        Add every iteration to ``history`` if True, or every k-th for an integer k. By default
        every 25th is added, or every one if there is a callback.
    callback : callable, optional
        Called after each iteration that is added to ``history``. It can return True to stop.
        Its argument is a `NetworkState`, which includes each agent's own estimates.
    comm : mpi4py.MPI.Intracomm, optional
        Spreads the agents over [MPI ranks](../mpi.md). By default, one process simulates them all.
    loss : float, default 0
        The chance that a message is [lost](../lossy-links.md).
    failures : list of tuple, optional
        [Links that fail](../lossy-links.md): (node, node, first round, round of repair or None).
    stop : {"observer", "agents"}, optional
        Who [stops the run](../decentralized.md#stopping). By default an observer, unless private.
    private : bool, default False
        [Gather nothing](../decentralized.md#stopping). Each process gets only the rows of X in
        ``result.rows``, and the gap is NaN. This rules out ``record`` and ``callback``.
    checkpoint : str or path, optional
        A folder in which to [save the run](../decentralized.md#checkpoints), or to resume it from.
    checkpoint_every : int, default 1000
        The number of iterations between checkpoints.

    Returns
    -------
    NetworkResult
        ``low_rank`` is the filled matrix X, of shape (n_links, n_bins). ``sparse`` is zero.

    Raises
    ------
    ValueError
        If an argument is out of range, the shapes do not fit, the graph is not connected,
        ``owner`` names an unknown node, or the checkpoint is damaged or from another run.
    FloatingPointError
        If the agents diverge, as they can when ``mu`` is much larger than ``c``.

    Warns
    -----
    ConvergenceWarning
        If the run ends before it meets ``tol``, or with the network split by ``failures``.

    Examples
    --------
    >>> import networkx as nx, numpy as np, srrm
    >>> data = np.outer([1.0, 2, 3], [1, 2, 3, 4])
    >>> data[1, 1] = np.nan  # it was 4
    >>> result = srrm.decentralized.complete(
    ...     data, graph=nx.path_graph(3), owner=[0, 1, 2], rank=2, lam_rank=0.3
    ... )
    >>> round(float(result.low_rank[1, 1]))
    4
    """
    judge = Judge(None, _checks.positive("lam_rank", lam_rank), None, "l1")
    return _solve(data, judge, graph, owner, rank, c, mu, RunOptions.of(locals()))


def _solve(
    data: Any,
    judge: Judge,
    graph: Any,
    owner: Any,
    rank: int,
    c: float | None,
    mu: float | None,
    options: RunOptions,
) -> NetworkResult:
    rank = _checks.count("rank", rank)
    if c is None and mu is not None:
        raise ValueError("mu is the dual step that goes with c. Give c too, or neither.")
    mu = c if mu is None else mu
    fixed = None if c is None else (_checks.positive("c", c), _checks.positive("mu", mu))
    with options.connect(graph) as transport:
        rows, routing = rows_by_agent(owner, transport.nodes), judge.routing
        blocks = load(data, rows, transport)
        shape = (sum(map(len, rows)), next(iter(blocks.values())).shape[1])
        _checks.as_routing(routing, shape)
        settings = Settings(len(rows), rank, judge.lam_rank, options.seed)
        pool, work = None, 0
        if routing is not None and not transport.faults:
            pool = Pool(transport, {n: dense(routing[rows[n]]) for n in blocks}, shape[1])
        elif routing is not None and len(blocks) == len(rows):
            size = routing.shape[1] * shape[1]
            work = size * len(rows) if size > _WORTH_THREADS else 0
        agents = make_agents(blocks, rows, judge, settings, transport, fixed, pool)
        local = LocalAgents(
            transport, agents, options.agents_tol, work, pool.update if pool else None
        )
        given = {}
        if options.checkpoint is not None:
            common = ("admm", rank, fixed, judge.lam_rank, judge.lam_sparse, astuple(judge.penalty))
            for n, block in blocks.items():
                given[n] = (block, None if routing is None else dense(routing[rows[n]]), *common)
        del blocks
        try:
            return run_agents(
                local, AdmmObserver(local, agents, rows, judge, options.tol), options, rows, given
            )
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            raise FloatingPointError(
                "The agents diverged. Leave out c and mu, or use a larger c with mu at most c."
            ) from error
