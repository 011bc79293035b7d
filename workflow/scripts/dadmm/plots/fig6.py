"""Fig. 6: steps to solve the LASSO on each network."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.frame.job import Job
from workflow.scripts.dadmm.steps import draw_problems, with_own


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    sigmas = {number: f"σ = {job.params[f'id{number}']:g}" for number in (7, 902)}
    return draw_problems(with_own(job, "lasso"), sigmas)
