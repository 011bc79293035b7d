"""Weights for (P1) from the data alone.

Noise of size s has a spectral norm near s·(√F + √T), and few cells above 3s: that sets the
ratio of the weights. Their size is a share of the loads' median singular value, which a
low-rank part does not move. Anomalies do, so rough solves take them out first. The share is
below one because shrinkage costs most in the directions that only the few flow samples see.
"""

from itertools import islice

import numpy as np

from srrm._numerics._types import Array
from srrm.tomography import _splitting
from srrm.tomography._measurements import Measurements
from srrm.tomography._problems import Noisy

_PULL = 3.0
_SHARE = 0.5
_ROUNDS, _ROUGH = 4, 15  # rough solves, and the iterations of each
_FLOOR = 1e-4  # of the largest singular value, for loads of exactly low rank
_FILL_ROUNDS = 10


def choose_weights(
    data: Measurements, lam_rank: float | None, lam_sparse: float | None
) -> tuple[float, float]:
    """Return both weights, choosing those that are None."""
    ratio = _PULL / float(np.sqrt(data.shape).sum())
    if lam_rank is None:
        lam_rank = _settle(data, ratio) if lam_sparse is None else lam_sparse / ratio
    return lam_rank, ratio * lam_rank if lam_sparse is None else lam_sparse


def _settle(data: Measurements, ratio: float) -> float:
    """Lower lam_rank for as long as the anomalies that it finds make the loads much quieter."""
    lam = _SHARE * _bulk(data, data.values)
    low_rank, sparse = np.zeros((2, *data.shape))
    for _ in range(_ROUNDS):
        problem = Noisy(data, lam, ratio * lam)
        problem.start_from(low_rank + sparse)
        steps = _splitting.steps(problem, problem.first_step(), low_rank, sparse)
        point = next(islice(steps, _ROUGH - 1, None))
        low_rank, sparse = point.left @ point.right.T, point.sparse
        last, lam = lam, min(lam, _SHARE * _bulk(data, data.values - data.measure(sparse)))
        if lam > 0.7 * last:
            break
    return lam


def _bulk(data: Measurements, measured: Array) -> float:
    """Return the median singular value of the loads, or of the samples if no load has traffic."""
    rows = np.asarray(data.values.any(axis=1))
    if not rows.any():
        return 1.0
    if rows[: data.n_links].any():
        rows[data.n_links :] = False
    cells = np.ix_(rows, data.values[rows].any(axis=0))
    values, known = measured[cells], data.known[cells]
    if not known.all():
        # Holes left at zero would pass for noise as large as the traffic.
        means = values.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
        values, rank = np.where(known, values, means), max(min(values.shape) // 4, 1)
        for _ in range(_FILL_ROUNDS):
            u, sizes, vt = np.linalg.svd(values, full_matrices=False)
            values = np.where(known, values, (u[:, :rank] * sizes[:rank]) @ vt[:rank])
    sizes = np.linalg.svd(values, compute_uv=False)
    return float(max(np.median(sizes), _FLOOR * sizes[0]))
