"""(P1) and tomogravity, on link loads and a growing share of flow samples (Section IX-B).

The paper measures X0 + A0, the sum of its labels. Our own case measures the flows themselves,
which also hold what the labels leave out.
"""

import warnings
from itertools import product
from statistics import median_high
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.tomography import spikes
from workflow.scripts.tomography.descent import descend
from workflow.shared.traces import ends_known


def run(job: Job) -> dict[str, Any]:
    """Tune lam_rank once, at the share of Fig. 6, and the ratio of the weights at each share.

    The draws take the windows in turn, each with samples of its own. In the paper's case each
    draw tunes its own ratio. In ours, to save time, they keep that of the first.
    """
    data, params = job.load("windows"), job.params
    n_draws, shown = max(params["n_draws"], len(data["flows"])), params["shown_share"]
    lam_rank, raw_lam_rank = (Case(job, data, 0, shown, raw=raw).size() for raw in (False, True))
    rows, raw_rows, by_flow, grids, maps = [], [], [], [], {}
    ratio, raw_ratios = 1.0, {"e_sum": 1.0, "whole": 1.0}
    for share, draw in product(sorted({0, shown, *params["shares"]}), range(n_draws)):
        where = {"share": share, "draw": draw}
        case, raw = (Case(job, data, draw, share, raw=raw) for raw in (False, True))
        ratio = case.ratio(lam_rank, ratio, "e_sum")
        fit = case.solve(lam_rank, ratio)
        found = spikes.scores(data, case.anomalies, fit.sparse, job.rng("shuffle", draw))
        rows.append({**where, "window": case.window, **case.score(lam_rank, ratio), **found})
        by_flow.append(case.by_flow(fit).assign(**where))
        grids.append(case.tried().assign(**where))
        if (share, draw) == (shown, 0):
            maps = {"low_rank": fit.low_rank, "sparse": fit.sparse, "shown_share": share}

        if draw == 0:  # The error of whole flows, which tomogravity competes on, is tuned apart.
            raw_ratios = {k: raw.ratio(raw_lam_rank, last, k) for k, last in raw_ratios.items()}
        scores = raw.score(raw_lam_rank, raw_ratios["e_sum"])
        scores["whole"] = raw.score(raw_lam_rank, raw_ratios["whole"])["whole"]
        floor = relative_error(data["sparse"][raw.window], raw.anomalies)
        raw_rows.append({**where, **scores, "tomogravity": raw.tomogravity(), "floor": floor})
    return {
        "errors": pd.DataFrame(rows),
        "raw_errors": pd.DataFrame(raw_rows),
        "by_flow": pd.concat(by_flow, ignore_index=True),
        "grid": pd.concat(grids, ignore_index=True),
        **maps,
    }


class Case:
    """The loads and samples of one draw: of X0 + A0, or of the flows as measured if ``raw``."""

    def __init__(
        self, job: Job, data: dict[str, Any], draw: int, share: float, *, raw: bool
    ) -> None:
        self.data, self.params = data, job.params
        self.window = window = draw % len(data["flows"])
        self.nominal, self.anomalies = data["low_rank"][window], data["anomalies"][window]
        self.flows = data["flows"][window] if raw else self.nominal + self.anomalies
        # One draw for all shares, so that a larger share only adds samples.
        self.sampled = job.rng(draw).random(self.flows.shape) < share
        samples = np.where(self.sampled, self.flows, np.nan)
        self.measured = data["routing"] @ self.flows, data["routing"], samples
        self._fits: dict[tuple[float, float], srrm.Result] = {}

    def size(self) -> float:
        """Return the best lam_rank at a ratio of 1."""
        grid = self.params["lam_ranks"]
        return descend(lambda lam: self.score(lam, 1)["e_sum"], grid, median_high(grid), "lam_rank")

    def ratio(self, lam_rank: float, start: float, goal: str) -> float:
        """Return the best lam_sparse / lam_rank, in units of 1/√T."""
        grid, name = self.params["ratios"], "ratio of the weights"
        return descend(lambda ratio: self.score(lam_rank, ratio)[goal], grid, start, name)

    def tried(self) -> pd.DataFrame:
        return pd.DataFrame([self.score(*weights) for weights in self._fits])

    def solve(self, lam_rank: float, ratio: float) -> srrm.Result:
        if (lam_rank, ratio) not in self._fits:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*Lemma 1")  # no samples is a point of Fig. 5
                self._fits[lam_rank, ratio] = srrm.tomography.estimate(
                    *self.measured,
                    lam_rank=lam_rank,
                    lam_sparse=lam_rank * ratio / np.sqrt(self.flows.shape[1]),
                    tol=self.params["tol"],
                    start=next(reversed(self._fits.values()), None),
                )
        return self._fits[lam_rank, ratio]

    def score(self, lam_rank: float, ratio: float) -> dict[str, float]:
        fit = self.solve(lam_rank, ratio)
        e_x = relative_error(fit.low_rank, self.nominal)
        e_a = relative_error(fit.sparse, self.anomalies)
        whole = relative_error(fit.low_rank + fit.sparse, self.flows)
        errors = {"e_x": e_x, "e_a": e_a, "e_sum": e_x + e_a, "whole": whole}
        return {"lam_rank": lam_rank, "ratio": ratio, **errors, "gap": fit.gap}

    def by_flow(self, fit: srrm.Result) -> pd.DataFrame:
        """Return each flow's nominal error, that of the mean of its samples, and false alarms."""
        level = np.sum(self.flows * self.sampled, axis=1) / np.maximum(self.sampled.sum(axis=1), 1)
        size = np.maximum(np.linalg.norm(self.nominal, axis=1), 1e-12)  # a flow may be idle
        false = spikes.flagged(self.anomalies, fit.sparse) & (self.anomalies == 0)
        columns = {
            "flow": np.arange(len(size)),
            "error": np.linalg.norm(fit.low_rank - self.nominal, axis=1) / size,
            "level_error": np.linalg.norm(level[:, None] - self.nominal, axis=1) / size,
            "false_alarms": false.sum(axis=1),
        }
        return pd.DataFrame(columns)

    def tomogravity(self) -> float:
        """Return its error, or NaN without the flows' ends, which a gravity model is made of."""
        if not ends_known(self.data):
            return np.nan
        rival = srrm.baselines.tomogravity(*self.measured, flow_ends=self.data["flow_ends"])
        return relative_error(rival, self.flows)
