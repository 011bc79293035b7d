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
from srrm.decentralized._control import Control
from srrm.decentralized._crew import Crew
from srrm.decentralized._observer import Team
from srrm.decentralized._operate import operate
from srrm.decentralized._result import NetworkResult, NetworkState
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
    """Solve the problem of `srrm.decompose` with agents that talk only to their neighbours.

    This is Algorithm 1 of *Decentralized Sparsity-Regularized Rank Minimization*: DUNA
    if no cell is missing, and DRPCA if ``routing`` is None.

    Parameters
    ----------
    data
        Y, links × time, NaN where missing; or a function from an array of row indices
        to those rows, which is asked only for the rows of this process's agents.
    routing, lam_rank, lam_sparse, penalty
        As in `srrm.decompose`. Both weights are required.
    graph, owner
        A connected networkx graph of the agents, and for each row the node that holds it.
    rank
        The bound ρ on the rank of X. It must be at least the rank of the optimum.
    c, mu
        With ``c``, run the paper's iteration from a standard normal start, with penalty
        ``c`` and dual step ``mu`` (``c`` if left out). Without, the penalties adapt.
    tol, max_iter
        Stop at this relative duality gap, or warn after this many iterations (10,000).
        With ``tol=0``, run all the iterations and do not warn.
    seed
        An integer that fixes the start.
    record
        Score every iteration if True, or every k-th if an integer k.
    callback
        As in `srrm.decompose`; called on every iteration, or every ``record``-th. Its
        argument also has ``q(n)`` and ``a(n)``, agent n's estimates, and ``consensus_q``
        and ``consensus_a``, each agent's relative distance from the mean.
    comm
        An mpi4py communicator, whose ranks share the agents. None simulates them all here.
    loss, failures
        The chance that a message is lost, and a list of (node, node, first round, round of
        repair or None) for links that are down. With either, the agents run the relaxed ADMM.
        A network that is split at the end warns, and is not converged.
    stop
        "observer", the default, gathers the estimates to compute the gap. With "agents", they
        stop by neighbour messages once their cost stands still, and the gap is computed once.
    private
        Gather nothing, even at the end. The agents stop by themselves, each rank gets only
        its own agents' rows of X (``result.rows``), and the gap is NaN.
    checkpoint, checkpoint_every
        A folder to save the agents in, after every so many iterations and at the end. If it
        holds a checkpoint of the same call, the run goes on from there.

    Examples
    --------
    >>> import networkx as nx, numpy as np, srrm
    >>> data = np.outer([1.0, 2, 3], np.arange(20))
    >>> options = {"graph": nx.cycle_graph(3), "owner": [0, 1, 2], "rank": 2, "loss": 0.2}
    >>> srrm.decentralized.decompose(data, lam_rank=1, lam_sparse=0.5, **options).converged
    True
    """
    lam_rank = _checks.positive("lam_rank", lam_rank)
    lam_sparse = _checks.positive("lam_sparse", lam_sparse)
    judge = Judge(_checks.as_routing(routing), lam_rank, lam_sparse, penalty)
    return _solve(data, judge, graph, owner, rank, c, mu, Control.of(locals()))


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
    """Solve the problem of `srrm.complete` by DMC, Algorithm 4. See `decompose`."""
    judge = Judge(None, _checks.positive("lam_rank", lam_rank), None, "l1")
    return _solve(data, judge, graph, owner, rank, c, mu, Control.of(locals()))


def _solve(
    data: Any,
    judge: Judge,
    graph: Any,
    owner: Any,
    rank: int,
    c: float | None,
    mu: float | None,
    control: Control,
) -> NetworkResult:
    rank = _checks.count("rank", rank)
    if c is None and mu is not None:
        raise ValueError("mu is the dual step that goes with c. Give c too, or neither.")
    mu = c if mu is None else mu
    fixed = None if c is None else (_checks.positive("c", c), _checks.positive("mu", mu))
    with control.connect(graph) as transport:
        rows, routing = rows_by_agent(owner, transport.nodes), judge.routing
        blocks = load(data, rows, transport)
        shape = (sum(map(len, rows)), next(iter(blocks.values())).shape[1])
        _checks.as_routing(routing, shape)
        settings = Settings(len(rows), rank, judge.lam_rank, control.seed)
        pool, work = None, 0
        if routing is not None and not transport.faults:
            pool = Pool(transport, {n: dense(routing[rows[n]]) for n in blocks}, shape[1])
        elif routing is not None and len(blocks) == len(rows):
            size = routing.shape[1] * shape[1]
            work = size * len(rows) if size > _WORTH_THREADS else 0
        agents = make_agents(blocks, rows, judge, settings, transport, fixed, pool)
        crew = Crew(transport, agents, control.agents_tol, work, pool.update if pool else None)
        given = {}
        if control.checkpoint is not None:
            common = ("admm", rank, fixed, judge.lam_rank, judge.lam_sparse, astuple(judge.penalty))
            for n, block in blocks.items():
                given[n] = (block, None if routing is None else dense(routing[rows[n]]), *common)
        del blocks
        try:
            return operate(crew, Team(crew, agents, rows, judge, control.tol), control, rows, given)
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            raise FloatingPointError(
                "The agents diverged. Leave out c and mu, or use a larger c with mu at most c."
            ) from error
