"""Flow traffic on a network."""

from dataclasses import dataclass, field

from srrm._numerics._types import Array
from srrm.networks import Network


@dataclass(frozen=True, eq=False)
class Traffic:
    """A trace of every flow of a network.

    ``flows`` is flows × time and includes the ``anomalies``, which have the same
    shape, or are None when nobody knows them. ``name`` labels figures.
    """

    name: str
    network: Network
    flows: Array = field(repr=False)
    anomalies: Array | None = field(repr=False)
    bin_seconds: int

    @property
    def loads(self) -> Array:
        """The traffic on each link, links × time."""
        return self.network.routing @ self.flows
