"""The parallel best response, split by rows: Section II-A of Yang and Pesavento."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from time import thread_time
from typing import Any

import numpy as np
from scipy.sparse import eye_array

from srrm._kernels.products import Routes
from srrm._kernels.response import Progress, Rows, Terms, iterate
from srrm._numerics._linalg import dense
from srrm._numerics._loop import Callback, Iterate, State
from srrm._numerics._types import Array, Indices
from srrm._transport import Transport, fails_together
from srrm._userdata import _checks
from srrm.decentralized._observer import collect, stack
from srrm.decentralized._options import RunOptions
from srrm.decentralized._result import NetworkResult
from srrm.decentralized._run import Advice, run_agents
from srrm.decentralized._score import Judge
from srrm.decentralized._setup import load, rows_by_agent
from srrm.decentralized._stopping import Stillness
from srrm.decentralized._tree import AllSum, SplitError
from srrm.problem import Score
from srrm.result import Result

# Nodes that stop by themselves sum their costs after every so many iterations.
_COST_EVERY = 10


@fails_together
def best_response(
    data: Any,
    routing: Any = None,
    *,
    graph: Any,
    owner: Any,
    rank: int,
    lam_rank: float,
    lam_sparse: float,
    tol: float = 1e-3,
    delta: float | None = None,
    max_iter: int = 10_000,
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
    """Run the parallel best response of `srrm.decompose`, with the rows split among agents.

    This is Section II-A of Yang and Pesavento, *A Parallel Best-Response Algorithm with Exact
    Line Search for Nonconvex Sparsity-Regularized Rank Minimization*. It solves their (1) over
    the known cells, written here in our letters, with X = LQᵀ:

        minimise  ½‖Y − LQᵀ − RA‖² + (λ*/2)(‖L‖² + ‖Q‖²) + λ₁‖A‖₁

    The iterates are those of ``srrm.decompose(solver="best_response")``, up to rounding. A lost
    message is sent again, so ``loss`` and ``failures`` add to ``rounds``, not to ``iterations``.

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
    tol : float, default 1e-3
        Stop at this relative duality gap. With 0, run all ``max_iter`` iterations and do not warn.
    delta : float, optional
        Adds the paper's stopping rule, step S4 of its Algorithm 1, which needs no observer: stop
        when the slope of the cost towards the best response is at most this in size.
    max_iter : int, default 10000
        Stop and warn after this many iterations.
    seed : int, default 0
        Fixes the random start, and which messages are lost.
    record : bool or int, default False
        Add every iteration to ``history`` if True, or every k-th for an integer k. By default
        every 25th is added, or every one if there is a callback.
    callback : callable, optional
        Called after each iteration that is added to ``history``. It can return True to stop.
        Its argument is the same as in `srrm.decompose`.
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
        (n_flows, n_bins). ``history`` also has the line search's ``step`` and ``slope``. Each
        agent's ``cpu_seconds`` includes the update of Q and A, which all agents make.

    Raises
    ------
    ValueError
        If an argument is out of range, the shapes do not fit, the graph is not connected,
        ``owner`` names an unknown node, or the checkpoint is damaged or from another run.

    Warns
    -----
    ConvergenceWarning
        If the run ends before it meets ``tol``, or with the network split by ``failures``.

    Examples
    --------
    >>> import networkx as nx, numpy as np, srrm
    >>> data = np.outer([1.0, 2, 3], np.ones(20))
    >>> data[1, 7] += 10
    >>> result = srrm.decentralized.best_response(
    ...     data, graph=nx.path_graph(3), owner=[0, 1, 2], rank=2, lam_rank=1, lam_sparse=0.4
    ... )
    >>> result.converged, np.argwhere(result.sparse > 1).tolist()
    (True, [[1, 7]])
    """
    weights = _checks.positive("lam_rank", lam_rank), _checks.positive("lam_sparse", lam_sparse)
    judge = Judge(_checks.as_routing(routing), *weights, "l1")
    rank, options = _checks.count("rank", rank), RunOptions.of(locals())
    delta = None if delta is None else _checks.at_least_zero("delta", delta)
    with options.connect(graph) as transport:
        rows = rows_by_agent(owner, transport.nodes)
        blocks, nodes = load(data, rows, transport), _Nodes(transport, rows, judge, options, delta)
        routing = nodes.start(blocks, rank, options.seed)
        given = {}
        if checkpoint is not None:
            common = ("best response", rank, *weights)
            given = {n: (y, dense(routing[rows[n]]), *common) for n, y in blocks.items()}
        return run_agents(nodes, nodes, options, rows, given)


class _Nodes:
    """The nodes held here, and their observer. Their copies of Q and A are equal, and shared."""

    def __init__(
        self,
        transport: Transport,
        rows: list[Indices],
        judge: Judge,
        options: RunOptions,
        delta: float | None,
    ) -> None:
        self.transport, self.rows, self.judge, self._delta = transport, rows, judge, delta
        self.lam_rank, self.lam_sparse = judge.lam_rank, judge.lam_sparse
        self.sum = AllSum(transport)
        self.parts: dict[int, Rows] = {}
        self.seconds = dict.fromkeys(transport.local, 0.0)
        self.total, self._clock, self._still = np.nan, 0, False
        self._by_themselves, self._rule = options.stop == "agents", Stillness(options.tol)
        self._progress: Iterator[Progress] | None = None
        self._apart = 0.0  # the time in `_total` during this iteration

    def start(self, blocks: dict[int, Array], rank: int, seed: int) -> Any:
        """Give each node its rows, at the central solver's start. Return the routing."""
        shape = (sum(map(len, self.rows)), next(iter(blocks.values())).shape[1])
        routing = _checks.as_routing(self.judge.routing, shape)
        routing = eye_array(shape[0], format="csr") if routing is None else routing
        own = {n: (np.array([np.nansum(y**2), np.isfinite(y).sum()]),) for n, y in blocks.items()}
        squares = count = 1.0
        with suppress(SplitError):  # `run_agents` reports it
            squares, count = self.sum(own)[0]
        size, rng = ((squares / count or 1.0) / rank) ** 0.25, np.random.default_rng(seed)
        left, right = (size * rng.standard_normal((n, rank)) for n in shape)
        for n, block in blocks.items():
            loads, held = np.ascontiguousarray(block.T), self.rows[n]
            observed = 1.0 * np.isfinite(loads) if np.isnan(loads).any() else None
            self.parts[n] = Rows(np.nan_to_num(loads), observed, Routes(routing[held]), left[held])
        self._now = Progress(right, np.zeros((shape[1], routing.shape[1])), np.nan, np.nan)
        return routing

    def advance(self) -> None:
        if self._progress is None:
            weights = self.lam_rank, self.lam_sparse or 0.0
            self._progress = iterate(self._total, self._now.right, self._now.sparse, *weights)
        began, self._apart = thread_time(), 0.0
        self._clock += 1
        with suppress(SplitError):
            self._now = next(self._progress)
            if self._by_themselves and (self._clock % _COST_EVERY == 0 or self._flat):
                self.total = self._cost()
                self._still = self._rule.reached(self._clock, self.total)
        shared = thread_time() - began - self._apart  # which each real node would spend
        self.seconds = {n: seconds + shared for n, seconds in self.seconds.items()}

    def finished(self) -> bool:
        return self._flat or self._still

    @property
    def _flat(self) -> bool:
        """The paper's stopping rule, [S4]."""
        return self._delta is not None and abs(self._now.slope) <= self._delta

    def state(self, n: int) -> dict[str, Any]:
        own = {"left": self.parts[n].left, "clock": self._clock, "total": self.total}
        return own | {"still": self._still} | self._now._asdict() | self._rule.state()

    def restore(self, n: int, state: Mapping[str, Any]) -> None:
        self._now = Progress(*(state[name][()] for name in Progress._fields))
        self._clock, self.total, self._still = (
            state[k].item() for k in ("clock", "total", "still")
        )
        self._rule.restore(state)
        self.parts[n].left = state["left"]
        self.parts[n].begin(self._now.right, self._now.sparse)

    def _cost(self) -> float:
        def term(part: Rows) -> Terms:
            return (np.array([np.sum(part.residual**2) + self.lam_rank * np.sum(part.left**2)]),)

        right, sparse = self._now[:2]
        squares = self._total(term)[0][0] + self.lam_rank * np.vdot(right, right)
        return float(squares / 2 + (self.lam_sparse or 0.0) * np.abs(sparse).sum())

    def _total(self, term: Callable[[Rows], Terms]) -> Terms:
        entered, terms = thread_time(), {}
        for n, part in self.parts.items():
            began = thread_time()
            terms[n] = term(part)
            self.seconds[n] += thread_time() - began
        total = self.sum(terms) if any(terms.values()) else ()
        self._apart += thread_time() - entered
        return total

    def look(self) -> Iterate:
        lefts = {n: part.left for n, part in self.parts.items()}
        return self._point(collect(self.transport, self.rows, lefts))

    def own(self) -> tuple[Iterate, Indices]:
        rows = [self.rows[n] for n in self.parts]
        left, held = stack(rows, [part.left for part in self.parts.values()])
        return self._point(left), held

    def _point(self, left: Array) -> Iterate:
        now = self._now
        extras = {"step": now.step, "slope": now.slope}.copy
        return Iterate(left, now.right, now.sparse.T, True, extras, enough=self._flat)

    def seen(self, iteration: int, score: Score) -> None:
        """The cost never rises, so there is nothing to watch for."""

    def shown(self, state: State) -> State:
        return state

    def advice(self, result: Result) -> Advice:
        return Advice()

    def score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        blocks = {n: _residual(part) for n, part in self.parts.items()}
        residual = collect(self.transport, self.rows, blocks)
        return self.judge.score((left, right), sparse, residual, np.nan_to_num(residual))


def _residual(part: Rows) -> Array:
    """Return a node's rows of E, with NaN where missing."""
    seen = True if part.observed is None else part.observed > 0
    return np.where(seen, part.residual, np.nan).T
