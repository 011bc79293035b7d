"""Draw runs of unequal length as one band, on a logarithmic axis of iterations."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workflow.style.draws import band

_POINTS = 100


def aligned(curves: pd.DataFrame) -> pd.DataFrame:
    """Return each draw's error at the same iterations. A run that has stopped keeps its last."""
    wide = curves.pivot(index="iteration", columns="draw", values="error").ffill()
    at = wide.index.searchsorted(np.geomspace(wide.index[0], wide.index[-1], _POINTS).round())
    return wide.iloc[np.unique(at)].reset_index().melt("iteration", value_name="error").dropna()


def error_band(ax: Axes, curves: pd.DataFrame, **line: Any) -> pd.DataFrame:
    """Draw the error by iteration over the draws; return the numbers drawn."""
    return band(ax, aligned(curves), "iteration", "error", **line)
