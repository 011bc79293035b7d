"""Fig. 2: DUNA's consensus errors, and its error in A against that of centralized APG."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.decentralized.bands import error_band
from workflow.shared import own

_AGENT_COLORS = ("sky", "green", "orange", "purple")
_VARIABLES = {"factor": (r"$\mathbf{Q}_n$", "-"), "sparse": (r"$\mathbf{A}_n$", "--")}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, (left, right) = style.subplots(1, 2, height=3.1)
    density, noise = job.params["shown_density"], job.parts("duna")[0]["noise"]
    consensus, errors = job.table("duna", "consensus"), job.table("duna", "errors")
    errors = pd.concat([errors, *own.tables(job, "own_duna", "errors")], ignore_index=True)
    consensus = consensus.query("chosen and draw == 0 and density == @density")
    if consensus.empty:
        raise ValueError(f"fig2.shown_density is {density}, which is not in duna.density.")

    shown = _draw_consensus(left, consensus)
    style.panel(left, "a", rf"Consensus, $\pi = {density:g}$, $c = {shown['c'].iloc[0]:g}$")
    errors = _draw_errors(right, errors)
    style.panel(right, "b", rf"Estimation, $\sigma = {noise:g}$")
    return figure, pd.concat([shown.assign(panel="a"), errors.assign(panel="b")])


def _draw_consensus(ax: Axes, consensus: pd.DataFrame) -> pd.DataFrame:
    """Draw four agents, evenly spaced in the order of their degrees."""
    degrees = consensus.groupby("agent")["degree"].first().sort_values(kind="stable")
    agents = degrees.index[sorted({round(i * (len(degrees) - 1) / 3) for i in range(4)})]
    keys = []
    for agent, name in zip(agents, _AGENT_COLORS, strict=False):
        curve, color = consensus[consensus["agent"] == agent], style.COLORS[name]
        for column, (_, line) in _VARIABLES.items():
            ax.plot(curve["iteration"], curve[column], color=color, linestyle=line, linewidth=1)
        keys.append(Line2D([], [], color=color, label=f"Agent {agent}, degree {degrees[agent]}"))
    keys += [Line2D([], [], color="0.2", ls=line, label=text) for text, line in _VARIABLES.values()]
    ax.set_yscale("log", nonpositive="mask")  # every A_n starts at zero
    ax.set(xlabel="Iteration $k$", ylabel="Relative consensus error")
    _legend_below(ax, keys)
    return consensus[consensus["agent"].isin(agents)]


def _draw_errors(ax: Axes, errors: pd.DataFrame) -> pd.DataFrame:
    """Draw each solver's band, and DUNA at the printed penalty where the trial passed it over."""
    keys = [Line2D([], [], **style.method(name)) for name in errors["solver"].unique()]
    drawn, passed_over = [], errors[errors["printed"] & ~errors["chosen"]]
    if len(passed_over):
        label = f"DUNA, printed $c = {passed_over['c'].iloc[0]:g}$"
        printed = style.method("duna", label=label, color=style.COLORS["grey"], linewidth=0.7)
        keys.append(Line2D([], [], **printed))
        for density, curves in passed_over.groupby("density"):
            line = error_band(ax, curves, **printed)
            drawn.append(line.assign(solver="duna, printed c", density=density))
    chosen = errors[errors["chosen"]].groupby("density")
    for (density, case), mark in zip(chosen, style.case_marks(), strict=False):
        for solver, curves in case.groupby("solver"):
            every = (0.1, 0.2) if len(curves) > 1 else None  # a user's solver may not iterate
            line = error_band(ax, curves, markevery=every, **style.method(solver, **mark))
            drawn.append(line.assign(solver=solver, density=density))
        keys.append(Line2D([], [], color="0.2", ls="none", label=rf"$\pi = {density:g}$", **mark))
    ax.set(
        xscale="log",
        xlabel="Iteration $k$",
        ylabel=r"$\|\hat{\mathbf{A}}[k] - \mathbf{A}_0\|_F \,/\, \|\mathbf{A}_0\|_F$",
    )
    style.short_log_axis(ax)
    _legend_below(ax, keys)
    return pd.concat(drawn)


def _legend_below(ax: Axes, keys: list[Line2D]) -> None:
    ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)
