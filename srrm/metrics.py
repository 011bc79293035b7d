"""Scores of an estimate against the truth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srrm._numerics._types import Array, Mask
from srrm._userdata._checks import as_floats

__all__ = ["Rates", "Roc", "detection_rates", "relative_error", "roc"]
__dir__ = __all__.copy


class Rates(NamedTuple):
    """The shares of the anomalous cells (P_D) and of the normal cells (P_FA) that are flagged."""

    detection: float
    false_alarm: float


@dataclass(frozen=True, eq=False)
class Roc:
    """A receiver operating characteristic, from (0, 0) to (1, 1).

    Flagging the scores of at least ``threshold[i]`` gives the rates ``false_alarm[i]``
    and ``detection[i]``.
    """

    false_alarm: Array
    detection: Array
    threshold: Array

    def detection_at(self, false_alarm: float) -> float:
        """Return the best detection rate of any threshold with at most this false-alarm rate.

        Nothing is interpolated: cells with equal scores are flagged together or not at all.
        """
        return float(self.detection[self._last_within(false_alarm)])

    def threshold_at(self, false_alarm: float) -> float:
        """Return the lowest threshold with at most this false-alarm rate."""
        return float(self.threshold[self._last_within(false_alarm)])

    def _last_within(self, false_alarm: float) -> int:
        if not 0 <= false_alarm <= 1:
            raise ValueError(f"false_alarm must be a share from 0 to 1, not {false_alarm!r}.")
        return int(np.searchsorted(self.false_alarm, false_alarm, side="right")) - 1


def relative_error(estimate: ArrayLike, truth: ArrayLike) -> float:
    """Return ‖estimate − truth‖_F / ‖truth‖_F, over the cells where the truth is not NaN.

    Against a truth of zeros, the error is 0 for an estimate of zeros and infinite otherwise.
    """
    estimate, truth = as_floats(estimate, "estimate"), as_floats(truth, "truth")
    _check_shapes("estimate", estimate, truth)
    known = ~np.isnan(truth)
    if not known.any():
        raise ValueError("truth has no known cell to compare with.")
    error, size = np.linalg.norm((estimate - truth)[known]), np.linalg.norm(truth[known])
    if size == 0:
        return 0.0 if error == 0 else np.inf
    return float(error / size)


def detection_rates(estimate: ArrayLike, truth_mask: ArrayLike, threshold: float) -> Rates:
    """Flag the cells with |estimate| ≥ ``threshold``, and return the two rates.

    ``truth_mask`` is True at the anomalous cells. A rate is NaN if it has no cell to count.
    """
    if not threshold >= 0:
        raise ValueError(f"threshold is a magnitude and must be 0 or more, not {threshold!r}.")
    estimate, truth = _with_labels("estimate", estimate, truth_mask)
    flagged = np.abs(estimate) >= threshold
    return Rates(
        *(float(f.mean()) if f.size else np.nan for f in (flagged[truth], flagged[~truth]))
    )


def roc(scores: ArrayLike, truth_mask: ArrayLike) -> Roc:
    """Return the rates at every threshold; a larger score is more anomalous.

    For a signed estimate of the anomalies, pass ``abs(estimate)``.
    """
    scores, truth = _with_labels("scores", scores, truth_mask)
    if truth.all() or not truth.any():
        raise ValueError("A ROC needs both anomalous and normal cells in truth_mask.")
    # scikit-learn's roc_curve gives the same, but takes over a second to import.
    thresholds = np.append(np.unique(scores), np.inf)
    false_alarm, detection = (
        (cells.size - np.searchsorted(cells, thresholds)[::-1]) / cells.size
        for cells in (np.sort(scores[~truth]), np.sort(scores[truth]))
    )
    return Roc(false_alarm, detection, thresholds[::-1])


def _check_shapes(name: str, values: np.ndarray, truth: np.ndarray) -> None:
    if values.shape != truth.shape:
        hint = " Transpose one of them." if values.shape == truth.shape[::-1] else ""
        raise ValueError(f"{name} has shape {values.shape}, but the truth has {truth.shape}.{hint}")


def _with_labels(name: str, values: ArrayLike, truth_mask: ArrayLike) -> tuple[Array, Mask]:
    values, truth = as_floats(values, name), np.asarray(truth_mask)
    _check_shapes(name, values, truth)
    if truth.dtype != bool and not np.isin(truth, (0, 1)).all():
        raise ValueError("truth_mask must be True or False in each cell: pass `anomalies != 0`.")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} has NaN or infinite cells: leave them out of both arrays.")
    return values, truth.astype(bool)
