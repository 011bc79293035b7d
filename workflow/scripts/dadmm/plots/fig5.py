"""Fig. 5: steps to solve BPDN on each network."""

import pandas as pd
from matplotlib.figure import Figure

from workflow.frame.job import Job
from workflow.scripts.dadmm.steps import draw_problems, with_own


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    betas = {int(part["problem"]): f"β = {part['beta']:.2g}" for part in job.parts("bpdn")}
    return draw_problems(with_own(job, "bpdn"), betas)
