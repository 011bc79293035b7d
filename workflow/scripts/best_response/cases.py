"""The cases of Fig. 1, and the level that their runs are measured against."""

import numpy as np
import pandas as pd

from workflow.frame.job import Job

PAPERS = "one_per_column"  # the reading on which the paper's claims are judged
CASES = {
    PAPERS: "One 1 in each column of D",
    "largest_entry": "Half of D is 1",
    "row_sum": "Half of D is 1, μ from the row sum",
    "gaussian": "Gaussian D",
}
NEAR = 0.01  # a run this close to the level has converged: about what a linear axis can show
# Within this gap, the lower bound is called the optimum.
CERTIFIED = 1e-4
PUBLISHED_SECONDS = {"best_response": 60.0, "bcd": 5 * 3600.0}


def levels(curves: pd.DataFrame) -> tuple[pd.Series, bool]:
    """Return each draw's certified optimum and True, or else its least cost and False."""
    least, bound = (curves.groupby("draw")[key].min() for key in ("cost", "bound"))
    certified = bool((least <= (1 + CERTIFIED) * bound).all())
    return (bound if certified else least), certified


def with_excess(curves: pd.DataFrame, level: pd.Series) -> pd.DataFrame:
    """Add the relative ``excess`` of each cost over its draw's level."""
    return curves.assign(excess=curves["cost"] / curves["draw"].map(level) - 1)


def arrivals(curves: pd.DataFrame) -> pd.DataFrame:
    """Return, by solver and draw, when a run comes near for good; infinity if it does not."""
    runs = ["solver", "draw"]
    near = curves[::-1].groupby(runs)["excess"].cummax()[::-1] <= NEAR
    times = curves[["iteration", "cpu_seconds"]].astype(float).where(near, np.inf)
    return times.groupby([curves[key] for key in runs]).min()


def sweep_seconds(job: Job) -> pd.Series:
    """Return the time of a sweep that forms the residual anew for each "row" or "element"."""
    return job.table(PAPERS, "sweeps").groupby("unit")["cpu_seconds"].median()
