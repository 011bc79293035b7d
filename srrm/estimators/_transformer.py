"""Robust PCA as a transformer."""

from typing import Any, Self

import numpy as np
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted

from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.estimators._columns import centres_and_scales
from srrm.estimators._subspace import SubspaceEstimator

_CAPPED = 0.25  # share of a column that may be gross errors without inflating its scale


class RobustPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, SubspaceEstimator):
    """Principal component analysis that withstands gross errors and missing cells.

    `fit` removes the gross errors from the table with `srrm.decompose`, and takes the principal
    components V of what is left. `transform` gives each centred and scaled row z the
    coordinates c that solve its own convex problem:

        minimise over c and a   ½‖P_Ω(z − Vᵀc − a)‖² + ½σ²·Σₖ cₖ²/(vₖ − σ²) + τ‖a‖₁

    Here P_Ω keeps the measured cells, a holds the row's errors, v is ``explained_variance_``,
    σ² is ``noise_variance_`` and τ is ``threshold_``. This extension to new rows is ours.

    Parameters
    ----------
    n_components : int, optional
        The number of components. The default keeps those that stand clear of the noise, by the
        rule of Gavish and Donoho, "The Optimal Hard Threshold for Singular Values is 4/√3".
        That is at least one, and at most half of the number of columns.
    scale : bool, default False
        Divide each column by a robust measure of its spread. Set it if the columns have
        different units. Without it, large columns count for more, as in scikit-learn's ``PCA``.
    lam_rank, lam_sparse : float, optional
        The weights of `srrm.decompose`, in the units of the table after any scaling. One that is
        left out is chosen from the data.
    tol : float, default 1e-4
        The relative duality gap at which `srrm.decompose` stops.
    max_iter : int, optional
        Its limit on iterations, at which it warns. The default is 10,000.

    Attributes
    ----------
    components_ : array of shape (n_components_, n_features)
        Orthonormal directions, in order of falling variance.
    n_components_ : int
        Their number.
    explained_variance_ : array of shape (n_components_,)
        The variance along each of them, without the gross errors.
    noise_variance_ : float
        The mean variance along the other directions.
    threshold_ : float
        The misfit beyond which a cell of a new row counts as an error: twice the noise's
        standard deviation.
    mean_, scale_ : arrays of shape (n_features,)
        Each column's mean without the gross errors, and the number that it is divided by.
        A column with no value in `fit` has the mean NaN, and is ignored.
    lam_rank_, lam_sparse_ : float
        The weights that were used.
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
    >>> from srrm.estimators import RobustPCA
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 2)) @ rng.normal(size=(2, 20)) + rng.normal(0, 0.01, (200, 20))
    >>> pca = RobustPCA().fit(X[:150])
    >>> pca.n_components_
    2
    >>> damaged = X[150:].copy()
    >>> damaged[:, 3] = 1000
    >>> repaired = pca.inverse_transform(pca.transform(damaged))
    >>> bool(np.abs(repaired - X[150:]).max() < 0.1)
    True
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        scale: bool = False,
        lam_rank: float | None = None,
        lam_sparse: float | None = None,
        tol: float = 1e-4,
        max_iter: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.scale = scale
        self.lam_rank = lam_rank
        self.lam_sparse = lam_sparse
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the components.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
            The training rows, with NaN for a missing cell.
        y : None
            Ignored.

        Returns
        -------
        RobustPCA
            This estimator.

        Raises
        ------
        ValueError
            If X is not a table of numbers, holds an infinity, has no measured value or is too
            small for ``n_components``, or if a parameter is out of range.

        Examples
        --------
        >>> from srrm.estimators import RobustPCA
        >>> RobustPCA(1).fit([[3 * t, 4 * t] for t in range(9)]).n_features_in_
        2
        """
        _checks.boolean("scale", self.scale)
        table = self._training_rows(X)
        centres, scales = centres_and_scales(table, _CAPPED)
        scales = scales if self.scale else np.ones_like(scales)
        self._learn_subspace(
            table, centres, scales, lam_rank=self.lam_rank, lam_sparse=self.lam_sparse
        )
        return self

    def transform(self, X: Any) -> Array:
        """Return the coordinates of each row, which no other row affects.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
            Any rows, with NaN for a missing cell.

        Returns
        -------
        array of shape (n_samples, n_components_)
            The coordinates. Those of a row with no value are zero.

        Raises
        ------
        ValueError
            If the estimator is not fitted, or X holds an infinity or has other columns.

        Examples
        --------
        >>> from srrm.estimators import RobustPCA
        >>> pca = RobustPCA(1).fit([[t, t, t, t] for t in range(-9, 10)])
        >>> pca.transform([[1, 1, 1, 1], [1, 1, 1, 500]]).round(2).tolist()
        [[2.0], [2.0]]
        """
        return self._coordinates(self._scaled(self._new_rows(X)))

    def inverse_transform(self, X: Any) -> Array:
        """Return the rows that have these coordinates.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_components_)
            Coordinates, as `transform` returns them.

        Returns
        -------
        array of shape (n_samples, n_features)
            The rows in the units of the data, without their noise and errors.

        Raises
        ------
        ValueError
            If the estimator is not fitted, or X is not finite or has another width.

        Examples
        --------
        >>> from srrm.estimators import RobustPCA
        >>> pca = RobustPCA(1).fit([[t, t, t, t] for t in range(-9, 10)])
        >>> pca.inverse_transform([[2]]).round(2).tolist()
        [[1.0, 1.0, 1.0, 1.0]]
        """
        check_is_fitted(self, "components_")
        coordinates = check_array(X, dtype=np.float64)
        if coordinates.shape[1] != self.n_components_:
            raise ValueError(
                f"X has {coordinates.shape[1]} columns, but there are {self.n_components_} "
                "components. Pass what transform returns."
            )
        return coordinates @ self.components_ * self.scale_ + self.mean_

    @property
    def _n_features_out(self) -> int:
        """The hook that ClassNamePrefixFeaturesOutMixin documents."""
        return self.n_components_
