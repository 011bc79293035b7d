"""Flow traffic on a network."""

from dataclasses import dataclass

from srrm._display._summary import summary
from srrm._numerics._types import Array
from srrm.networks import Network


@dataclass(frozen=True, eq=False)
class Traffic:
    """A trace of every flow of a network.

    Attributes
    ----------
    name : str
        A label for figures.
    network : srrm.networks.Network
        The graph, the links, the flows and the routing.
    flows : array of shape (n_flows, n_bins)
        The traffic, with its anomalies.
    anomalies : array of shape (n_flows, n_bins), or None
        The part of ``flows`` that is anomalous, or None when nobody knows it.
    bin_seconds : int
        The length of a time bin.
    """

    name: str
    network: Network
    flows: Array
    anomalies: Array | None
    bin_seconds: int

    def __repr__(self) -> str:
        return summary(
            self,
            name=self.name,
            flows=self.flows,
            n_links=len(self.network.links),
            bin_seconds=self.bin_seconds,
        )

    @property
    def loads(self) -> Array:
        """The traffic on each link, of shape (n_links, n_bins)."""
        return self.network.routing @ self.flows
