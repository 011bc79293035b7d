"""Matrix completion as an imputer."""

from itertools import product
from typing import Any, Self

import numpy as np
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from srrm._numerics._loop import warn
from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.central import complete
from srrm.estimators._base import TableEstimator
from srrm.estimators._columns import centres_and_scales
from srrm.estimators._rows import fit_rows
from srrm.estimators._subspace import principal_axes

# These were chosen on abilene2003, and are for columns that are scaled to a spread of 1.
_CAPPED = 0.1  # share of a column that may be gross errors without inflating its scale
_FAR = 4.0  # a training row with a cell beyond this counts for less
_NOISES = (0.1, 1.0, 0.3, 0.03, 1e-2, 1e-3, 1e-4, 1e-6)  # the variances that are tried
_PULLS = (1.0, 0.3)  # the thresholds that are tried, in standard deviations of the noise
_TRIAL_SHARE, _TRIAL_ROWS = 0.2, 200


class LowRankImputer(OneToOneFeatureMixin, TransformerMixin, TableEstimator):
    """Fill each row's missing cells from its measured ones, by the correlations of the columns.

    `fit` scales the columns, completes the training table with `srrm.complete`, and takes its
    principal components V and their variances v. `transform` fills a centred and scaled row z
    from Vᵀc, where c solves the row's own convex problem:

        minimise over c and a   ½‖P_Ω(z − Vᵀc − a)‖² + ½σ²·Σₖ cₖ²/vₖ + τ‖a‖₁

    Here P_Ω keeps the measured cells, and a holds any gross errors among them. `fit` chooses σ²
    and τ by hiding some training cells and predicting them. The method is ours. It ignores the
    order of the rows: for a time series, use `srrm.fill`.

    Parameters
    ----------
    lam_rank : float, optional
        The weight of `srrm.complete`, for columns that are scaled to a spread of 1. The default
        is chosen from the data.
    keep_empty_features : bool, default False
        What to do with a column that has no value in `fit`. As with scikit-learn's imputers,
        `transform` drops it by default, and `fit` warns of that. If True, it is kept, and its
        missing cells become 0.
    tol : float, default 1e-4
        The relative duality gap at which `srrm.complete` stops.
    max_iter : int, optional
        Its limit on iterations, at which it warns. The default is 10,000.

    Attributes
    ----------
    components_ : array of shape (n_components, n_features)
        The principal directions of the completed table. All are kept, but those whose variance
        is below ``noise_variance_`` count for little.
    explained_variance_ : array of shape (n_components,)
        The variance along each of them.
    noise_variance_, threshold_ : float
        The chosen σ² and τ.
    mean_, scale_ : arrays of shape (n_features,)
        Each column's mean and spread, in which extreme values count for less. A column with no
        value has the mean NaN.
    lam_rank_ : float
        The weight that was used.
    n_iter_ : int
        The solver's iterations.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : array of shape (n_features,)
        Their names, if `fit` was given a DataFrame whose column names are all strings.

    Raises
    ------
    ValueError
        From `fit`, if a parameter is out of range.

    Examples
    --------
    >>> import numpy as np
    >>> from srrm.estimators import LowRankImputer
    >>> X = np.outer(np.arange(1, 31), [1, 2, 10_000])
    >>> LowRankImputer().fit(X).transform([[np.nan, 14, 70_000]]).round(2).tolist()
    [[7.0, 14.0, 70000.0]]
    """

    def __init__(
        self,
        *,
        lam_rank: float | None = None,
        keep_empty_features: bool = False,
        tol: float = 1e-4,
        max_iter: int | None = None,
    ) -> None:
        self.lam_rank = lam_rank
        self.keep_empty_features = keep_empty_features
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn how the columns vary together.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
            The training rows, with NaN for a missing cell.
        y : None
            Ignored.

        Returns
        -------
        LowRankImputer
            This estimator.

        Raises
        ------
        ValueError
            If X is not a table of numbers, holds an infinity or has no measured value, or if a
            parameter is out of range.

        Examples
        --------
        >>> from srrm.estimators import LowRankImputer
        >>> LowRankImputer().fit([[1, 10], [2, 20], [3, 30]]).mean_.round(2).tolist()
        [2.0, 20.0]
        """
        keep = _checks.boolean("keep_empty_features", self.keep_empty_features)
        table = self._training_rows(X)
        centres, scales = centres_and_scales(table, _CAPPED)
        filled = ~np.isnan(centres)
        if not (keep or filled.all()):
            names = getattr(self, "feature_names_in_", np.arange(len(filled)))[~filled].tolist()
            advice = "To keep them, set keep_empty_features=True."
            warn(f"The columns {names} have no value, and will be dropped. {advice}", UserWarning)

        scaled = ((table - centres) / scales)[:, filled]
        # To scale a row down keeps the linear relations among its cells; to clip a cell does not.
        weights = _FAR / np.maximum(np.nanmax(np.abs(scaled), axis=1, keepdims=True), _FAR)
        weighted = weights * scaled
        result = complete(weighted.T, lam_rank=self.lam_rank, tol=self.tol, max_iter=self.max_iter)
        whole = np.where(np.isnan(scaled), result.low_rank.T, weighted)
        total = float(np.sum(weights**2))
        offsets = (weights * whole).sum(axis=0) / total
        whole -= weights * offsets

        self.mean_, self.scale_ = centres, scales
        self.mean_[filled] += offsets * scales[filled]
        measured = np.where(np.isnan(scaled), np.nan, whole)
        self.noise_variance_, self.threshold_ = _choose_noise(whole, measured)
        self.explained_variance_, axes = principal_axes(whole, total)
        self.lam_rank_, self.n_iter_ = result.lam_rank, max(result.iterations, 1)
        self._kept, self._least = filled | keep, 0.0 if np.nanmin(table) >= 0 else -np.inf
        self.components_ = np.zeros((len(axes), len(filled)))
        self.components_[:, filled] = axes
        return self

    def transform(self, X: Any) -> Array:
        """Fill the missing cells of each row, which no other row affects.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
            Any rows, with NaN for a missing cell.

        Returns
        -------
        array of shape (n_samples, n_features_out)
            A copy of X with no NaN, and with its measured cells unchanged. A row with no value
            gets ``mean_``. If no training value was negative, no filled value is.

        Raises
        ------
        ValueError
            If the estimator is not fitted, or X holds an infinity or has other columns.

        Examples
        --------
        >>> from srrm.estimators import LowRankImputer
        >>> imputer = LowRankImputer().fit([[1, 10], [2, 20], [3, 30]])
        >>> imputer.transform([[float("nan")] * 2, [5, 7]]).round(2).tolist()
        [[2.0, 20.0], [5.0, 7.0]]
        """
        table = self._new_rows(X).copy()
        gappy = np.isnan(table).any(axis=1)
        rows = table[gappy]
        model = (self.components_, self.explained_variance_, self.noise_variance_, self.threshold_)
        coordinates, _ = fit_rows((rows - self.mean_) / self.scale_, *model)
        guesses = np.nan_to_num(coordinates @ self.components_ * self.scale_ + self.mean_)
        table[gappy] = np.where(np.isnan(rows), np.maximum(guesses, self._least), rows)
        return table[:, self._kept]

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the columns that `transform` keeps.

        Parameters
        ----------
        input_features : sequence of n_features strings, optional
            The names of the input's columns. The default is ``feature_names_in_``, or else
            "x0", "x1" and so on.

        Returns
        -------
        array of shape (n_features_out,)
            The names.

        Raises
        ------
        ValueError
            If the estimator is not fitted, or the names do not match the columns of `fit`.

        Examples
        --------
        >>> from srrm.estimators import LowRankImputer
        >>> LowRankImputer().fit([[1, 10], [2, 20], [3, 30]]).get_feature_names_out().tolist()
        ['x0', 'x1']
        """
        return super().get_feature_names_out(input_features)[self._kept]


def _choose_noise(whole: Array, measured: Array) -> tuple[float, float]:
    """Return the variance and the threshold that best predict hidden cells of held-out rows."""
    candidates = [(noise, pull * noise**0.5) for noise, pull in product(_NOISES, _PULLS)]
    rng = np.random.default_rng(0)
    n_held = min(int(_TRIAL_SHARE * len(whole)), _TRIAL_ROWS)
    held, rest = np.split(rng.permutation(len(whole)), [n_held])
    truth = measured[held]
    hidden = (rng.random(truth.shape) < _TRIAL_SHARE) & ~np.isnan(truth)
    if not hidden.any():
        return candidates[0]
    variances, axes = principal_axes(whole[rest], len(rest))
    shown = np.where(hidden, np.nan, truth)

    def error(candidate: tuple[float, float]) -> float:
        guesses = fit_rows(shown, axes, variances, *candidate)[0] @ axes
        return float(np.abs(guesses - truth)[hidden].sum())

    return min(candidates, key=error)
