"""Algorithms 2 and 3 of Mardani, Mateos and Giannakis, *Dynamic Anomalography*."""

import os
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import csc_array, eye_array

from srrm._kernels.lasso import fit_steps
from srrm._numerics._linalg import by_columns
from srrm._numerics._types import Array, Matrix, Seed
from srrm._userdata import _checkpoint, _checks
from srrm.online import _kernels
from srrm.online._balance import rebalance
from srrm.online._kernels import learn, prepare
from srrm.online._ties import split_evenly

_METHODS = ("rls", "sgd", "nesterov")
_STATE = ("numbers", "planes", "grams", "clocks", "caution")
_PROHIBITIVE = 1e300  # a lam_sparse that no flow can pay


@dataclass(slots=True, eq=False)
class Estimate:
    """One sample's nominal loads (links), anomalies (flows) and cost.

    For a block, each gains a last axis of samples. ``cost`` is the sample's term of (8),
    with the P that the sample met.
    """

    low_rank: Array
    sparse: Array
    cost: Any


class Tracker:
    """Split link loads into nominal traffic and flow anomalies, one sample at a time.

    ``routing`` is links × flows, dense or sparse, or None for the identity. ``rank``
    bounds the rank of the nominal traffic. Weights left out follow the noise in the data.
    ``forgetting`` is β of (8): about 1 / (1 − β) samples are remembered. ``method`` is
    "rls" (Algorithm 2), or "sgd" or "nesterov" (Algorithm 3). ``seed`` draws P[0].

    Three options go beyond the paper. The first ``learn_first`` samples only teach the
    subspace, and have no anomalies. ``split_ties`` shares an anomaly evenly among flows
    that cross the same observed links. ``rebalance_every`` so many samples, Algorithm 2's
    factors are rescaled to equal size; 0 is never.
    """

    def __init__(
        self,
        routing: Any,
        *,
        rank: int = 5,
        lam_rank: float | None = None,
        lam_sparse: float | None = None,
        forgetting: float = 0.99,
        method: str = "rls",
        seed: Seed = 0,
        learn_first: int = 0,
        split_ties: bool = False,
        rebalance_every: int = 0,
    ) -> None:
        self._rank = _checks.count("rank", rank)
        if method not in _METHODS:
            raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}.")
        if not 0 < _checks.at_least_zero("forgetting", forgetting) <= 1:
            raise ValueError(f"forgetting must be above 0 and at most 1, not {forgetting}.")
        self._learn_first = _checks.count("learn_first", learn_first, 0)
        self._rebalance_every = _checks.count("rebalance_every", rebalance_every, 0)
        if not isinstance(split_ties, bool | np.bool_):
            raise ValueError(f"split_ties must be True or False, not {split_ties!r}.")
        if rebalance_every and method != "rls":
            raise ValueError(f"rebalance_every needs method='rls', not {method!r}.")
        self._split_ties = bool(split_ties)
        self._n_learnt = 0  # samples that were not blank
        self._energy = np.zeros((self._rank, self._rank))  # QᵀQ, kept only for rebalancing
        self._numbers = np.zeros(_kernels.K + 1)
        self._numbers[: _kernels.ROUTE] = (
            0 if lam_rank is None else _checks.positive("lam_rank", lam_rank),
            0 if lam_sparse is None else _checks.positive("lam_sparse", lam_sparse),
            forgetting,
            _METHODS.index(method),
        )
        self._seed = int(np.random.default_rng(seed).integers(2**53))
        self._n_samples = 0
        self._shape = (0, 0)  # links and flows; the identity's come with the first sample
        self._metadata: dict[str, Any] = {}  # a caller's own JSON, kept in checkpoints
        if routing is not None:
            self._set_routing(_checks.as_routing(routing))

    @property
    def n_samples(self) -> int:
        """How many samples were fed."""
        return self._n_samples

    @property
    def subspace(self) -> Array:
        """A copy of P, links × rank. It is zero until a sample has a non-zero load."""
        if not self._shape[0]:
            return np.zeros((0, self._rank))
        return self._planes[_kernels.BASIS].T.copy()

    def update(self, y: Any, routing: Any = None) -> Estimate:
        """Take a sample (links), or a block of them (links × samples), with NaN where missing.

        A ``routing`` holds from this sample on. Bad input raises a ValueError and leaves
        the tracker as it was.
        """
        n_links, n_flows = self._shape
        plain = type(y) is np.ndarray and y.dtype == np.float64 and y.shape == (n_links,)
        if not (plain and n_links and routing is None):
            y = self._admit(y, routing)
            n_links, n_flows = self._shape
        if y.ndim == 1:
            low_rank, sparse = np.zeros(n_links), np.zeros(n_flows)
            return Estimate(low_rank, sparse, self._step(y, low_rank, sparse))
        low_rank, sparse = np.zeros((y.shape[1], n_links)), np.zeros((y.shape[1], n_flows))
        costs = np.array([self._step(y[:, t], low_rank[t], sparse[t]) for t in range(y.shape[1])])
        return Estimate(low_rank.T, sparse.T, costs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically. A tracker loaded from it continues bit for bit."""
        content = {
            "rank": self._rank,
            "seed": self._seed,
            "n_samples": self._n_samples,
            "shape": self._shape,
            "metadata": self._metadata,
            "numbers": self._numbers.tolist(),
        }
        if self._shape[0]:
            content["routes"] = [part.tolist() for part in (*self._routes[:2], self._shares)]
            content |= {name: getattr(self, f"_{name}").tolist() for name in _STATE}
        options = {
            "learn_first": self._learn_first,
            "split_ties": self._split_ties,
            "rebalance_every": self._rebalance_every,
        }
        extended = any(options.values())  # a reader of format 1 would ignore them
        if extended:
            content |= {"options": options, "n_learnt": self._n_learnt}
            content["energy"] = self._energy.tolist()
        _checkpoint.write(path, content, version=2 if extended else 1)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a checkpoint. A damaged, foreign or newer file raises a ValueError."""
        content = _checkpoint.read(path)
        try:
            self = cls(None, rank=content["rank"], **dict(content).get("options", {}))
            if "options" in content:
                self._n_learnt = _checks.count("n_learnt", content["n_learnt"], 0)
                self._energy[...] = np.reshape(content["energy"], self._energy.shape)
            self._seed, self._metadata = int(content["seed"]), dict(content["metadata"])
            self._n_samples = _checks.count("n_samples", content["n_samples"], 0)
            if content["shape"][0]:
                routing = csc_array(tuple(content["routes"][::-1]), shape=tuple(content["shape"]))
                routing.check_format(full_check=True)  # kernels do not check their indices
                self._set_routing(routing)
            for name in _STATE if self._shape[0] else _STATE[:1]:
                array = getattr(self, f"_{name}")
                array[...] = np.reshape(content[name], array.shape)
            if self._shape[0]:
                self._set_routing(routing)  # again, with each flow's caution
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise _checkpoint.damaged(path) from error
        return self

    def _step(self, y: Array, low_rank: Array, sparse: Array) -> float:
        # A copy, so that views and read-only arrays need no kernels of their own.
        self._y[:] = y
        lam_rank, lam_sparse = prepare(*self._to_prepare)
        if lam_rank < 0:
            _check_range(y)
        cost = 0.0
        if lam_rank > 0:
            if self._n_learnt < self._learn_first:
                lam_sparse = _PROHIBITIVE
            fit_steps(*self._to_fit, lam_rank, lam_sparse, *self._from_fit)
            cost = learn(*self._to_learn, lam_rank, low_rank, sparse)
            self._n_learnt += 1
            if self._split_ties:
                split_evenly(self._y, *self._routes[:2], self._shares, sparse)
            if self._rebalance_every:
                self._keep_balance(lam_rank)
        self._n_samples += 1
        return cost

    def _keep_balance(self, lam_rank: float) -> None:
        forgetting = self._numbers[_kernels.FORGETTING]
        self._energy *= forgetting
        self._energy += self._q.T * self._q
        if self._n_learnt % self._rebalance_every == 0:
            factored = forgetting == 1 and self._numbers[_kernels.LAM_RANK] > 0
            rebalance(self._planes, self._grams, self._energy, lam_rank, factored)

    def _admit(self, y: Any, routing: Any) -> Array:
        """Check a call in full, and only then take its routing."""
        loads, matrix = _checks.as_floats(y, "y"), _checks.as_routing(routing)
        if loads.ndim not in (1, 2) or not len(loads):
            raise ValueError(
                f"y must be a vector of links, or links × samples, but has shape {loads.shape}."
            )
        shape = self._shape if self._shape[0] else (len(loads), len(loads))
        if len(loads) != shape[0]:
            fix = "Its transpose would fit." if loads.shape[-1] == shape[0] else "Use NaN for gaps."
            raise ValueError(
                f"y has shape {loads.shape}, but needs a row for each of {shape[0]} links. {fix}"
            )
        if matrix is not None and matrix.shape != shape:
            raise ValueError(
                f"routing has shape {matrix.shape}, but the tracker's has {shape}. "
                "Keep a row or column of zeros for a link or flow that is gone."
            )
        _check_range(loads)
        if matrix is not None or not self._shape[0]:
            self._set_routing(eye_array(len(loads)) if matrix is None else matrix)
        return loads

    def _set_routing(self, routing: Matrix) -> None:
        if not self._shape[0]:
            self._allocate(*map(int, routing.shape))
        starts, links, self._shares = by_columns(routing)
        # Dividing a flow's route by its caution multiplies its lam_sparse by as much.
        caution = np.repeat(self._caution, np.diff(starts).astype(np.int64))
        self._routes = (starts, links, self._shares / caution)
        route = np.linalg.norm(self._shares) / np.sqrt(self._shape[1])
        self._numbers[_kernels.ROUTE] = route or 1.0
        self._bind()

    def _allocate(self, n_links: int, n_flows: int) -> None:
        self._shape, rank = (n_links, n_flows), self._rank
        self._planes = np.zeros((4, rank, n_links))
        self._planes[_kernels.START] = np.random.default_rng(self._seed).normal(
            size=(rank, n_links)
        )
        self._grams = np.zeros((2, rank, rank, n_links))  # each G_l, and the factor of H_l
        self._clocks = np.zeros((2, n_links), np.int64)
        self._caution = np.ones(n_flows)

    def _bind(self) -> None:
        """Gather the kernels' arguments once, so that a sample costs three bare calls."""
        (n_links, n_flows), rank = self._shape, self._rank
        # Active routes are independent, so there are at most n_links; the rest is for rounding.
        room = min(n_flows, 2 * n_links)
        self._y = np.zeros(n_links)
        loads, trusted = np.zeros((1, n_links)), np.zeros((1, n_links), np.bool_)
        basis, gram = np.zeros((n_links, rank)), np.zeros((rank, rank))
        active, values = np.zeros((1, room), np.uint32), np.zeros((1, room))
        self._q = np.zeros((1, rank))
        answer = (active, values, np.zeros(1, np.int64), self._q)
        flows, costs = np.arange(n_flows, dtype=np.uint32)[None], np.zeros(1)
        state = (self._y, self._numbers, self._planes, self._grams, self._clocks)
        self._to_prepare = (*state, loads, trusted, basis, gram)
        self._to_fit = (0, 1, loads, trusted, self._routes, basis, gram)
        self._from_fit = (flows, *answer, np.zeros((1, n_links)), costs)
        self._to_learn = (*state, self._routes, self._shares, self._caution, *answer, costs)


def _check_range(loads: Array) -> None:
    wild = np.abs(loads) > _kernels.LARGEST
    if wild.any():
        place = tuple(np.argwhere(wild)[0])
        sample = f" of sample {place[1]}" if len(place) > 1 else ""
        raise ValueError(
            f"y is {loads[place]:g} at link {place[0]}{sample}, infinite or beyond "
            f"{_kernels.LARGEST:g}. Use NaN for a missing value."
        )
