"""Network anomography of Zhang, Ge, Greenberg and Roughan."""

from numpy.typing import ArrayLike

from srrm._numerics._types import Matrix
from srrm.baselines._basis_pursuit import basis_pursuit
from srrm.baselines._subspace import Estimate, check, signatures, split


def anomography(
    loads: ArrayLike, routing: Matrix | None = None, *, rank: int, project: bool = False
) -> Estimate:
    """Remove the leading principal components of the loads, and explain the rest by few flows.

    This is a method of Zhang, Ge, Greenberg and Roughan, *Network Anomography*. With the residual
    of `pca`, it solves exactly, in each time bin:

        minimise ‖a‖₁ subject to Ra = residual

    Any part of the residual that no flow can explain is dropped first.

    Parameters
    ----------
    loads : array of shape (n_links, n_bins)
        The link loads, with no cell missing.
    routing : array or sparse matrix of shape (n_links, n_flows), optional
        R, the share of each flow that crosses each link. By default it is the identity.
    rank : int
        How many principal components are normal traffic: 0 or more, and below both n_links and
        n_bins.
    project : bool, default False
        PCA also removes the part of an anomaly that lies in the normal subspace. If True, the
        same part is removed from R, so that the constraint allows for it.

    Returns
    -------
    Estimate
        ``sparse`` holds the solutions. ``low_rank`` and ``bin_scores`` are those of `pca`.

    Raises
    ------
    ValueError
        If a cell is missing or infinite, the shapes disagree, or ``rank`` is out of range.
    RuntimeError
        If the routing is so ill-conditioned that the simplex method stalls.

    Examples
    --------
    >>> import numpy as np
    >>> from srrm.baselines import anomography
    >>> routing = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 0]])
    >>> flows = np.outer([3, 2, 1], 10 + 5 * np.sin(np.arange(100)))
    >>> flows[1, 40] += 8
    >>> found = anomography(routing @ flows, routing, rank=1, project=True)
    >>> abs(found.sparse[:, 40]).round()
    array([0., 8., 0.])
    """
    loads, routing = check(loads, routing)
    axes, residual = split(loads, rank)
    sparse = basis_pursuit(signatures(routing, axes) if project else routing, residual)
    return Estimate._from_residual(loads, residual, sparse)
