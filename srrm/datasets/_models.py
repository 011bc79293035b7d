"""The synthetic models of Mardani, Mateos and Giannakis."""

from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import issparse

from srrm._numerics._types import Matrix, Seed
from srrm._userdata import _checks
from srrm.datasets._draw import streams
from srrm.datasets._samples import FlowSample, Sample


def anomalography_model(
    routing: Matrix | int,
    n_bins: int,
    *,
    rank: int = 2,
    density: float = 0.005,
    noise: float = 0.01,
    observed: float = 1.0,
    seed: Seed = None,
) -> Sample:
    """Draw link loads from the model of Mardani, Mateos and Giannakis, *Dynamic Anomalography*.

    The model is in Section VI-A. U is n_flows × rank, and W is rank × n_bins:

        Y = R(UW + A) + V    U ~ N(0, 1/n_flows)    W ~ N(0, 1)

    Parameters
    ----------
    routing : array or sparse matrix of shape (n_links, n_flows), or int
        R. A number gives that many rows, with no routing.
    n_bins : int
        The number of time bins.
    rank : int, default 2
        The rank of the nominal traffic.
    density : float, default 0.005
        The probability that a cell of A is an anomaly of ±1.
    noise : float, default 0.01
        The standard deviation of the Gaussian noise V.
    observed : float, default 1.0
        The probability that a cell of Y is kept. The others are NaN.
    seed : int, Generator or None, default None
        Fixes the draw. For one seed, ``density``, ``noise`` and ``observed`` each change only
        their own part, and a smaller ``density`` or ``observed`` keeps a subset of the cells.

    Returns
    -------
    Sample
        The loads, with the true nominal loads and anomalies.

    Raises
    ------
    ValueError
        If ``routing`` is not a matrix or a count, ``rank`` exceeds n_flows or n_bins, or another
        argument is out of range.

    Examples
    --------
    >>> import numpy as np
    >>> import srrm
    >>> routing = srrm.networks.route(srrm.networks.internet2()).routing
    >>> sample = srrm.datasets.anomalography_model(routing, 100, seed=0)
    >>> sample.loads.shape, int(np.linalg.matrix_rank(sample.low_rank))
    ((30, 100), 2)
    """
    routing, n_flows = _check(routing, n_bins, rank, density, noise, observed)
    scale = 1 / np.sqrt(n_flows)
    return _sample(routing, n_flows, n_bins, rank, scale, density, noise, observed, seed)


def decentralized_model(
    routing: Matrix | int,
    n_bins: int,
    *,
    rank: int = 3,
    density: float = 0.01,
    noise: float = 0.01,
    observed: float = 1.0,
    seed: Seed = None,
) -> Sample:
    """Draw link loads from the model that the decentralized solvers were published with.

    It is in Section V of Mardani, Mateos and Giannakis, *Decentralized Sparsity-Regularized Rank
    Minimization*. W is n_flows × rank, and Z is n_bins × rank:

        Y = R(WZᵀ + A) + V    W ~ N(0, 100/n_flows)    Z ~ N(0, 100/n_bins)

    Parameters
    ----------
    routing : array or sparse matrix of shape (n_links, n_flows), or int
        R. A number gives that many rows, with no routing.
    n_bins : int
        The number of time bins.
    rank : int, default 3
        The rank of the nominal traffic.
    density : float, default 0.01
        The probability that a cell of A is an anomaly of ±1.
    noise : float, default 0.01
        The standard deviation of the Gaussian noise V.
    observed : float, default 1.0
        The probability that a cell of Y is kept. The others are NaN.
    seed : int, Generator or None, default None
        Fixes the draw. For one seed, ``density``, ``noise`` and ``observed`` each change only
        their own part, and a smaller ``density`` or ``observed`` keeps a subset of the cells.

    Returns
    -------
    Sample
        The loads, with the true nominal loads and anomalies.

    Raises
    ------
    ValueError
        If ``routing`` is not a matrix or a count, ``rank`` exceeds n_flows or n_bins, or another
        argument is out of range.

    Examples
    --------
    Section V-A finds anomalies through a routing, V-B is robust PCA, and V-C is completion:

    >>> import srrm
    >>> from srrm.datasets import decentralized_model
    >>> routing = srrm.networks.route(srrm.networks.geometric_graph(20, 106, seed=0)).routing
    >>> decentralized_model(routing, 380).loads.shape
    (106, 380)
    >>> decentralized_model(380, 380).loads.shape
    (380, 380)
    >>> decentralized_model(106, 106, density=0, observed=0.8)
    Sample(loads=<106 × 106>, sparse=<106 × 106>, anomalies=0)
    """
    routing, n_flows = _check(routing, n_bins, rank, density, noise, observed)
    scale = 100 / np.sqrt(n_flows * n_bins)
    return _sample(routing, n_flows, n_bins, rank, scale, density, noise, observed, seed)


def tomography_model(
    routing: Matrix | int,
    n_bins: int,
    *,
    rank: int = 2,
    density: float = 0.01,
    share: float = 0.25,
    seed: Seed = None,
) -> FlowSample:
    """Draw exact link loads and flow samples, for the solvers of `srrm.tomography`.

    The model is in Section IX of Mardani and Giannakis, *Estimating Traffic and Anomaly Maps via
    Network Tomography*. L is n_flows × rank, and Q is n_bins × rank:

        Y = R(LQᵀ + A)    L ~ N(0, 1/n_flows)    Q ~ N(0, 1/n_bins)

    Parameters
    ----------
    routing : array or sparse matrix of shape (n_links, n_flows), or int
        R. A number gives that many rows, with no routing.
    n_bins : int
        The number of time bins.
    rank : int, default 2
        The rank of the nominal traffic.
    density : float, default 0.01
        The probability that a cell of A is an anomaly of ±1.
    share : float, default 0.25
        The probability that a cell of the flows is sampled.
    seed : int, Generator or None, default None
        Fixes the draw. For one seed, a smaller ``density`` or ``share`` keeps a subset of the
        cells, and routings with as many flows get the same flows.

    Returns
    -------
    FlowSample
        The loads and samples, with the true nominal flows and anomalies.

    Raises
    ------
    ValueError
        If ``routing`` is not a matrix or a count, ``rank`` exceeds n_flows or n_bins, or another
        argument is out of range.

    Examples
    --------
    >>> import numpy as np
    >>> import srrm
    >>> routing = srrm.networks.route(srrm.networks.internet2()).routing
    >>> sample = srrm.datasets.tomography_model(routing, 100, seed=0)
    >>> np.allclose(sample.loads, routing @ (sample.low_rank + sample.sparse))
    True
    """
    _checks.probability("share", share)
    routing, n_flows = _check(routing, n_bins, rank, density, 0, share)
    scale = 1 / np.sqrt(n_flows * n_bins)
    direct = _sample(None, n_flows, n_bins, rank, scale, density, 0, share, seed)
    total = direct.low_rank + direct.sparse
    loads = total if routing is None else routing @ total
    return FlowSample(loads, routing, direct.loads, direct.low_rank, direct.sparse)


def _sample(
    routing: Matrix | None,
    n_flows: int,
    n_bins: int,
    rank: int,
    scale: float,
    density: float,
    noise: float,
    observed: float,
    seed: Seed,
) -> Sample:
    """Draw a sample whose nominal flows are ``scale`` times a product of N(0, 1) factors."""
    factor_rng, sparse_rng, noise_rng, mask_rng = streams(seed, 4)
    basis = scale * factor_rng.standard_normal((n_flows, rank))
    weights = factor_rng.standard_normal((rank, n_bins))
    low_rank = (basis if routing is None else routing @ basis) @ weights

    # The two tails of one uniform draw: a cell keeps its sign as the density grows.
    uniform = sparse_rng.random((n_flows, n_bins))
    sparse = (uniform >= 1 - density / 2).astype(np.float64) - (uniform < density / 2)

    loads = low_rank + (sparse if routing is None else routing @ sparse)
    loads += noise * noise_rng.standard_normal(loads.shape)
    loads[mask_rng.random(loads.shape) >= observed] = np.nan
    return Sample(loads, routing, low_rank, sparse)


def _check(
    routing: Matrix | int, n_bins: int, rank: int, density: float, noise: float, observed: float
) -> tuple[Matrix | None, int]:
    """Check the arguments; return the routing matrix, or None, and the number of flows."""
    _checks.count("n_bins", n_bins)
    _checks.count("rank", rank, least=0)
    _checks.probability("density", density)
    _checks.probability("observed", observed)
    _checks.at_least_zero("noise", noise)

    matrix: Any
    if isinstance(routing, Integral):
        n_flows = int(routing)
        _checks.count("The number of rows", n_flows)
        matrix = None
    else:
        matrix = routing if issparse(routing) else np.asarray(routing)
        if matrix.ndim != 2 or 0 in matrix.shape:
            raise ValueError(
                "routing must be a links × flows matrix, such as route(graph).routing, or a "
                f"number of rows for no routing; got {type(routing).__name__} of shape "
                f"{matrix.shape}."
            )
        n_flows = matrix.shape[1]
    if rank > min(n_flows, n_bins):
        raise ValueError(f"rank {rank} is too large for {n_flows} flows and {n_bins} bins.")
    return matrix, n_flows
