"""A rough answer by cheap steps, for a large network with many anomalies in each time step.

There an exact fit from afar takes hundreds of changes of the active set in each step. These
steps are accelerated proximal gradient on X, with A fitted roughly by coordinate descent.
"""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from srrm._kernels.jit import in_parallel
from srrm._kernels.rough_lasso import sweep_steps
from srrm._numerics._linalg import column_norms, shrink_singular_values, spectral_norm
from srrm._numerics._loop import Iterate

if TYPE_CHECKING:
    from srrm.central._routed_fit import RoutedFit

_FALL = 0.6  # of the weights in each step, until they arrive
_STEPS = 36  # after that
_MOST_PUSH = 0.75  # with more momentum, A drifts among flows that load the same links
_PROBED, _PROBE_RANK = 6, 32
_LARGE, _CROWDED = 10**6, 64  # cells of A, and anomalies in a step


def pays(fit: "RoutedFit") -> bool:
    """Fit a few steps to the data's leading directions, and say whether they are crowded."""
    n_bins, n_links = fit.loads.shape
    large = n_bins * fit.n_flows >= _LARGE and n_links >= 2 * _CROWDED
    if not (large and fit.can_share):
        return False
    span = np.random.default_rng(0).standard_normal((n_links, _PROBE_RANK))
    for _ in range(2):
        span = np.linalg.qr(fit.loads.T @ (fit.loads @ span))[0]
    basis = span @ shrink_singular_values(fit.loads @ span, fit.lam_rank)[1]
    return fit.probe(basis, np.linspace(0, n_bins - 1, _PROBED).astype(np.int64)) > _CROWDED


def steps(fit: "RoutedFit") -> Iterator[Iterate]:
    """Yield iterates, and leave ``fit`` at the last."""
    norms = column_norms(fit.routing) ** 2
    unit = fit.lam_sparse / norms.max()  # of A, which single precision could not hold in all units
    loads, lam_rank, lam_sparse = fit.loads / unit, fit.lam_rank / unit, fit.lam_sparse / unit
    sparse: Any
    sparse, before = np.zeros((2, len(loads), fit.n_flows), np.float32)
    low_rank = ahead = np.zeros_like(loads)
    factor, arrived = spectral_norm(loads) / lam_rank / 4, 0
    while arrived < _STEPS:
        factor = max(_FALL * factor, 1.0)
        arrived += factor == 1
        push = 0.4 if factor > 1 else (arrived - 1) / (arrived + 2)
        residual = loads - ahead
        given = (fit.routes, norms, factor * lam_sparse, min(push, _MOST_PUSH))
        in_parallel(sweep_steps, len(loads), 20 * sparse.size, *given, sparse, before, residual)
        weights, basis = shrink_singular_values(ahead + residual, factor * lam_rank)
        last, low_rank = low_rank, weights @ basis.T
        ahead = low_rank + push * (low_rank - last)
        factors = np.sqrt(unit) * basis, np.sqrt(unit) * weights
        yield Iterate(*factors, partial(np.multiply, sparse.T, unit, dtype=np.float64), due=False)
    fit.move_to(*factors)
    fit.hold(sparse.T, len(basis) // 2)  # of the many that are too small to matter, few will stay
    fit.values *= unit
