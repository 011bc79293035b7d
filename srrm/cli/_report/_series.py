"""Series for the charts: thinned to a budget without losing a peak, and packed as text."""

import base64
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from srrm._numerics._types import Array

POINTS, POINTS_EACH = 300_000, 20_000  # time bins in a page, over all series and for one


class Charted:
    """The time axis of a page, on which ``n_series`` series share the budget of points."""

    def __init__(self, index: pd.Index, n_series: int) -> None:
        self.dated = isinstance(index, pd.DatetimeIndex)
        self._title = "Time" if self.dated else "Time bin"
        if isinstance(index, pd.DatetimeIndex):
            self._title += "" if index.tz is None else " (UTC)"
            self.x = index.to_numpy("datetime64[us]").astype(float) / 1000  # as JavaScript counts
        else:
            self.x = index.to_numpy(float)
        allowed = min(POINTS // max(n_series, 1), POINTS_EACH)
        # A stretch keeps up to three bins. The rest of the allowance pays for their times.
        self.stretch = 1 if len(index) <= allowed else -(-len(index) * 4 // allowed)

    def axis(self) -> dict[str, Any]:
        return {
            "dated": self.dated,
            "title": self._title,
            "ends": [self.x[0], self.x[-1]],
            "step": float(np.median(np.diff(self.x))) if len(self.x) > 1 else 1.0,
            "x": text(self.x, "<f8") if self.stretch == 1 else None,
        }

    def series(
        self, columns: dict[str, Array], peaks: Iterable[Array], keep: Iterable[int] = ()
    ) -> dict[str, Any]:
        """Pack columns. Thinning keeps the bins in ``keep``, and the highest of each ``peaks``."""
        if self.stretch == 1:
            return {"columns": {key: _packed(values) for key, values in columns.items()}}
        highest = (_highest(values, self.stretch) for values in peaks)
        bins = np.unique(np.concatenate([*highest, np.array([0, len(self.x) - 1, *keep])]))
        packed = {key: _packed(values[bins]) for key, values in columns.items()}
        return {"x": text(self.x[bins], "<f8"), "columns": packed}

    def caveat(self) -> str:
        if self.stretch == 1:
            return ""
        return (
            f"To keep this file small, a curve has only the extreme values of every "
            f"{self.stretch:,} time bins, so a short gap may not show."
        )


def text(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _highest(values: Array, stretch: int) -> Array:
    """Return the bin of each stretch's highest value; one with no value gives its first."""
    padded = np.full(-(-len(values) // stretch) * stretch, -np.inf)
    padded[: len(values)] = np.where(np.isnan(values), -np.inf, values)
    return padded.reshape(-1, stretch).argmax(axis=1) + np.arange(0, len(values), stretch)


def _packed(values: Array) -> dict[str, Any]:
    """Return seven digits of each value, in any unit. A column of mostly gaps lists its places."""
    known = np.isfinite(values)
    scale = 2.0 ** (int(np.frexp(np.abs(values[known]).max(initial=0))[1]) - 1)
    if 2 * known.sum() < len(values):
        places = text(np.flatnonzero(known), "<u4")
        return {"scale": scale, "values": text(values[known] / scale, "<f4"), "at": places}
    return {"scale": scale, "values": text(values / scale, "<f4")}
