"""The four correlation matrices of (P5), and how Section VI-A learns them."""

from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import toeplitz

from srrm._numerics._types import Array
from srrm._userdata import _checks

# The least eigenvalue that a learned matrix keeps, as a share of its mean eigenvalue.
_FLOOR = 1e-6
# The mean square given to a flow with no past anomalies, as a share of the mean over flows.
_QUIET = 1e-4


@dataclass(frozen=True, eq=False)
class Correlations:
    """The priors of (P5) on X = LQᵀ and A = B ⊙ C, for F flows and T bins.

    ``spatial`` is R_L (F × F) and ``temporal`` is R_Q (T × T). R_B and R_C have a T × T
    Toeplitz block for each flow, and are never formed: ``lags_b`` and ``lags_c`` hold the
    first row of each block (F × T), or one row that all flows share (1 × T, or a vector).
    All four must be positive definite.
    """

    spatial: Array = field(repr=False)
    temporal: Array = field(repr=False)
    lags_b: Array = field(repr=False)
    lags_c: Array = field(repr=False)

    def __post_init__(self) -> None:
        for name in (entry.name for entry in fields(self)):
            values = np.array(_checks.as_floats(getattr(self, name), name), ndmin=2)
            if values.ndim != 2 or values.size == 0 or not np.isfinite(values).all():
                raise ValueError(f"{name} must be a non-empty matrix of finite numbers.")
            object.__setattr__(self, name, values)
        for name, matrix in (("spatial", self.spatial), ("temporal", self.temporal)):
            square = matrix.shape[0] == matrix.shape[1]
            if not square or abs(matrix - matrix.T).max() > 1e-9 * abs(matrix).max():
                raise ValueError(f"{name} must be square and symmetric.")
        n_flows, n_bins = len(self.spatial), len(self.temporal)
        for name, lags in (("lags_b", self.lags_b), ("lags_c", self.lags_c)):
            if lags.shape not in ((1, n_bins), (n_flows, n_bins)):
                raise ValueError(
                    f"{name} has shape {lags.shape}, but spatial and temporal call for "
                    f"{(n_flows, n_bins)}, or {(1, n_bins)} if all flows share a block."
                )


def learn_correlations(
    low_rank: ArrayLike, sparse: ArrayLike, *, period: int, rank: int = 5, pool: bool = True
) -> Correlations:
    """Learn the priors for the next ``period`` bins from past nominal and anomalous traffic.

    ``low_rank`` and ``sparse`` are flows × time, over a whole number of periods, with no
    missing value. ``rank`` is the ρ of Lemma 4: pass the same to `bayesian`. With ``pool``
    all flows share one block of R_B and R_C, their mean. Without it each has its own, and
    anomalies are all but ruled out on flows that had none. A matrix that is not positive
    definite is repaired; a Toeplitz block stays Toeplitz.
    """
    nominal, anomalous = _checks.as_data(low_rank, "low_rank"), _checks.as_data(sparse, "sparse")
    period, rank = _checks.count("period", period), _checks.count("rank", rank)
    if nominal.shape != anomalous.shape:
        raise ValueError(
            f"low_rank has shape {nominal.shape} but sparse has shape {anomalous.shape}. "
            "Both must be flows × time."
        )
    if nominal.shape[1] % period:
        raise ValueError(
            f"The history has {nominal.shape[1]} bins, not a multiple of period={period}. "
            "It must be flows × time; drop its oldest bins to leave whole periods."
        )
    for name, values in (("low_rank", nominal), ("sparse", anomalous)):
        if np.isnan(values).any():
            raise ValueError(f"{name} has missing values. Fill them in, as `estimate` does.")
        if not values.any():
            raise ValueError(f"{name} is all zero, so it has no correlations. Use more history.")
    return Correlations(*_nominal(nominal, period, rank), *_anomalous(anomalous, period, pool))


def _nominal(history: Array, period: int, rank: int) -> tuple[Array, Array]:
    """Return R_L and R_Q by Lemma 4, whose factor is 1/√ρ and not ρ."""
    days = history.reshape(len(history), -1, period)
    n_days, mean, rows = days.shape[1], days.mean(axis=1), days.reshape(-1, period)
    temporal = rows.T @ rows / n_days
    spatial = mean @ mean.T  # (a2): distinct flows are uncorrelated
    np.fill_diagonal(spatial, np.sum(history**2, axis=1) / n_days)
    scale = np.sqrt(rank * np.trace(temporal))
    return _repair(spatial / scale), _repair(temporal / scale)


def _anomalous(history: Array, period: int, pool: bool) -> tuple[Array, Array]:
    """Return the first rows of the blocks of R_B and R_C, by (20)."""
    n_bins = history.shape[1]
    sums = [np.einsum("ft,ft->f", history[:, k:], history[:, : n_bins - k]) for k in range(period)]
    lags = np.transpose(sums) / (n_bins - np.arange(period))
    if pool:
        lags = lags.mean(axis=0, keepdims=True)
    lags[:, 0] = np.where(lags[:, 0] > 0, lags[:, 0], _QUIET * lags[:, 0].mean())
    root = np.sqrt(np.abs(lags))
    return (
        np.array([_repair_toeplitz(row) for row in root]),
        np.array([_repair_toeplitz(row) for row in root * np.sign(lags)]),
    )


def _repair(matrix: Array) -> Array:
    """Return the nearest matrix with no eigenvalue below the floor."""
    values, vectors = np.linalg.eigh(matrix)
    return matrix + (vectors * np.maximum(_FLOOR * values.mean() - values, 0)) @ vectors.T


def _repair_toeplitz(lags: Array) -> Array:
    """Return the lags of a positive definite block with the same diagonal."""
    try:
        np.linalg.cholesky(toeplitz(lags) - _FLOOR * lags[0] * np.eye(lags.size))
    except np.linalg.LinAlgError:
        # The block is a corner of a circulant, whose eigenvalues are its Fourier transform.
        spectrum = np.fft.rfft(np.concatenate([lags, lags[-2:0:-1]])).real
        repaired = np.fft.irfft(np.maximum(spectrum, _FLOOR * lags[0]))[: lags.size]
        return np.asarray(repaired * (lags[0] / repaired[0]), np.float64)
    return lags
