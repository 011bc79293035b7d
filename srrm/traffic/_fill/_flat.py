"""An interval for a series whose few known values are equal, borrowed from the other series."""

import numpy as np

from srrm._numerics._types import Array, Mask
from srrm.traffic._validation import COVERAGE

_CONSTANT = 10  # a series with this many equal values is taken to be constant
_FEWEST_RATIOS = 20
_LENT = 200  # values of one series


def flat_bounds(values: Array, flat: Mask) -> Array:
    """Return the low and the high bound (2 × flat series) for time × series ``values``.

    For a series with k equal values, they span the ratios by which other series went on to move
    after their first k values were equal.
    """
    counts = np.isfinite(values).sum(axis=0)[flat]
    factors = np.ones((2, len(counts)))
    if (few := np.unique(counts[counts < _CONSTANT])).size:
        known = np.take_along_axis(values, np.argsort(np.isnan(values), 0, "stable")[:_LENT], 0)
        known = known[:, np.abs(known[0]) > 0]
        for count in few:
            alike = known[:, (known[:count] == known[0]).all(axis=0)]
            ratios = (alike[count:] / alike[0])[np.isfinite(alike[count:])]
            if len(ratios) >= _FEWEST_RATIOS:
                low, high = np.quantile(ratios, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
                factors[:, counts == count] = [[np.clip(low, 0, 1)], [max(high, 1)]]
    return np.sort(factors * np.fmin.reduce(values[:, flat]), axis=0)
