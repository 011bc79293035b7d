"""Keep the gaps in an index of times visible in a picture."""

import numpy as np

from srrm._numerics._types import Array

_GAP = 1.5  # usual intervals


def broken(x: Array, y: Array) -> Array:
    """Return the points of a line with a NaN in each gap of ``x``, so that it is not bridged."""
    if not (steps := np.diff(x)).size:
        return y
    return np.insert(y, np.flatnonzero(steps > _GAP * np.median(steps)) + 1, np.nan)
