"""Fig. 3: all methods on the averaging problem."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.dadmm.steps import draw_steps, legend, look, with_own


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, (left, right) = style.subplots(1, 2, height=3.9, width_ratios=[1.6, 1])
    summary = draw_steps(left, with_own(job, "methods"))
    style.panel(left, "a", f"Networks of {job.params['n_nodes']} nodes")

    traces = with_own(job, "methods", "traces").query("draw == 0")
    for method, own in traces.groupby("method", sort=False):
        right.loglog(own["step"], own["error"], markevery=0.2, **look(method, markersize=3))
    right.axhline(job.params["tol"], color="0.5", linewidth=0.6)
    right.set(xlabel="Communication steps", ylabel="Relative error")
    style.panel(right, "b", "Network 3, first draw")
    legend(figure)
    return figure, pd.concat([summary.assign(panel="a"), traces.assign(panel="b")])
