"""Fig. 9: the nominal traffic of a flow that is never sampled, in the first trial."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography import periods


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    parts = job.parts("bursts")
    curves = {"truth": parts[0]["true_flow"]} | {part["method"]: part["flow"] for part in parts}
    span, label, ticks = periods.axis(parts[0])
    time = np.linspace(0, span, len(curves["truth"]), endpoint=False)
    figure, ax = style.subplots()
    for name, curve in curves.items():
        ax.plot(time, curve, **style.method(name, linewidth=0.9))
    flow = style.literal(parts[0].get("flow_name") or "–".join(job.params["flow"]))
    ax.set(xlabel=label, ylabel=f"{flow} traffic (mean flows)")
    ax.set(xlim=(0, span), xticks=ticks)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return figure, pd.DataFrame({"bin" if "bins" in label else "hour": time, **curves})
