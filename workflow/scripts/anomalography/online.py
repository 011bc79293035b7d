"""What the experiments of Figs. 5, 6 and 8 share: running scores, and what to show."""

import numpy as np
import pandas as pd


def running_scores(
    low_rank: np.ndarray,
    sparse: np.ndarray,
    true_low_rank: np.ndarray,
    true_sparse: np.ndarray,
    threshold: float,
) -> pd.DataFrame:
    """Return Section VI-A's errors and rates over the first t bins, for each t."""
    time = np.arange(1, sparse.shape[1] + 1)
    truth, flagged = true_sparse != 0, (np.abs(sparse) >= threshold) & (sparse != 0)

    def total(cells: np.ndarray) -> pd.Series:
        return pd.Series(cells.sum(axis=0).cumsum())

    return pd.DataFrame(
        {
            "time": time,
            "traffic_error": total((low_rank - true_low_rank) ** 2) / time,
            "anomaly_error": total((sparse - true_sparse) ** 2) / time,
            "detection": total(flagged & truth) / total(truth),
            "false_alarm": total(flagged & ~truth) / total(~truth),
        }
    )


def traces(truth: np.ndarray, estimate: np.ndarray, rows: np.ndarray) -> pd.DataFrame:
    """Return these rows of both matrices as one table; rows and time count from 1."""
    time = np.arange(1, truth.shape[1] + 1)
    return pd.concat(
        pd.DataFrame({"row": row + 1, "time": time, "truth": truth[row], "estimate": estimate[row]})
        for row in rows
    ).reset_index(drop=True)


def late_error(estimate: np.ndarray, truth: np.ndarray) -> float:
    """Return the relative error over the second half of a run."""
    half = truth.shape[1] // 2
    return float(np.linalg.norm((estimate - truth)[:, half:]) / np.linalg.norm(truth[:, half:]))


def past_mean(loads: np.ndarray) -> np.ndarray:
    """Return each link's mean over the loads seen so far: a trivial tracker, for controls."""
    return np.nancumsum(loads, axis=1) / np.maximum(np.cumsum(~np.isnan(loads), axis=1), 1)
