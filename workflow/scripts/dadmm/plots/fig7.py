"""Fig. 7: steps to train the support vector machine on each network."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.dadmm.steps import draw_steps, legend, with_own


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, ax = style.subplots(height=3.4)
    summary = draw_steps(ax, with_own(job, "svm"))
    legend(figure)
    return figure, summary
