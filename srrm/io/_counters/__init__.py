"""Cumulative counters: ``recognise`` them, and ``spread`` their ``increases`` over bins."""

from typing import Any

import numpy as np

from srrm._types import Array
from srrm.io._counters import recognise

_WRAP = 2.0**32


def refuse(values: Array, names: Any) -> None:
    """Raise an InputError if a column of ``values``, time × series, looks cumulative."""
    recognise.refuse(values.T, names)


def unwrap(steps: Array, largest: Array, top: Array) -> Array:
    """Undo wraps of 32-bit counters, and make resets NaN.

    A wrap gives an ordinary step again: at most twice the ``largest``, with no count, of which
    ``top`` is the highest, beyond 32 bits.
    """
    wrapped = (steps + _WRAP > 0) & (steps + _WRAP <= 2 * largest) & (top < _WRAP)
    return np.where(steps < 0, np.where(wrapped, steps + _WRAP, np.nan), steps)
