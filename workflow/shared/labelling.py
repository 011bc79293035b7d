"""How a detection rate on unlabelled traffic moves with the way of labelling it.

An experiment stores `rates_by_labelling`, its claim takes `labelling_cause`, and its plot
calls `workflow.style.labelling.draw_labelling`. All of these labels are model-labelled.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import srrm
from workflow.shared.labels import largest, off_median, printed_labels

OURS = "Robust PCA, as used here"
SHARES = (0.0005, 0.001, 0.002, 0.005, 0.011, 0.025)
# Other weights for robust PCA, which the papers do not print: lam_rank, and lam_sparse over
# lam_rank, as multiples of ours.
_WEIGHTS = {"Weight ratio halved": (1, 0.5), "Weight ratio doubled": (1, 2), "Lower rank": (8, 2)}
_FEWEST = 20  # labels that make a rate


def rates_by_labelling(
    data: dict[str, Any],
    scores: Mapping[str, Sequence[np.ndarray]],
    false_alarm: float,
    *,
    shares: Sequence[float] = SHARES,
    tol: float = 1e-3,
) -> pd.DataFrame:
    """Score each method against every labelling of ``data``, which is from `pursuit_labels`.

    ``scores`` lists each method's estimates (flows × time), of which the best counts: give
    one, or a whole grid to tune it again for each labelling. Returns the columns way,
    printed (whether cut at the papers' threshold), share, method and detection.
    """
    sizes = {method: [np.abs(one) for one in several] for method, several in scores.items()}
    rows = []
    for way, departures in _departures(data, tol):
        masks = [(False, largest(departures, share) != 0) for share in sorted({*shares})]
        for printed, mask in [*masks, (True, printed_labels(departures, data["loads"]))]:
            if not min(_FEWEST, max(shares) * mask.size / 2) <= mask.sum() < mask.size:
                continue
            for method, several in sizes.items():
                rate = max(rate_at(one, mask, false_alarm) for one in several)
                rows.append((way, printed, mask.mean(), method, rate))
    return pd.DataFrame(rows, columns=["way", "printed", "share", "method", "detection"])


def rate_at(scores: np.ndarray, mask: np.ndarray, false_alarm: float) -> float:
    """Return one point of the ROC curve, without sorting for the rest of it."""
    normal = scores[~mask]
    place = normal.size - 1 - int(false_alarm * normal.size)
    return float(np.mean(scores[mask] > np.partition(normal, place)[place]))


def labelling_cause(table: pd.DataFrame, method: str, needed: float) -> dict[str, Any]:
    """Return ``cause`` and ``guess`` for a claim that fails below the rate ``needed``."""
    rows = table[table["method"] == method]
    if rows.empty:
        return {"cause": "The paper's labels cannot be rebuilt.", "guess": True}
    rates, printed = rows["detection"], rows.loc[rows["printed"], "detection"]
    reached = rows[rates >= needed]
    text = (
        "The paper does not print the weights behind its labels, and the rate depends on them. "
        f"Over {len(rows)} labellings it runs from {rates.min():.2f} to {rates.max():.2f}"
    )
    if len(printed):
        text += f", and from {printed.min():.2f} to {printed.max():.2f} at the printed threshold"
    text += f". It reaches {needed:.2f} with {len(reached)} of them"
    if len(reached):
        text += f", which label at most {reached['share'].max():.2%} of the cells"
    return {"cause": text + ".", "guess": reached.empty}


def _departures(data: dict[str, Any], tol: float) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each way's name, and how far it finds each cell from nominal traffic."""
    flows = data["flows"]
    yield OURS, data["sparse"]
    for way, (scale, ratio) in _WEIGHTS.items():
        weight = scale * data["lam_rank"]
        lam_sparse = ratio * weight / np.sqrt(flows.shape[1])
        yield way, srrm.decompose(flows, lam_rank=weight, lam_sparse=lam_sparse, tol=tol).sparse
    yield "Running median", off_median(flows)
