"""The map of scores: a row for each flow, and a column for each stretch of time."""

from typing import Any

import numpy as np
import pandas as pd

from srrm.cli._report import _series, _words

FLOWS, COLUMNS = 64, 2_500
_MARKED = 10


def chart(
    found: Any, loads: pd.DataFrame, routed: bool, time: _series.Charted
) -> tuple[dict[str, Any], str]:
    """Return the numbers of the map, and its caption."""
    scores, top = found.scores, found.incidents.head(_MARKED).to_dict("records")
    # Flows in the order of their best incident or event, then of their best score.
    ranked = dict.fromkeys([*(f for one in top for f in one["flows"][:1]), *found.events["flow"]])
    if len(ranked) < FLOWS:
        ranked |= dict.fromkeys(scores.max().sort_values(ascending=False, kind="stable").index)
    shown = scores.columns[scores.columns.isin(list(ranked)[:FLOWS])]
    marks = [
        {"rank": rank, "x": time.x[scores.index.get_loc(one["start"])], "row": shown.get_loc(flow)}
        for rank, one in enumerate(top, 1)
        for flow in one["flows"][:1]
        if flow in shown
    ]
    missing = loads.isna()
    gaps = missing.all(axis=1).to_numpy()[:, None] if routed else missing[shown].to_numpy()
    percent = np.round(100 * scores[shown].fillna(0).to_numpy())
    signed = percent * np.sign(found.anomalies[shown].fillna(0).to_numpy())
    # The strongest of each stretch: resampling would fade or drop an event of one bin.
    step = -(-len(scores) // COLUMNS)
    firsts = np.arange(0, len(scores), step)
    high, low = np.maximum.reduceat(signed, firsts), np.minimum.reduceat(signed, firsts)
    data = {
        "names": [*map(_words.name, shown)],
        "x": _series.text(time.x[firsts], "<f8"),
        "step": step,
        "scores": _series.text(np.maximum.reduceat(np.where(gaps, -1, percent), firsts).T, "i1"),
        "events": _series.text(np.where(high >= -low, high, low).T, "i1"),
        "marks": marks,
    }
    caption = "Events are red if traffic rose, and blue if it dropped. Other scores are grey."
    if gaps.any():
        caption += " Yellow is time without a measurement."
    if marks:
        caption += " Numbers are the ranks of the top incidents."
    if len(shown) < scores.shape[1]:
        caption += f" Of {scores.shape[1]:,} flows, the {len(shown)} that rank highest are drawn."
    caption += " A column that spans several time bins shows their highest score."
    if step > 1:
        caption += f" The narrowest column spans {step:,} bins."
    return data, caption
