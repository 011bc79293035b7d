"""What the three estimators share: their tags, and the checks of a table."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from srrm._numerics._types import Array


class TableEstimator(BaseEstimator):
    """An estimator for dense tables of numbers, in which NaN marks a missing cell."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _training_rows(self, X: Any) -> Array:
        """Return the rows that have a value, and remember the columns."""
        table = self._checked(X, reset=True)
        table = table[~np.isnan(table).all(axis=1)]
        if not len(table):
            raise ValueError("X has no measured value to learn from: every cell is NaN.")
        return table

    def _new_rows(self, X: Any) -> Array:
        check_is_fitted(self, "components_")
        return self._checked(X, reset=False)

    def _checked(self, X: Any, reset: bool) -> Array:
        if np.ma.isMaskedArray(X):  # as in srrm.decompose; scikit-learn would drop the mask
            X = np.ma.filled(X.astype(np.float64), np.nan)
        return validate_data(
            self, X, reset=reset, dtype=np.float64, order="C", ensure_all_finite="allow-nan"
        )
