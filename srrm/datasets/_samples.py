"""What the synthetic models return: measurements, with the truth behind them."""

from dataclasses import dataclass

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._types import Array, Matrix


@dataclass(frozen=True, eq=False)
class Sample:
    """One draw of ``loads = low_rank + routing @ sparse + noise``, with its truth.

    Attributes
    ----------
    loads : array of shape (n_links, n_bins)
        The measurements, with NaN where missing.
    routing : array or sparse matrix of shape (n_links, n_flows), or None
        The routing that was given. None is the identity.
    low_rank : array of shape (n_links, n_bins)
        The true nominal loads.
    sparse : array of shape (n_flows, n_bins)
        The true anomalies.
    """

    loads: Array
    routing: Matrix | None
    low_rank: Array
    sparse: Array

    def __repr__(self) -> str:
        anomalies = np.count_nonzero(self.sparse)
        return summary(self, loads=self.loads, sparse=self.sparse, anomalies=anomalies)


@dataclass(frozen=True, eq=False)
class FlowSample:
    """One draw of ``loads = routing @ (low_rank + sparse)``, with flow samples and the truth.

    Attributes
    ----------
    loads : array of shape (n_links, n_bins)
        The exact link loads.
    routing : array or sparse matrix of shape (n_links, n_flows), or None
        The routing that was given. None is the identity.
    flows : array of shape (n_flows, n_bins)
        ``low_rank + sparse`` where sampled, and NaN elsewhere.
    low_rank : array of shape (n_flows, n_bins)
        The true nominal flows.
    sparse : array of shape (n_flows, n_bins)
        The true anomalies.
    """

    loads: Array
    routing: Matrix | None
    flows: Array
    low_rank: Array
    sparse: Array

    def __repr__(self) -> str:
        anomalies = np.count_nonzero(self.sparse)
        return summary(self, loads=self.loads, flows=self.flows, anomalies=anomalies)
