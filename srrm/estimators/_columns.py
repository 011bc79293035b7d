"""Centres and scales of columns that a few gross errors do not move."""

import numpy as np

from srrm._numerics._types import Array
from srrm.traffic._robust import median


def capped(deviations: Array, share: float) -> Array:
    """Cut the largest ``share`` of each column's deviations down to the size of the next.

    Zeros are not counted, so that a column which seldom moves keeps its size.
    """
    sizes = np.sort(np.nan_to_num(np.abs(deviations)), axis=0)
    n_cut = np.ceil(share * np.maximum(np.count_nonzero(sizes, axis=0) - 1, 0)).astype(int)
    caps = sizes[len(sizes) - 1 - n_cut, np.arange(sizes.shape[1])]
    return np.clip(deviations, -caps, caps)


def centres_and_scales(table: Array, share: float) -> tuple[Array, Array]:
    """Return each column's median, and the root mean square of its `capped` deviations.

    The median of an empty column is NaN. Every scale is positive, and in the data's units.
    """
    centres, counts = median(table), np.count_nonzero(~np.isnan(table), axis=0)
    scales = np.sqrt(np.nansum(capped(table - centres, share) ** 2, axis=0) / np.maximum(counts, 1))
    # A constant column has only its level to go by, and a column of zeros only the others.
    scales = np.where(scales > 0, scales, np.nan_to_num(np.abs(centres)))
    usual = np.median(scales[scales > 0]) if scales.any() else 1.0
    return centres, np.where(scales > 0, scales, usual)
