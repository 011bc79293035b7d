"""``srrm.Monitor``."""

import os
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from srrm._display._summary import summary
from srrm._numerics._types import Array
from srrm._userdata import _checkpoint, _checks
from srrm.traffic._monitor import _inputs
from srrm.traffic._monitor._clock import Clock
from srrm.traffic._monitor._columns import Columns
from srrm.traffic._monitor._episodes import Episodes
from srrm.traffic._monitor._network import Network
from srrm.traffic._monitor._state import Stateful, ranked
from srrm.traffic._monitor._update import Event, Update

KIND = "monitor"  # of checkpoint


class Monitor:
    """Find anomalous flows in link loads, one sample at a time, from the past alone.

    A sample holds the loads of all links in one time bin. The method is srrm's own, needs no
    tuning, and its memory does not grow. With a routing R, its model of a sample is

        y = level + R·a,

    where the level follows the last 15 samples. Each flow's deviation in a is normal, goes on,
    recurs or is a new spike, with chances that are learned for that flow. For the papers' online
    estimator, see `srrm.Tracker`.

    Parameters
    ----------
    routing : DataFrame, array or sparse matrix of shape (n_links, n_flows), optional
        The share of each flow that each link carries. A DataFrame names the links and flows. With
        None, each value of a sample is a flow, and is judged on its own scale.
    threshold : float, default 3.0
        An event needs a size of more than this many of its flow's usual deviations.
    warm_up : int, default 300
        The number of first samples that give no events, while the monitor learns what is usual.
        The default is about a day of five-minute bins.

    Raises
    ------
    ValueError
        If ``threshold`` or ``warm_up`` is negative. Also if the routing is all zeros, has a value
        that is not finite, lists a name twice or has over 5,000 links.

    Examples
    --------
    Two links carry three flows. Both links rise, which the flow that takes both explains best.

    >>> import numpy as np, srrm
    >>> monitor = srrm.Monitor([[1, 0, 1], [0, 1, 1]], warm_up=50)
    >>> for y in np.random.default_rng(0).normal(100, 1, (60, 2)):
    ...     _ = monitor.update(y)
    >>> monitor.update([150, 150]).events[["sample", "flow", "links"]]
       sample  flow   links
    0      60     2  (0, 1)
    """

    def __init__(self, routing: Any = None, *, threshold: float = 3.0, warm_up: int = 300) -> None:
        self._threshold = _checks.at_least_zero("threshold", threshold)
        self._warm_up = _checks.count("warm_up", warm_up, 0)
        self._n_samples = 0
        self._metadata: dict[str, Any] = {}  # a caller's own JSON, kept in checkpoints
        self._clock = Clock()
        self._n_links = 0  # without a routing, the first sample tells
        self._routing: csr_array | None = None
        self._links: pd.Index | None = None
        self._flows: pd.Index | None = None
        self._matched: tuple[pd.Index, Any] | None = None  # the last labels of y, and their order
        if routing is not None:
            matrix = _inputs.as_routing(routing)
            if isinstance(routing, pd.DataFrame):
                self._links, self._flows = map(_inputs.names, routing.axes)
            self._begin(matrix.shape[0], matrix)

    def __repr__(self) -> str:
        settings = {"threshold": self._threshold, "warm_up": self._warm_up}
        return summary(self, routing=self._routing, n_samples=self._n_samples, **settings)

    @property
    def n_samples(self) -> int:
        """How many samples the monitor has taken, including those before a checkpoint."""
        return self._n_samples

    def update(self, y: Any, time: Any = None, routing: Any = None) -> Update:
        """Take the next sample, and say which flows are anomalous in it.

        Parameters
        ----------
        y : Series or array of shape (n_links,)
            The load of each link, with NaN where it is missing. If the links have names, a Series
            is matched by name, in any order or letter case.
        time : datetime, timedelta or float, optional
            The sample's time, as a date and time, a duration or a number of seconds. Times must
            rise. They show gaps and the time of day. With None, 288 samples count as a day.
        routing : DataFrame, array or sparse matrix of shape (n_links, n_flows), optional
            A new routing of the same links and flows, which holds from this sample on. A monitor
            that was made without a routing takes one only with its first sample.

        Returns
        -------
        Update
            The ``scores`` of all flows, and the ``events`` that start in this sample.

        Raises
        ------
        ValueError
            If ``y`` or ``routing`` does not fit the monitor, a load is infinite, or ``time`` is
            not after the last one. The monitor is then left as it was.

        Examples
        --------
        >>> import pandas as pd, srrm
        >>> srrm.Monitor().update(pd.Series({"a": 10.0, "b": 20.0}), "2024-03-01 12:00")
        Update(flows=2, events=0)
        """
        if routing is not None and not self._n_links:  # as if it had come with the monitor
            begun = type(self)(routing, threshold=self._threshold, warm_up=self._warm_up)
            result = begun.update(y, time)
            vars(self).update(vars(begun))
            return result
        loads, seconds = self._admit(y), self._clock.read(time)
        if routing is not None:
            self._reroute(routing)
        if not self._n_links:
            if isinstance(y, pd.Series):
                self._links = self._flows = _inputs.names(y.index)
            self._begin(len(loads), None)

        found = self._model.step(loads, *self._clock.advance(seconds, self._n_samples))
        threshold = self._threshold if self._n_samples >= self._warm_up else np.inf
        alerted, scores = self._episodes.step(found, threshold)
        events = [self._event(time, i, found.sizes[i], scores[i]) for i in ranked(alerted, scores)]
        self._n_samples += 1
        return Update(found.scores, self._flows, events)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the monitor's state to a checkpoint file, with a version and a checksum.

        Parameters
        ----------
        path : str or path
            The file. It is replaced atomically, so a crash leaves the old one whole.

        Raises
        ------
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import srrm
        >>> srrm.Monitor(threshold=4).save("monitor.state")
        """
        content: dict[str, Any] = {
            "threshold": self._threshold,
            "warm_up": self._warm_up,
            "n_samples": self._n_samples,
            "n_links": self._n_links,
            "metadata": self._metadata,
            "parts": [part.dump() for part in self._parts()],
        }
        for name, labels in ("links", self._links), ("flows", self._flows):
            content[name] = None if labels is None else [*map(_inputs.to_json, labels)]
        if (matrix := self._routing) is not None:
            content["n_flows"] = int(matrix.shape[1])
            content["routing"] = [x.tolist() for x in (matrix.data, matrix.indices, matrix.indptr)]
        _checkpoint.write(path, content, KIND)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a monitor from a checkpoint file. This runs no code from the file.

        Parameters
        ----------
        path : str or path
            A file that ``save`` wrote.

        Returns
        -------
        Monitor
            It continues bit for bit like the saved one, on the same machine and version.

        Raises
        ------
        ValueError
            If the file is damaged, is no monitor's checkpoint, or has a newer format.
        OSError
            If the file cannot be read.

        Examples
        --------
        >>> import srrm
        >>> srrm.Monitor(threshold=4).save("monitor.state")
        >>> srrm.Monitor.load("monitor.state")
        Monitor(routing=None, n_samples=0, threshold=4, warm_up=300)
        """
        content = _checkpoint.read(path, KIND)
        with _checkpoint.restoring(path, KIND):
            n_links, matrix = _checks.count("n_links", content["n_links"], 0), None
            if "routing" in content:
                matrix = csr_array(tuple(content["routing"]), shape=(n_links, content["n_flows"]))
                matrix.check_format(full_check=True)  # kernels do not check their indices
            self = cls(matrix, threshold=content["threshold"], warm_up=content["warm_up"])
            if n_links and matrix is None:
                self._begin(n_links, None)
            self._n_samples = _checks.count("n_samples", content["n_samples"], 0)
            self._metadata = dict(content["metadata"])
            for name in ("links", "flows"):
                if content[name] is not None:
                    labels = [*map(_inputs.from_json, content[name])]
                    setattr(self, f"_{name}", pd.Index(labels, tupleize_cols=False))
            for part, dumped in zip(self._parts(), content["parts"], strict=True):
                part.restore(dumped)
        return self

    def _begin(self, n_links: int, routing: csr_array | None) -> None:
        self._model = Columns(n_links) if routing is None else Network(routing)
        self._episodes = Episodes(n_links if routing is None else routing.shape[1])
        self._n_links, self._routing = n_links, routing

    def _parts(self) -> list[Stateful]:
        return [self._clock, *self._model.parts(), self._episodes] if self._n_links else []

    def _admit(self, y: Any) -> Array:
        """Return a sample's values in the order of the links."""
        values = _inputs.as_sample(y)
        if isinstance(y, pd.Series) and self._links is not None:
            if self._matched is None or not y.index.equals(self._matched[0]):
                self._matched = y.index, _inputs.positions(y.index, self._links)
            return np.append(values, np.nan)[self._matched[1]]
        if self._n_links not in (0, len(values)):
            raise ValueError(
                f"y has {len(values)} values, but needs one for each of {self._n_links} links. "
                "Use NaN for a missing value."
            )
        return values

    def _reroute(self, routing: Any) -> None:
        if self._routing is None or not isinstance(self._model, Network):
            raise ValueError("This monitor began without a routing. Start a new one with it.")
        if isinstance(routing, pd.DataFrame):
            routing = _inputs.in_order(routing, self._links, self._flows)
        matrix = _inputs.as_routing(routing)
        if matrix.shape != self._routing.shape:
            raise ValueError(
                f"The new routing has shape {matrix.shape}, but the monitor's has "
                f"{self._routing.shape}. Give it the same links and flows, or start a new monitor."
            )
        if (matrix != self._routing).nnz:
            self._model.reroute(matrix)
            self._routing = matrix

    def _event(self, time: Any, flow: int, size: float, score: float) -> Event:
        route = [flow]
        if (matrix := self._routing) is not None:
            cells = np.flatnonzero(matrix.indices == flow)
            route = (np.searchsorted(matrix.indptr, cells, side="right") - 1).tolist()
        links = tuple(route if self._links is None else self._links[route])
        name = flow if self._flows is None else self._flows[flow]
        return Event(time, self._n_samples, name, float(size), float(score), links)
