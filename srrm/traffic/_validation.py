"""What an estimator measures about itself, on known cells that it hides from itself."""

from dataclasses import dataclass

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._types import Array

COVERAGE = 0.9  # of every interval


@dataclass(frozen=True)
class Validation:
    """An estimator's error on known cells that it hid from itself.

    An error is Σ|estimate − truth| / Σ|truth| over those cells, so 0.1 means 10%. Printing the
    object gives a sentence.

    Attributes
    ----------
    error : float
        The error of the estimator.
    interpolation : float
        The error of linear interpolation in time on the same cells, as a baseline.
    cells : int
        How many cells were held out.
    """

    error: float
    interpolation: float
    cells: int

    def __repr__(self) -> str:
        return summary(self, **vars(self))

    def __str__(self) -> str:
        return (
            f"On {self.cells:,} known values that were held out, the error is {self.error:.1%}; "
            f"that of linear interpolation is {self.interpolation:.1%}."
        )


def nmae(estimate: Array, truth: Array) -> float:
    """Return Σ|estimate − truth| / Σ|truth|; against a truth of zeros, 0 or infinity."""
    error, size = float(np.abs(estimate - truth).sum()), float(np.abs(truth).sum())
    return error / size if size else (np.inf if error else 0.0)
