"""The principal components of a table, after `srrm.decompose` has removed its gross errors."""

from typing import Any

import numpy as np

from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.central import decompose
from srrm.estimators._base import TableEstimator
from srrm.estimators._columns import capped
from srrm.estimators._rows import fit_rows

_THRESHOLD = 2.0  # standard deviations of the noise; chosen on abilene2003
_LEAST_NOISE = 1e-10  # of the largest variance, which keeps a row's problem well posed
_FAR = 100.0  # times the widest column's usual range


def principal_axes(centred: Array, n_rows: float) -> tuple[Array, Array]:
    """Return the variances, largest first, and their directions as rows with fixed signs."""
    # The triangular factor has the same axes, and spares the left vectors of a long table.
    _, values, axes = np.linalg.svd(np.linalg.qr(centred, mode="r"), full_matrices=False)
    largest = np.take_along_axis(axes, np.abs(axes).argmax(axis=1, keepdims=True), axis=1)
    return values**2 / n_rows, axes * np.sign(largest)


def _count_above_noise(variances: Array, shape: tuple[int, int]) -> int:
    """Apply the threshold of Gavish and Donoho for noise of unknown size."""
    if not min(shape):
        return 1
    ratio = min(shape) / max(shape)
    factor = np.polyval([0.56, -0.95, 1.82, 1.43], ratio)
    edge = factor * np.median(np.sqrt(variances[: min(shape)]))
    return max(int(np.sum(variances > max(edge**2, _LEAST_NOISE * variances[0]))), 1)


class SubspaceEstimator(TableEstimator):
    """An estimator that learns a subspace, and places new rows in it."""

    n_components: int | None
    tol: float
    max_iter: int | None

    def _learn_subspace(self, table: Array, centres: Array, scales: Array, **weights: Any) -> None:
        filled = ~np.isnan(centres)
        scaled = ((table - centres) / scales)[:, filled]
        wanted = self.n_components
        if wanted is not None and _checks.count("n_components", wanted) > min(scaled.shape):
            raise ValueError(
                f"n_components={wanted} is more than X allows: not counting empty rows and "
                f"columns, it has n_samples={len(scaled)} and n_features={filled.sum()}."
            )
        # The size of a gross error does not change the answer, but a vast one would make up the
        # whole cost, and any answer would then meet the tolerance.
        far = _FAR * np.nanmax(np.abs(capped(scaled, 0.25)))
        scaled = np.clip(scaled, -far, far)
        result = decompose(scaled.T, tol=self.tol, max_iter=self.max_iter, **weights)

        # The low-rank part is shrunk. The table without its errors has the same leading axes at
        # their full size, and its other axes show the noise.
        cleaned = np.where(np.isnan(scaled), result.low_rank.T, scaled - result.sparse.T)
        offsets, n_varied = cleaned.mean(axis=0), int(np.count_nonzero(np.ptp(cleaned, axis=0)))
        variances, axes = principal_axes(cleaned - offsets, max(len(cleaned) - 1, 1))
        rank = wanted or _count_above_noise(variances, (len(cleaned) - 1, n_varied))
        noise = variances[rank:].sum() / max(n_varied - rank, 1)

        self.mean_, self.scale_ = centres.copy(), scales
        self.mean_[filled] += offsets * scales[filled]
        self.n_components_, self.explained_variance_ = int(rank), variances[:rank]
        self.noise_variance_ = float(max(noise, _LEAST_NOISE * variances[0]) or 1.0)
        self.threshold_ = _THRESHOLD * self.noise_variance_**0.5
        self.lam_rank_, self.lam_sparse_ = result.lam_rank, result.lam_sparse
        self.n_iter_ = max(result.iterations, 1)
        self.components_ = np.zeros((rank, len(centres)))
        self.components_[:, filled] = axes[:rank]

    def _scaled(self, table: Array) -> Array:
        return (table - self.mean_) / self.scale_

    def _coordinates(self, scaled: Array) -> Array:
        signal = np.maximum(self.explained_variance_ - self.noise_variance_, 0)
        return fit_rows(scaled, self.components_, signal, self.noise_variance_, self.threshold_)[0]
