"""Algorithms 2 and 3 of Mardani, Mateos and Giannakis, *Dynamic Anomalography*."""

import os
from typing import Any, Self

import numpy as np
from scipy.sparse import csc_array, eye_array

from srrm._display._summary import summary
from srrm._numerics._types import Array, Seed
from srrm._userdata import _checkpoint, _checks
from srrm.online._estimate import Estimate
from srrm.online._learner import Learner, check_range
from srrm.online._state import Settings, packed, unpack

_METHODS = ("rls", "sgd", "nesterov")


class Tracker(Learner):
    """Split link loads into nominal traffic and flow anomalies, one sample at a time.

    This is Algorithm 2 or 3 of Mardani, Mateos and Giannakis, *Dynamic Anomalography*. The
    tracker keeps a subspace P of nominal traffic. For each sample y it solves the paper's (9),

        minimise over q and a:  ½‖Ω(y − Pq − Ra)‖² + ½·lam_rank·‖q‖² + lam_sparse·‖a‖₁,

    where R is the routing and Ω keeps the observed links. It then moves P towards the minimum
    of (12), the fit to all past samples. Allow it 300 samples of warm-up.

    Parameters
    ----------
    routing : array or sparse matrix of shape (n_links, n_flows), or None
        The share of each flow that crosses each link. None makes each link its own flow.
    rank : int, default 5
        The number of columns of P, which bounds the rank of the nominal traffic.
    lam_rank : float, optional
        The weight λ_* of (8), in the units of the loads. By default it follows the noise.
    lam_sparse : float, optional
        The weight λ_1 of (8). A larger one gives fewer anomalies. By default it follows the
        noise, and rises for flows that are often flagged.
    forgetting : float, default 0.99
        β of (8), above 0 and at most 1. About 1 / (1 − β) samples are remembered.
    method : {"rls", "sgd", "nesterov"}, default "rls"
        How P is updated: by recursive least squares (Algorithm 2), or by a gradient step
        without or with momentum (Algorithm 3).
    seed : int or numpy.random.Generator, default 0
        Draws the first P.
    learn_first : int, default 0
        The number of first samples that only teach P, and have no anomalies. This option and
        the next two are ours, not the paper's.
    split_ties : bool, default False
        Whether to share an anomaly evenly among flows that cross the same observed links.
    rebalance_every : int, default 0
        After every so many samples, P and the past q are rescaled to equal size. 0 is never.
        Any other value needs ``method="rls"``.

    Raises
    ------
    ValueError
        If an option is out of its range, or the routing is not a matrix of finite numbers.

    Examples
    --------
    >>> import numpy as np, srrm
    >>> usual = np.array([1.0, 2.0, 3.0, 4.0])
    >>> tracker = srrm.Tracker(None, rank=1, lam_rank=0.1, lam_sparse=0.5)
    >>> _ = tracker.update(np.outer(usual, np.ones(300)))
    >>> np.flatnonzero(tracker.update([1, 2, 13, 4]).sparse).tolist()
    [2]
    >>> tracker
    Tracker(n_links=4, n_flows=4, rank=1, method='rls', n_samples=301)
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
        rank = _checks.count("rank", rank)
        if method not in _METHODS:
            raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}.")
        if not 0 < _checks.at_least_zero("forgetting", forgetting) <= 1:
            raise ValueError(f"forgetting must be above 0 and at most 1, not {forgetting}.")
        learn_first = _checks.count("learn_first", learn_first, 0)
        rebalance_every = _checks.count("rebalance_every", rebalance_every, 0)
        split_ties = _checks.boolean("split_ties", split_ties)
        if rebalance_every and method != "rls":
            raise ValueError(f"rebalance_every needs method='rls', not {method!r}.")
        settings = Settings(
            0.0 if lam_rank is None else float(_checks.positive("lam_rank", lam_rank)),
            0.0 if lam_sparse is None else float(_checks.positive("lam_sparse", lam_sparse)),
            float(forgetting),
            _METHODS.index(method),
            route=0.0,
        )
        super().__init__(
            rank,
            settings,
            int(np.random.default_rng(seed).integers(2**53)),
            learn_first=learn_first,
            split_ties=split_ties,
            rebalance_every=rebalance_every,
        )
        self._metadata: dict[str, Any] = {}  # a caller's own JSON, kept in checkpoints
        if routing is not None:
            self._set_routing(_checks.as_routing(routing))

    def __repr__(self) -> str:
        sizes = dict(zip(("n_links", "n_flows"), self._shape, strict=True))
        known, method = sizes if self._shape[0] else {}, _METHODS[self._settings.method]
        return summary(self, **known, rank=self._rank, method=method, n_samples=self._n_samples)

    @property
    def n_samples(self) -> int:
        """The number of samples taken so far, including blank ones."""
        return self._n_samples

    @property
    def subspace(self) -> Array:
        """A copy of P, of shape (n_links, rank). It is zero until a load has been non-zero."""
        return self._state.basis.T.copy()

    def update(self, y: Any, routing: Any = None) -> Estimate:
        """Take one sample of link loads, or a block of samples in their order.

        Parameters
        ----------
        y : array of shape (n_links,) or (n_links, n_samples)
            The loads, with NaN where one is missing. A sample of only zeros and NaN is counted,
            but teaches nothing.
        routing : array or sparse matrix of shape (n_links, n_flows), optional
            A new routing, which holds from this sample on. By default the last one stays.

        Returns
        -------
        Estimate
            The nominal loads ``low_rank``, the anomalies ``sparse`` and the ``cost``.

        Raises
        ------
        ValueError
            If a shape does not fit, or a load is not a number, or is beyond 1e60 in size. The
            tracker is then as it was before the call.

        Warns
        -----
        RuntimeWarning
            If loads far too large for the weights made the tracker start again.

        Examples
        --------
        >>> import numpy as np, srrm
        >>> tracker = srrm.Tracker([[1, 0, 1], [0, 1, 1]])  # two links, three flows
        >>> tracker.update([5.0, np.nan]).low_rank.shape
        (2,)
        >>> tracker.update(np.ones((2, 10))).sparse.shape
        (3, 10)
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
        """Write a checkpoint, from which `load` continues bit for bit.

        Parameters
        ----------
        path : str or path
            The file to write. One that is there is replaced whole, or not at all.

        Raises
        ------
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import srrm
        >>> srrm.Tracker(None, rank=2).save("tracker.ckpt")
        >>> srrm.Tracker.load("tracker.ckpt")
        Tracker(rank=2, method='rls', n_samples=0)
        """
        content = {
            "rank": self._rank,
            "seed": self._seed,
            "n_samples": self._n_samples,
            "shape": self._shape,
            "metadata": self._metadata,
            "numbers": [*map(float, self._settings), *self._state.numbers.tolist()],
        }
        if self._shape[0]:
            content["routes"] = [part.tolist() for part in self._flows[:3]]
            content |= packed(self._state) | {"caution": self._flows.caution.tolist()}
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
        """Read a checkpoint that `save` wrote.

        Parameters
        ----------
        path : str or path
            The file to read.

        Returns
        -------
        Tracker
            The tracker as it was saved, with its routing and options.

        Raises
        ------
        ValueError
            If the file is damaged, is not a tracker's, or comes from a newer srrm.
        OSError
            If the file cannot be read.

        Examples
        --------
        >>> import srrm
        >>> tracker = srrm.Tracker(None)
        >>> _ = tracker.update([1, 2, 3])
        >>> tracker.save("tracker.ckpt")
        >>> srrm.Tracker.load("tracker.ckpt").n_samples
        1
        """
        content = _checkpoint.read(path)
        with _checkpoint.restoring(path):
            self = cls(None, rank=content["rank"], **dict(content).get("options", {}))
            if "options" in content:
                self._n_learnt = _checks.count("n_learnt", content["n_learnt"], 0)
                self._energy[...] = np.reshape(content["energy"], self._energy.shape)
            self._seed, self._metadata = int(content["seed"]), dict(content["metadata"])
            self._n_samples = _checks.count("n_samples", content["n_samples"], 0)
            numbers = np.reshape(content["numbers"], 9).astype(float).tolist()
            lam_rank, lam_sparse, forgetting, method, route = numbers[:5]
            method = range(len(_METHODS)).index(method)
            self._settings = Settings(lam_rank, lam_sparse, forgetting, method, route)
            if content["shape"][0]:
                routing = csc_array(tuple(content["routes"][::-1]), shape=tuple(content["shape"]))
                routing.check_format(full_check=True)  # kernels do not check their indices
                caution = np.reshape(content["caution"], routing.shape[1]).astype(float)
                self._set_routing(routing, caution)
                unpack(content, self._state)
                self._state.numbers[:] = numbers[5:]
        return self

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
        check_range(loads)
        if matrix is not None or not self._shape[0]:
            self._set_routing(eye_array(len(loads)) if matrix is None else matrix)
        return loads
