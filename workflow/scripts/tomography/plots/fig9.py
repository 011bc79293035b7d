"""Fig. 9: the nominal traffic of a flow that is never sampled, and the errors of all trials."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography import periods
from workflow.scripts.tomography.published import ERRORS
from workflow.style.draws import mark_published


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    parts = job.parts("bursts")
    curves = {"truth": parts[0]["true_flow"]} | {part["method"]: part["flow"] for part in parts}
    curves["past_mean"] = parts[0]["past_flow"]
    span, label, ticks = periods.axis(parts[0])
    time = np.linspace(0, span, len(curves["truth"]), endpoint=False)
    figure, (ax, right) = style.subplots(1, 2, height=2.9, width_ratios=[2, 1])
    for name, curve in curves.items():
        ax.plot(time, curve, **style.method(name, linewidth=0.9))
    flow = style.literal(parts[0].get("flow_name") or "–".join(job.params["flow"]))
    ax.set(xlabel=label, ylabel=f"{flow} traffic (mean flows)")
    ax.set(xlim=(0, span), xticks=ticks)
    style.panel(ax, "a", "The first trial")
    errors = _draw_errors(right, parts)
    figure.legend(handles=[*ax.lines, right.lines[-1]], loc="outside upper center", ncols=5)
    flows = pd.DataFrame({"bin" if "bins" in label else "hour": time, **curves})
    return figure, pd.concat([flows.assign(panel="a"), errors.assign(panel="b")])


def _draw_errors(ax: Axes, parts: list[dict[str, Any]]) -> pd.DataFrame:
    """Draw a dot for each trial, beside the published value."""
    cases = [(key, part) for key in ERRORS for part in parts]
    labels, tables = [], []
    for place, (key, part) in enumerate(cases):
        method, errors = part["method"], part["trials"][key]
        look = style.method(method, linestyle="none", marker="o", markersize=3)
        ax.plot(place + np.linspace(-0.2, 0.2, len(errors) + 2)[1:-1], errors, **look)
        mark_published(ax, place + 0.3, ERRORS[key][method])
        labels.append(f"${key}$\n{look['label']}")
        tables.append(pd.DataFrame({"method": method, "measure": key, "error": errors}))
    ax.set_xticks(range(len(cases)), labels)
    ax.set(ylabel="Relative error", xlim=(-0.5, len(cases) - 0.4), ylim=(0, None))
    ax.grid(False, axis="x")
    style.panel(ax, "b", "All flows, in each trial")
    return pd.concat(tables)
