"""Network anomography of Zhang, Ge, Greenberg and Roughan."""

from numpy.typing import ArrayLike

from srrm._numerics._types import Matrix
from srrm.baselines._basis_pursuit import basis_pursuit
from srrm.baselines._subspace import Estimate, check, signatures, split


def anomography(
    loads: ArrayLike, routing: Matrix | None = None, *, rank: int, project: bool = False
) -> Estimate:
    """Remove ``rank`` principal components, then explain the rest by sparse flows.

    From Zhang et al., *Network Anomography*: minimise ‖A‖₁ subject to R·A = residual,
    exactly, bin by bin. ``loads`` is links × time with no cell missing; ``routing`` is
    links × flows, or None for the identity. What no flow can explain is dropped.

    PCA also removes the part of an anomaly that lies in the normal subspace. With
    ``project``, the same part is removed from R, so that the constraint allows for it.
    """
    loads, routing = check(loads, routing)
    axes, residual = split(loads, rank)
    sparse = basis_pursuit(signatures(routing, axes) if project else routing, residual)
    return Estimate._from_residual(loads, residual, sparse)
