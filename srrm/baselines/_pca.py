"""The subspace method of Lakhina, Crovella and Diot."""

import numpy as np
from numpy.typing import ArrayLike

from srrm._numerics._types import Matrix
from srrm.baselines._subspace import Estimate, check, signatures, split


def pca(loads: ArrayLike, routing: Matrix | None = None, *, rank: int) -> Estimate:
    """Score each time bin by its distance from the normal subspace, and name one flow for it.

    This is the subspace method of Lakhina, Crovella and Diot, *Diagnosing Network-Wide Traffic
    Anomalies*. The columns of U are the leading principal components of the centred loads y:

        residual = (I − UUᵀ)y    score = ‖residual‖²

    Parameters
    ----------
    loads : array of shape (n_links, n_bins)
        The link loads, with no cell missing.
    routing : array or sparse matrix of shape (n_links, n_flows), optional
        R, the share of each flow that crosses each link. By default it is the identity.
    rank : int
        How many principal components are normal traffic: 0 or more, and below both n_links and
        n_bins.

    Returns
    -------
    Estimate
        Raise an alarm where ``bin_scores`` is large. In every bin, ``sparse`` holds the one flow,
        with its size, whose removal leaves the smallest residual.

    Raises
    ------
    ValueError
        If a cell is missing or infinite, the shapes disagree, or ``rank`` is out of range.

    Examples
    --------
    >>> import numpy as np
    >>> from srrm.baselines import pca
    >>> routing = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 0]])
    >>> flows = np.outer([3, 2, 1], 10 + 5 * np.sin(np.arange(100)))
    >>> flows[1, 40] += 8
    >>> found = pca(routing @ flows, routing, rank=1)
    >>> int(found.bin_scores.argmax()), found.sparse[:, 40].round()
    (40, array([0., 8., 0.]))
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
