"""The synthetic models of Mardani, Mateos and Giannakis."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import issparse

from srrm._numerics._types import Array, Matrix, Seed
from srrm._userdata import _checks
from srrm.datasets._draw import streams


@dataclass(frozen=True, eq=False)
class Sample:
    """One draw of ``loads = low_rank + routing @ sparse + noise``, with its truth.

    ``loads`` (NaN where missing) and ``low_rank`` are links × time, and ``sparse``
    is flows × time. ``routing`` is links × flows, or None for the identity.
    """

    loads: Array
    routing: Matrix | None
    low_rank: Array
    sparse: Array


@dataclass(frozen=True, eq=False)
class FlowSample:
    """One draw of ``loads = routing @ (low_rank + sparse)``, with flow samples and the truth.

    ``flows`` is ``low_rank + sparse`` where sampled and NaN elsewhere. All three are
    flows × time. ``routing`` is links × flows, or None for the identity.
    """

    loads: Array
    routing: Matrix | None
    flows: Array
    low_rank: Array
    sparse: Array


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
    """Draw from *Dynamic Anomalography*, Section VI-A: Y = R(UW + A) + V.

    With F flows, U is F × ``rank`` with N(0, 1/F) entries and W is ``rank`` ×
    ``n_bins`` with N(0, 1) entries. A cell of A is ±1 with probability ``density``,
    V has standard deviation ``noise``, and a cell of Y is kept with probability
    ``observed``. ``routing`` is links × flows, or a number of rows for no routing.

    For one seed, ``density``, ``noise`` and ``observed`` each change only their own
    part, and a smaller ``density`` or ``observed`` keeps a subset of the cells.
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
    """Draw from *Decentralized Sparsity-Regularized Rank Minimization*, Section V.

    Y = R(WZᵀ + A) + V. With F flows and T = ``n_bins``, W is F × ``rank`` with
    N(0, 100/F) entries and Z is T × ``rank`` with N(0, 100/T) entries. The other
    arguments are those of `anomalography_model`. The paper's three cases are::

        decentralized_model(routing, 380)                       # V-A, anomalies
        decentralized_model(380, 380)                           # V-B, robust PCA
        decentralized_model(106, 106, density=0, observed=0.8)  # V-C, completion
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
    """Draw from *Estimating Traffic and Anomaly Maps via Network Tomography*, Section IX.

    Y = R(LQᵀ + A), without noise. With F flows and T = ``n_bins``, L is F × ``rank``
    with N(0, 1/F) entries and Q is T × ``rank`` with N(0, 1/T) entries. A cell of A is
    ±1 with probability ``density``, and a cell of the flows is sampled with probability
    ``share``. For one seed, a smaller ``density`` or ``share`` keeps a subset of the
    cells, and routings with as many flows get the same flows.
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
