"""Scores of an estimate against the truth."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srrm._display._summary import summary
from srrm._numerics._types import Array, Mask
from srrm._userdata._checks import as_floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Rates", "Roc", "detection_rates", "relative_error", "roc"]
__dir__ = __all__.copy


class Rates(NamedTuple):
    """How well one threshold detects. It unpacks as ``(detection, false_alarm)``.

    Attributes
    ----------
    detection : float
        The share of the anomalous cells that are flagged, which the papers call P_D.
    false_alarm : float
        The share of the normal cells that are flagged, which the papers call P_FA.
    """

    detection: float
    false_alarm: float

    def __repr__(self) -> str:
        return summary(self, detection=self.detection, false_alarm=self.false_alarm)


@dataclass(frozen=True, eq=False)
class Roc:
    """A receiver operating characteristic: the two rates at every threshold.

    Attributes
    ----------
    false_alarm : array of shape (n_points,)
        The share of the normal cells that are flagged, rising from 0 to 1.
    detection : array of shape (n_points,)
        The share of the anomalous cells that are flagged, rising from 0 to 1.
    threshold : array of shape (n_points,)
        The least score that is flagged, falling from infinity.
    """

    false_alarm: Array
    detection: Array
    threshold: Array

    def __repr__(self) -> str:
        return summary(self, n_points=len(self.threshold), area=self._area())

    def detection_at(self, false_alarm: float) -> float:
        """Return the best detection rate of any threshold with at most this false-alarm rate.

        Nothing is interpolated: cells with equal scores are flagged together or not at all.

        Parameters
        ----------
        false_alarm : float
            The largest share of the normal cells that may be flagged.

        Returns
        -------
        float
            The share of the anomalous cells that are flagged.

        Raises
        ------
        ValueError
            If ``false_alarm`` is not from 0 to 1.

        Examples
        --------
        >>> from srrm.metrics import roc
        >>> curve = roc([9, 7, 5, 3], [True, False, True, False])
        >>> curve.detection_at(0.4), curve.detection_at(0.5)
        (0.5, 1.0)
        """
        return float(self.detection[self._last_within(false_alarm)])

    def threshold_at(self, false_alarm: float) -> float:
        """Return the lowest threshold with at most this false-alarm rate.

        Parameters
        ----------
        false_alarm : float
            The largest share of the normal cells that may be flagged.

        Returns
        -------
        float
            Flag the scores that are at least this. It is infinite if no cell may be flagged.

        Raises
        ------
        ValueError
            If ``false_alarm`` is not from 0 to 1.

        Examples
        --------
        >>> from srrm.metrics import roc
        >>> curve = roc([9, 7, 5, 3], [True, False, True, False])
        >>> curve.threshold_at(0.5)
        5.0
        """
        return float(self.threshold[self._last_within(false_alarm)])

    def plot(self) -> "Figure":
        """Draw the detection rate against the false-alarm rate, beside that of guessing.

        Returns
        -------
        matplotlib.figure.Figure
            One panel.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from srrm.metrics import roc
        >>> figure = roc([9, 7, 5, 3], [True, False, True, False]).plot()
        >>> figure.axes[0].get_title()
        'Area under the curve: 0.750'
        >>> plt.close(figure)
        """
        from srrm._display._figures import ESTIMATE, NOMINAL, panels

        figure, (axes,) = panels(1)
        figure.set_size_inches(5, 5.3)
        axes.plot(self.false_alarm, self.detection, color=ESTIMATE, label="Scores")
        axes.plot([0, 1], [0, 1], ":", color=NOMINAL, label="Guessing")
        axes.set(
            title=f"Area under the curve: {self._area():.3f}",
            xlabel="False-alarm rate (share of normal cells)",
            ylabel="Detection rate (share of anomalous cells)",
        )
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
        return figure

    def _area(self) -> float:
        return float(np.diff(self.false_alarm) @ (self.detection[1:] + self.detection[:-1]) / 2)

    def _last_within(self, false_alarm: float) -> int:
        if not 0 <= false_alarm <= 1:
            raise ValueError(f"false_alarm must be a share from 0 to 1, not {false_alarm!r}.")
        return int(np.searchsorted(self.false_alarm, false_alarm, side="right")) - 1


def relative_error(estimate: ArrayLike, truth: ArrayLike) -> float:
    """Return ‖estimate − truth‖ / ‖truth‖ in the Frobenius norm.

    Parameters
    ----------
    estimate : array of any shape
        The values to score.
    truth : array of the same shape
        The true values. Cells that are NaN here are left out.

    Returns
    -------
    float
        Against a truth of zeros, the error is 0 for an estimate of zeros and otherwise infinite.

    Raises
    ------
    ValueError
        If the shapes differ, or ``truth`` has no known cell.

    Examples
    --------
    >>> from srrm.metrics import relative_error
    >>> relative_error([3, 5, 100], [3, 4, float("nan")])
    0.2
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
    """Flag the cells with |estimate| ≥ ``threshold``, and count the hits and the false alarms.

    Parameters
    ----------
    estimate : array of any shape
        The estimated anomalies, of either sign.
    truth_mask : Boolean array of the same shape
        True at the anomalous cells.
    threshold : float
        The least magnitude that is flagged, 0 or more.

    Returns
    -------
    Rates
        ``detection`` and ``false_alarm``. A rate is NaN if it has no cell to count.

    Raises
    ------
    ValueError
        If the shapes differ, an estimate is not finite, ``truth_mask`` holds anything but truth
        values, or ``threshold`` is negative.

    Examples
    --------
    >>> from srrm.metrics import detection_rates
    >>> detection_rates([-2, 0.1, 1.5, 0], [True, False, False, False], threshold=1)
    Rates(detection=1, false_alarm=0.3333)
    """
    if not threshold >= 0:
        raise ValueError(f"threshold is a magnitude and must be 0 or more, not {threshold!r}.")
    estimate, truth = _with_labels("estimate", estimate, truth_mask)
    flagged = np.abs(estimate) >= threshold
    return Rates(
        *(float(f.mean()) if f.size else np.nan for f in (flagged[truth], flagged[~truth]))
    )


def roc(scores: ArrayLike, truth_mask: ArrayLike) -> Roc:
    """Return the detection and false-alarm rates at every threshold.

    Parameters
    ----------
    scores : array of any shape
        A larger score is more anomalous. For signed anomalies, pass ``abs(estimate)``.
    truth_mask : Boolean array of the same shape
        True at the anomalous cells.

    Returns
    -------
    Roc
        The curve, with a point for each distinct score and one for flagging nothing.

    Raises
    ------
    ValueError
        If the shapes differ, a score is not finite, or ``truth_mask`` does not have both
        anomalous and normal cells.

    Examples
    --------
    >>> from srrm.metrics import roc
    >>> curve = roc([9, 7, 5, 3], [True, False, True, False])
    >>> curve.false_alarm, curve.detection
    (array([0. , 0. , 0.5, 0.5, 1. ]), array([0. , 0.5, 0.5, 1. , 1. ]))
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
