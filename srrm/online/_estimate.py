"""What a tracker returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._types import Array


@dataclass(slots=True, eq=False, repr=False)
class Estimate:
    """The split of one sample. For a block, each attribute gains a last axis of samples.

    Attributes
    ----------
    low_rank : array of shape (n_links,)
        The nominal loads Pq, also on links that were not observed.
    sparse : array of shape (n_flows,)
        The anomalies, in the units of the loads. Most are exactly zero.
    cost : float
        The sample's term of (8) in *Dynamic Anomalography*, with the P that the sample met.
    """

    low_rank: Array
    sparse: Array
    cost: Any

    def __repr__(self) -> str:
        arrays = {"low_rank": self.low_rank, "sparse": self.sparse}
        return summary(self, **arrays, nonzeros=np.count_nonzero(self.sparse), cost=self.cost)
