"""The parallel best response, split by rows: Section II-A of Yang and Pesavento."""

from collections.abc import Callable, Iterator
from functools import partial
from time import thread_time
from typing import Any

import numpy as np
from scipy.sparse import eye_array

from srrm import _checks
from srrm._kernels.products import Routes
from srrm._kernels.response import Rows, Terms, iterate
from srrm._loop import Callback, Iterate, State, Stopping, run
from srrm._transport import Transport, fails_together, open_transport
from srrm._types import Array, Indices
from srrm.decentralized._result import NetworkResult, costs
from srrm.decentralized._score import Judge
from srrm.decentralized._setup import load, rows_by_agent, score_every
from srrm.decentralized._team import any_rank
from srrm.decentralized._tree import AllSum
from srrm.penalties import _as_penalty
from srrm.problem import Score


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
) -> NetworkResult:
    """Run ``srrm.decompose(solver="best_response")`` with its rows split among nodes.

    The iterates are the central ones, up to rounding. Each node holds its rows of Y, R and
    P, and a copy of Q and A. An iteration takes two exact sums along a spanning tree: one
    as large as A, and the four coefficients of the line search.

    ``delta`` and ``callback`` are as in `srrm.decompose`, and the other arguments as in
    `srrm.decentralized.decompose`.
    """
    weights = _checks.positive("lam_rank", lam_rank), _checks.positive("lam_sparse", lam_sparse)
    judge = Judge(_checks.as_routing(routing), *weights, _as_penalty("l1"))
    rank, seed = _checks.count("rank", rank), _checks.count("seed", seed, 0)
    delta = None if delta is None else _checks.at_least_zero("delta", delta)
    stopping = Stopping(tol, max_iter, callback)
    stopping.every = score_every(record, callback)
    stopping.warn = stopping.tol > 0
    with open_transport(graph, comm) as transport:
        rows = rows_by_agent(owner, transport.nodes)
        nodes = _Nodes(transport, rows, judge)
        right = nodes.start(load(data, rows, transport), rank, seed)
        if callback is not None:
            stopping.callback = partial(_watch, transport, callback)
        result = run(nodes, nodes.steps(right, stopping, delta), stopping)
        table = costs(transport, rows, nodes.seconds)
    return NetworkResult(**vars(result), _agents=table)


def _watch(transport: Transport, callback: Callback, state: State) -> bool:
    return any_rank(transport, bool(callback(state)))


class _Nodes:
    """The nodes held here. Their copies of Q and A are equal, so they share one."""

    def __init__(self, transport: Transport, rows: list[Indices], judge: Judge) -> None:
        self.transport, self.rows, self.judge = transport, rows, judge
        self.lam_rank, self.lam_sparse = judge.lam_rank, judge.lam_sparse
        self.sum = AllSum(transport)
        self.parts: dict[int, Rows] = {}
        self.seconds = dict.fromkeys(transport.local, 0.0)
        self._apart = 0.0  # the time in `_total` during this iteration

    def start(self, blocks: dict[int, Array], rank: int, seed: int) -> Array:
        """Give each node its rows, at the central solver's start. Return Q."""
        shape = (sum(map(len, self.rows)), next(iter(blocks.values())).shape[1])
        routing = _checks.as_routing(self.judge.routing, shape)
        routing = eye_array(shape[0], format="csr") if routing is None else routing
        self.n_flows = routing.shape[1]
        own = {n: (np.array([np.nansum(y**2), np.isfinite(y).sum()]),) for n, y in blocks.items()}
        squares, count = self.sum(own)[0]
        size, rng = ((squares / count or 1.0) / rank) ** 0.25, np.random.default_rng(seed)
        left, right = (size * rng.standard_normal((n, rank)) for n in shape)
        for n, block in blocks.items():
            loads, held = np.ascontiguousarray(block.T), self.rows[n]
            observed = 1.0 * np.isfinite(loads) if np.isnan(loads).any() else None
            self.parts[n] = Rows(np.nan_to_num(loads), observed, Routes(routing[held]), left[held])
        return np.asarray(right)

    def steps(self, right: Array, stopping: Stopping, delta: float | None) -> Iterator[Iterate]:
        """Iterate, and gather P when the loop is to score it."""
        sparse = np.zeros((len(right), self.n_flows))
        progress = iterate(self._total, right, sparse, self.lam_rank, self.lam_sparse or 0.0)
        for iteration in range(1, stopping.max_iter + 1):
            began, self._apart = thread_time(), 0.0
            now = next(progress)
            shared = thread_time() - began - self._apart  # which each real node would spend
            self.seconds = {n: seconds + shared for n, seconds in self.seconds.items()}
            enough = delta is not None and abs(now.slope) <= delta
            due = enough or iteration % stopping.every == 0 or iteration == stopping.max_iter
            left = self._stack(lambda part: part.left) if due else np.empty((0, 0))
            extras = {"step": now.step, "slope": now.slope}.copy
            yield Iterate(left, now.right, sparse.T, due, extras, enough=enough)

    def _total(self, term: Callable[[Rows], Terms]) -> Terms:
        entered, terms = thread_time(), {}
        for n, part in self.parts.items():
            began = thread_time()
            terms[n] = term(part)
            self.seconds[n] += thread_time() - began
        total = self.sum(terms) if any(terms.values()) else ()
        self._apart += thread_time() - entered
        return total

    def _stack(self, block: Callable[[Rows], Array]) -> Array:
        """Gather a block from each node, and put its rows in their places."""
        reports = self.transport.gather({n: (block(part),) for n, part in self.parts.items()})
        order = np.argsort(np.concatenate(self.rows))
        return np.ascontiguousarray(np.concatenate([report[0] for report in reports])[order])

    def _score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        residual = self._stack(_residual)
        return self.judge.score((left, right), sparse, residual, np.nan_to_num(residual))


def _residual(part: Rows) -> Array:
    """Return a node's rows of E, with NaN where missing."""
    seen = True if part.observed is None else part.observed > 0
    return np.where(seen, part.residual, np.nan).T
