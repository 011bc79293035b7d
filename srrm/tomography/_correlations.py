"""The four correlation matrices of (P5), and how Section VI-A learns them."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import toeplitz

from srrm._display._summary import summary
from srrm._numerics._types import Array
from srrm._userdata import _checks

# The least eigenvalue that a learned matrix keeps, as a share of its mean eigenvalue.
_FLOOR = 1e-6
# The mean square given to a flow with no past anomalies, as a share of the mean over flows.
_QUIET = 1e-4


@dataclass(frozen=True, eq=False)
class Correlations:
    """The priors that `bayesian` puts on the nominal traffic X = LQᵀ and the anomalies A = B ⊙ C.

    They are the four correlation matrices in (P5) of Mardani and Giannakis, *Estimating Traffic
    and Anomaly Maps via Network Tomography*. R_B and R_C have a Toeplitz block for each flow, and
    are never formed. `bayesian` refuses a matrix that is not positive definite.

    Parameters
    ----------
    spatial : array of shape (n_flows, n_flows)
        R_L, which says how the flows go together.
    temporal : array of shape (n_bins, n_bins)
        R_Q, which says how the time bins go together.
    lags_b, lags_c : array of shape (n_flows, n_bins), (1, n_bins) or (n_bins,)
        The first row of each flow's block of R_B and of R_C, or one row that all flows share.

    Raises
    ------
    ValueError
        If a value is not finite, the shapes disagree, or ``spatial`` or ``temporal`` is not
        symmetric.

    Examples
    --------
    Three unrelated flows over four bins, with anomalies that tend to last:

    >>> import numpy as np
    >>> from srrm.tomography import Correlations
    >>> lags = 0.9 ** np.arange(4)
    >>> Correlations(np.eye(3), np.eye(4), lags, lags)
    Correlations(spatial=<3 × 3>, temporal=<4 × 4>, lags_b=<1 × 4>, lags_c=<1 × 4>)
    """

    spatial: Array
    temporal: Array
    lags_b: Array
    lags_c: Array

    def __repr__(self) -> str:
        return summary(self, **{entry.name: getattr(self, entry.name) for entry in fields(self)})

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

    This follows Section VI-A of Mardani and Giannakis, *Estimating Traffic and Anomaly Maps via
    Network Tomography*. Its Lemma 4, with the factor of the rank ρ corrected, gives

        R_L = E[XXᵀ] / √(ρ·E‖X‖²)    R_Q = E[XᵀX] / √(ρ·E‖X‖²)

    and its (20) turns the anomalies' autocorrelation r into

        lags_b = √|r|    lags_c = √|r|·sign(r)

    A matrix that is not positive definite is repaired, and a Toeplitz block stays Toeplitz.

    Parameters
    ----------
    low_rank, sparse : array of shape (n_flows, n_periods * period)
        Past nominal traffic and anomalies, over whole periods and with no missing value.
    period : int
        The bins in one cycle of the traffic, such as 288 for a day of five-minute bins.
    rank : int, default 5
        ρ. Pass the same to `bayesian`.
    pool : bool, default True
        Let all flows share one block of R_B and R_C, from their mean autocorrelation. Otherwise
        each has its own, and anomalies are all but ruled out on flows that had none.

    Returns
    -------
    Correlations
        The priors for n_flows flows and ``period`` bins.

    Raises
    ------
    ValueError
        If the shapes differ, the history is not a whole number of periods, or either part has a
        missing value or is all zero.

    Examples
    --------
    >>> import srrm
    >>> past = srrm.datasets.internet2_like(48, seed=0)
    >>> nominal = past.flows - past.anomalies
    >>> srrm.tomography.learn_correlations(nominal, past.anomalies, period=24)
    Correlations(spatial=<121 × 121>, temporal=<24 × 24>, lags_b=<1 × 24>, lags_c=<1 × 24>)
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
