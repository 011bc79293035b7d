"""Robust PCA as an outlier detector."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import OutlierMixin

from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.estimators._columns import capped, centres_and_scales
from srrm.estimators._rows import fit_rows
from srrm.estimators._subspace import SubspaceEstimator, principal_axes

# docs/scikit-learn.md says on which traces these were chosen.
_CAPPED = 0.01  # a spike that is more common than this is a habit of its column
_NOISE, _PULL = 0.1, 5.0  # the weights are those for such noise, with errors this far beyond it
_RIDGE = 0.003  # added to the residuals' variances, in units of their columns' variances


class RobustPCADetector(OutlierMixin, SubspaceEstimator):
    """Flag the rows that lie unusually far from a robustly fitted subspace.

    The columns are scaled, and a subspace is fitted as in `RobustPCA`. A row's residual e is
    what its robust coordinates leave unexplained in its m measured cells. Its score is

        −√(eᵀ(C + 0.003·I)⁻¹e / m)

    where C is the covariance of the training rows' residuals in those cells, once the most
    extreme 1% of each column is capped. So a column that often has spikes needs a larger one to
    raise an alarm. The method is ours. It ignores the order of the rows: for a time series, use
    `srrm.detect`.

    Parameters
    ----------
    n_components : int, optional
        The dimension of the subspace. The default is chosen as in `RobustPCA`.
    contamination : float, default 0.01
        The share of the training rows that `predict` flags, above 0 and at most 0.5. It sets
        ``offset_``, and does not change the scores.
    lam_rank, lam_sparse : float, optional
        The weights of `srrm.decompose`, for columns that are scaled to a spread of 1. The
        defaults are 0.1·(√n_samples + √n_features) and 0.5.
    tol : float, default 1e-4
        The relative duality gap at which `srrm.decompose` stops.
    max_iter : int, optional
        Its limit on iterations, at which it warns. The default is 10,000.

    Attributes
    ----------
    offset_ : float
        The score below which a row is an outlier.
    components_ : array of shape (n_components_, n_features)
        Orthonormal directions that span the subspace of the scaled rows. The other attributes
        of `RobustPCA` are here too, but ``threshold_`` is five standard deviations of the noise.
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
    >>> from srrm.estimators import RobustPCADetector
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(300, 2)) @ rng.normal(size=(2, 10)) + rng.normal(0, 0.1, (300, 10))
    >>> new = X[-3:].copy()
    >>> new[1, 4] += 5
    >>> RobustPCADetector().fit(X[:-3]).predict(new).tolist()
    [1, -1, 1]
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        contamination: float = 0.01,
        lam_rank: float | None = None,
        lam_sparse: float | None = None,
        tol: float = 1e-4,
        max_iter: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.contamination = contamination
        self.lam_rank = lam_rank
        self.lam_sparse = lam_sparse
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the subspace, the usual residuals and the offset.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
            The training rows, with NaN for a missing cell. They may include outliers.
        y : None
            Ignored.

        Returns
        -------
        RobustPCADetector
            This estimator.

        Raises
        ------
        ValueError
            If X is not a table of numbers, holds an infinity, has no measured value or is too
            small for ``n_components``, or if a parameter is out of range.

        Examples
        --------
        >>> from srrm.estimators import RobustPCADetector
        >>> RobustPCADetector().fit([[t, t, t, t] for t in range(20)]).n_components_
        1
        """
        if not 0 < _checks.at_least_zero("contamination", self.contamination) <= 0.5:
            raise ValueError(
                f"contamination must be above 0 and at most 0.5, not {self.contamination!r}."
            )
        table = self._training_rows(X)
        centres, scales = centres_and_scales(table, _CAPPED)
        edge = np.sqrt(len(table)) + np.sqrt(np.count_nonzero(~np.isnan(centres)))
        self._learn_subspace(
            table,
            centres,
            scales,
            lam_rank=_NOISE * edge if self.lam_rank is None else self.lam_rank,
            lam_sparse=_NOISE * _PULL if self.lam_sparse is None else self.lam_sparse,
        )
        self.threshold_ = _PULL * self.noise_variance_**0.5
        # Capping the residuals instead would erase the bursts of a column that is mostly idle.
        usual = self._residuals(centres + capped(table - centres, _CAPPED))
        counts = np.maximum(np.count_nonzero(~np.isnan(usual), axis=0), 1)
        usual = np.nan_to_num(usual) / np.sqrt(counts)
        self._usual_variances, self._usual_axes = principal_axes(usual, 1)
        scores = self._scores(self._residuals(table))
        self.offset_ = float(np.quantile(scores, self.contamination))
        return self

    def score_samples(self, X: Any) -> Array:
        """Score each row by itself. As everywhere in scikit-learn, lower is more abnormal.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
            Any rows, with NaN for a missing cell.

        Returns
        -------
        array of shape (n_samples,)
            Scores of at most zero. A row with no value scores zero.

        Raises
        ------
        ValueError
            If the estimator is not fitted, or X holds an infinity or has other columns.

        Examples
        --------
        >>> from srrm.estimators import RobustPCADetector
        >>> detector = RobustPCADetector().fit([[t, t, t, t] for t in range(20)])
        >>> int(detector.score_samples([[5, 5, 5, 5], [5, 5, 5, 9]]).argmin())
        1
        """
        return self._scores(self._residuals(self._new_rows(X)))

    def decision_function(self, X: Any) -> Array:
        """Return each row's score less ``offset_``.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
            Any rows, with NaN for a missing cell.

        Returns
        -------
        array of shape (n_samples,)
            A value that is negative for an outlier.

        Raises
        ------
        ValueError
            As for `score_samples`.

        Examples
        --------
        >>> from srrm.estimators import RobustPCADetector
        >>> detector = RobustPCADetector().fit([[t, t, t, t] for t in range(20)])
        >>> (detector.decision_function([[5, 5, 5, 9]]) < 0).tolist()
        [True]
        """
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> NDArray[np.int_]:
        """Say which rows are outliers.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
            Any rows, with NaN for a missing cell.

        Returns
        -------
        array of shape (n_samples,)
            −1 for an outlier, and 1 for any other row.

        Raises
        ------
        ValueError
            As for `score_samples`.

        Examples
        --------
        >>> from srrm.estimators import RobustPCADetector
        >>> detector = RobustPCADetector().fit([[t, t, t, t] for t in range(20)])
        >>> detector.predict([[9, 9, 9, 9], [5, 5, 5, 9]]).tolist()
        [1, -1]
        """
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _residuals(self, table: Array) -> Array:
        scaled = self._scaled(table)
        return scaled - self._coordinates(scaled) @ self.components_

    def _scores(self, residuals: Array) -> Array:
        # Without a threshold, a row's least cost is ½·ridge·eᵀ(C + ridge·I)⁻¹e over its own cells.
        _, costs = fit_rows(residuals, self._usual_axes, self._usual_variances, _RIDGE, np.inf)
        counts = np.maximum(np.count_nonzero(~np.isnan(residuals), axis=1), 1)
        return -np.sqrt(2 * costs / (_RIDGE * counts))
