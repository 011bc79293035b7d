"""What an estimator measures about itself, on known cells that it hides from itself."""

from dataclasses import dataclass

import numpy as np

from srrm._numerics._types import Array

COVERAGE = 0.9  # of every interval


@dataclass(frozen=True)
class Validation:
    """The error on known cells that were held out, beside that of linear interpolation.

    Attributes
    ----------
    error, interpolation
        Σ|estimate − truth| / Σ|truth| over those cells, of the estimator and of interpolation.
    cells
        How many cells were held out.
    """

    error: float
    interpolation: float
    cells: int

    def __str__(self) -> str:
        return (
            f"On {self.cells:,} known values that were held out, the error is {self.error:.1%}; "
            f"that of linear interpolation is {self.interpolation:.1%}."
        )


def nmae(estimate: Array, truth: Array) -> float:
    """Return Σ|estimate − truth| / Σ|truth|; against a truth of zeros, 0 or infinity."""
    error, size = float(np.abs(estimate - truth).sum()), float(np.abs(truth).sum())
    return error / size if size else (np.inf if error else 0.0)
