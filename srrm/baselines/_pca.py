"""The subspace method of Lakhina, Crovella and Diot."""

import numpy as np
from numpy.typing import ArrayLike

from srrm._numerics._types import Matrix
from srrm.baselines._subspace import Estimate, check, signatures, split


def pca(loads: ArrayLike, routing: Matrix | None = None, *, rank: int) -> Estimate:
    """Score each bin by its distance from the normal subspace, and name one flow for it.

    From Lakhina et al., *Diagnosing Network-Wide Traffic Anomalies*. ``loads`` is links ×
    time with no cell missing; ``routing`` is links × flows, or None for the identity. The
    normal subspace is spanned by ``rank`` principal components of the centred loads.

    Raise an alarm where ``.bin_scores`` is large. In every bin, ``.sparse`` holds the one
    flow, and its size, whose removal leaves the smallest residual.
    """
    loads, routing = check(loads, routing)
    axes, residual = split(loads, rank)
    shapes = signatures(routing, axes)
    energy = np.square(shapes).sum(axis=0)[:, None]
    match = shapes.T @ residual
    size = np.divide(match, energy, out=np.zeros_like(match), where=energy > 0)

    best = (size * match).argmax(axis=0), np.arange(loads.shape[1])
    sparse = np.zeros_like(size)
    sparse[best] = size[best]
    return Estimate._from_residual(loads, residual, sparse)
