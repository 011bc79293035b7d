"""ROC curves as small tidy tables."""

import numpy as np
import pandas as pd

from srrm.metrics import roc

# Steps of 0.0001 up to 0.01, of 0.001 up to 0.1, then of 0.01: every published rate is a row.
FALSE_ALARMS = np.r_[0:100, 100:1000:10, 1000:10000:100] / 10000


def roc_table(scores: np.ndarray, truth_mask: np.ndarray, **names: object) -> pd.DataFrame:
    """Return the detection rate at each of FALSE_ALARMS, with ``names`` as further columns."""
    curve = roc(scores, truth_mask)
    detection = [curve.detection_at(rate) for rate in FALSE_ALARMS]
    return pd.DataFrame({**names, "false_alarm": FALSE_ALARMS, "detection": detection})


def detection_at(table: pd.DataFrame, false_alarm: float) -> float:
    """Return the best detection rate, over all the curves in ``table``, within this rate."""
    return float(table.loc[table["false_alarm"] <= false_alarm, "detection"].max())


def best_rank(table: pd.DataFrame, false_alarm: float) -> int:
    """Return the rank whose curve is highest at this false-alarm rate."""
    within = table[table["false_alarm"] <= false_alarm]
    return int(within.groupby("rank")["detection"].max().idxmax())
