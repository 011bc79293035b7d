"""What the in-network tracker returns for a sample."""

from dataclasses import dataclass

from srrm._display._summary import summary
from srrm._numerics._types import Array, Indices


@dataclass(slots=True, eq=False)
class Estimate:
    """The nominal loads and the anomalies of one sample, or of a block of samples.

    Attributes
    ----------
    low_rank : array of shape (n_links,) or (n_links, n_samples)
        The nominal load of each link in ``links``.
    sparse : array of shape (n_flows,) or (n_flows, n_samples)
        The anomaly of each flow in ``flows``.
    links, flows : array of int
        The links and flows that the rows stand for. These are all of them, in order, unless the
        tracker is private.
    """

    low_rank: Array
    sparse: Array
    links: Indices
    flows: Indices

    def __repr__(self) -> str:
        return summary(self, low_rank=self.low_rank, sparse=self.sparse)
