"""Tomography one sample at a time, which Mardani and Giannakis outline in Section VIII-B."""

import os
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._linalg import dense
from srrm._numerics._types import Array
from srrm._userdata import _checkpoint, _checks
from srrm.tomography._belief import Belief, restore, share_below_zero

_KIND = "tomography tracker"
_LARGEST = 1e100
_CLIP = 1e30  # times the unit; fourth powers must not overflow
# A sample this many times above or below the usual peak teaches nothing, and so many in a row
# mean that the past no longer applies.
_ABSURD, _PATIENCE = 1e5, 5


@dataclass(slots=True, eq=False)
class FlowEstimate:
    """What `Tracker.update` found. The two parts add up to the traffic.

    Attributes
    ----------
    low_rank : array of shape (n_flows,) or (n_flows, n_samples)
        The nominal traffic of each flow.
    sparse : array of shape (n_flows,) or (n_flows, n_samples)
        The anomalies, which are zero on most flows.
    """

    low_rank: Array
    sparse: Array

    def __repr__(self) -> str:
        return summary(self, low_rank=self.low_rank, anomalies=np.count_nonzero(self.sparse))


class Tracker:
    """Estimate every flow's nominal traffic and anomalies, one sample at a time.

    The method is ours. Mardani and Giannakis outline the task in Section VIII-B of *Estimating
    Traffic and Anomaly Maps via Network Tomography*. A sample has loads y and measured flows z:

        y = R(x + a) + noise,  z = x + a + noise where sampled,  x = m + Lq + d

    The nominal flows x have a mean m, a subspace L and a small part d of each flow's own. The
    anomalies a are sparse. All of m, L and the variances are learned from the samples, so there
    is no weight to choose. Memory does not grow with time.

    Parameters
    ----------
    routing : array or sparse matrix of shape (n_links, n_flows)
        The share of each flow that crosses each link.
    rank : int, optional
        The number of columns of L. By default it grows with the data, from 3 to at most 30.
    threshold : float, default 3.5
        A flow is anomalous when it is this many standard deviations from what the rest of
        the sample and the past predict. It is at least 2.
    forgetting : float, default 0.995
        About 1 / (1 − forgetting) samples are remembered. It is above 0 and at most 1.

    Raises
    ------
    ValueError
        If an argument has the wrong shape or is out of range.

    Examples
    --------
    >>> import numpy as np
    >>> from srrm.tomography import Tracker
    >>> tracker = Tracker([[1, 1, 0], [0, 1, 1]])
    >>> for _ in range(50):
    ...     _ = tracker.update([3, 5], flows=[1, np.nan, np.nan])
    >>> found = tracker.update([13, 15])
    >>> found.low_rank.round(1), found.sparse.round(1)
    (array([1., 2., 3.]), array([ 0., 10.,  0.]))
    """

    def __init__(
        self,
        routing: Any,
        *,
        rank: int | None = None,
        threshold: float = 3.5,
        forgetting: float = 0.995,
    ) -> None:
        self._routing = _as_routing(routing)
        self._rank = None if rank is None else _checks.count("rank", rank)
        self._threshold = _checks.positive("threshold", threshold)
        if not 2 <= self._threshold <= 1e6:
            raise ValueError(f"threshold must be from 2 to 1e6 deviations, not {threshold}.")
        self._forgetting = _checks.at_least_zero("forgetting", forgetting)
        if not 0 < self._forgetting <= 1:
            raise ValueError(f"forgetting must be above 0 and at most 1, not {forgetting}.")
        self._belief: Belief | None = None  # until a sample has traffic
        self._unit = self._peak = 1.0  # the belief's unit, and the usual largest measurement
        self._n_samples = self._n_absurd = 0

    def __repr__(self) -> str:
        return summary(self, routing=self._routing, n_samples=self._n_samples)

    @property
    def n_samples(self) -> int:
        """How many samples were fed."""
        return self._n_samples

    def update(self, loads: Any, flows: Any = None, routing: Any = None) -> FlowEstimate:
        """Take a sample, or a block of them, and estimate its flows.

        Parameters
        ----------
        loads : array of shape (n_links,) or (n_links, n_samples)
            The link loads, with NaN where missing.
        flows : array of shape (n_flows,) or (n_flows, n_samples), optional
            The flows, with NaN where not sampled. By default none is sampled.
        routing : array or sparse matrix of shape (n_links, n_flows), optional
            A new routing, which holds from this sample on.

        Returns
        -------
        FlowEstimate
            ``low_rank`` and ``sparse``, which are zero until a measurement other than zero comes.

        Raises
        ------
        ValueError
            If a shape does not fit or a value is infinite. The tracker stays as it was.

        Examples
        --------
        >>> from srrm.tomography import Tracker
        >>> Tracker([[1, 1, 0], [0, 1, 1]]).update([3, 5]).low_rank.shape
        (3,)
        """
        n_links, n_flows = self._routing.shape
        loads = _as_samples(loads, "loads", n_links, "link")
        shape = (n_flows, *loads.shape[1:])
        flows = np.full(shape, np.nan) if flows is None else flows
        flows = _as_samples(flows, "flows", n_flows, "flow")
        if flows.shape != shape:
            raise ValueError(
                f"flows must have shape {shape} to go with loads of shape {loads.shape}, not "
                f"{flows.shape}. Use NaN where a flow was not sampled."
            )
        if routing is not None:
            matrix = _as_routing(routing)
            if matrix.shape != self._routing.shape:
                raise ValueError(
                    f"routing has shape {matrix.shape}, but the tracker's has "
                    f"{self._routing.shape}. Keep a row or column of zeros for a link or flow "
                    "that is gone."
                )
            self._routing = matrix
        if loads.ndim == 1:
            return FlowEstimate(*self._step(loads, flows))
        low_rank, sparse = np.zeros((2, *shape))
        for t in range(shape[1]):
            low_rank[:, t], sparse[:, t] = self._step(loads[:, t], flows[:, t])
        return FlowEstimate(low_rank, sparse)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically. A tracker loaded from it continues bit for bit.

        Parameters
        ----------
        path : str or path
            The file to write or replace.

        Raises
        ------
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> from srrm.tomography import Tracker
        >>> Tracker([[1, 1]]).save("tracker.json")
        """
        rows, columns = np.nonzero(self._routing)
        content: dict[str, Any] = {
            "options": {
                "rank": self._rank,
                "threshold": self._threshold,
                "forgetting": self._forgetting,
            },
            "shape": self._routing.shape,
            "routes": [part.tolist() for part in (rows, columns, self._routing[rows, columns])],
            "n_samples": self._n_samples,
            "n_absurd": self._n_absurd,
            "unit": self._unit,
            "peak": self._peak,
            "belief": self._belief
            and {
                f.name: np.asarray(getattr(self._belief, f.name)).tolist() for f in fields(Belief)
            },
        }
        _checkpoint.write(path, content, _KIND)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a checkpoint.

        Parameters
        ----------
        path : str or path
            A file that `save` wrote.

        Returns
        -------
        Tracker
            The tracker as it was saved, with its latest routing.

        Raises
        ------
        ValueError
            If the file is damaged, of another kind, or from a newer srrm.
        OSError
            If the file cannot be read.

        Examples
        --------
        >>> from srrm.tomography import Tracker
        >>> Tracker([[1, 1]]).save("tracker.json")
        >>> Tracker.load("tracker.json")
        Tracker(routing=<1 × 2>, n_samples=0)
        """
        content = _checkpoint.read(path, _KIND)
        with _checkpoint.restoring(path, _KIND):
            routing, (rows, columns, shares) = np.zeros(content["shape"]), content["routes"]
            routing[rows, columns] = shares
            self = cls(routing, **content["options"])
            self._n_samples = _checks.count("n_samples", content["n_samples"], 0)
            self._n_absurd = _checks.count("n_absurd", content["n_absurd"], 0)
            self._unit = _checks.positive("unit", content["unit"])
            self._peak = _checks.positive("peak", content["peak"])
            if content["belief"] is not None:
                self._belief = restore(content["belief"], routing.shape[1])
        return self

    def _step(self, loads: Array, flows: Array) -> tuple[Array, Array]:
        self._n_samples += 1
        loads = np.where(self._routing.any(axis=1), loads, np.nan)  # the rest tell nothing
        sizes = np.abs(np.concatenate([loads, flows]))
        measured, sizes = not np.isnan(sizes).all(), sizes[sizes > 1 / _LARGEST]
        absurd = False
        if len(sizes):
            absurd = not 1 / _ABSURD < sizes.max() / self._peak < _ABSURD
            self._n_absurd = self._n_absurd + 1 if absurd else 0
            if self._belief is None or self._n_absurd >= _PATIENCE:
                self._belief, self._n_absurd, absurd = None, 0, False
                self._unit, self._peak = float(np.median(sizes)), float(sizes.max())
        elif self._belief is None:
            return np.zeros(len(flows)), np.zeros(len(flows))
        loads, flows = (np.clip(part / self._unit, -_CLIP, _CLIP) for part in (loads, flows))
        belief = self._belief or Belief.start(self._routing, loads, flows, self._rank)
        self._belief = belief
        if not absurd:
            belief.adopt(self._routing, flows)
        low_rank, sparse, lesson = belief.split(self._routing, loads, flows, self._threshold)
        if absurd:  # rounding alone would drown the nominal flows
            usual = belief.mean + belief.drift
            low_rank, sparse = usual, np.where(sparse != 0, low_rank + sparse - usual, 0)
        elif measured:
            negative = share_below_zero(loads, flows)
            belief.learn(lesson, negative, self._threshold, self._forgetting, self._rank is None)
            if len(sizes):
                self._peak *= float(sizes.max() / self._peak) ** 0.1
        return self._unit * low_rank, self._unit * sparse


def _as_routing(routing: Any) -> Array:
    matrix = _checks.as_routing(routing)
    if matrix is None:
        raise ValueError("Tomography needs routing, a links × flows matrix, not None.")
    return np.array(dense(matrix), order="C")


def _as_samples(values: Any, name: str, n_rows: int, row: str) -> Array:
    array = _checks.as_floats(values, name)
    if array.ndim not in (1, 2) or len(array) != n_rows:
        transposed = array.ndim == 2 and array.shape[1] == n_rows
        raise ValueError(
            f"{name} has shape {array.shape}, but must be a vector of {n_rows} {row}s, or "
            f"{row}s × samples. {'Its transpose would fit' if transposed else 'Use NaN for gaps'}."
        )
    wild = np.abs(array) > _LARGEST
    if wild.any():
        place = tuple(np.argwhere(wild)[0])
        sample = f" of sample {place[1]}" if len(place) > 1 else ""
        raise ValueError(
            f"{name} is {array[place]:g} at {row} {place[0]}{sample}, infinite or beyond "
            f"{_LARGEST:g}. Use NaN for a missing value."
        )
    return array
