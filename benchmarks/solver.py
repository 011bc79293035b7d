"""Time the default solver beside other packages, and write a table and a plot for the docs.

Run ``python -m benchmarks.solver`` on a quiet machine, after ``pip install -e ".[bench]"``.
Every solver is warmed up first, and a peer gets all cores or one, whichever is faster.
srrm's time includes its proof; a peer's answer is scored afterwards, at no cost to it.
"""

import argparse
import math
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

import srrm
from benchmarks import cases, growth
from benchmarks.peers import SOLVERS, Solver
from workflow import style
from workflow.frame.files import atomic, write_text
from workflow.frame.machine import describe
from workflow.style._page import apply_style

_PANELS = {"Robust PCA": "error", "Completion": "error", "Routed": "gap"}
_LABELS = {
    "error": "Relative error of X",
    "gap": "Relative duality gap",
    "excess": "Cost over srrm's, less 1",
}
_ERROR_LEVEL = 3  # times the error of srrm's answer: most solvers of other objectives get there
_LOOKS = {  # by package
    "srrm": ("black", "o"),
    "pyrpca": ("vermilion", "s"),
    "rpca": ("blue", "^"),
    "qolmat": ("green", "D"),
    "pyproximal": ("purple", "v"),
    "cmfrec": ("orange", "P"),
    "numpy": ("sky", "X"),
}

# The page's prose.
_OPENING = """\
These tables compare the default solver of `srrm.decompose` and `srrm.complete` with other Python
packages, called its *peers*. [Benchmarks](../benchmarks.md#the-default-solver) describes the
problems and the method. "Over srrm" is a solver's time divided by srrm's, so a value above 1 means
that srrm is faster. X is the low-rank part, and its error is relative to the true X."""
_OWN_RULE = """\
Here each solver runs until it stops by itself. "Same" marks a solver that minimises
[srrm's cost](../model.md#the-cost). For those, the [gap](../model.md#the-duality-gap) bounds how
far the answer's cost is above the optimum. The other solvers minimise something else."""
_EQUAL_OBJECTIVE = """\
These peers minimise srrm's cost. Each runs for more and more steps, until its cost is within 1e-6
of srrm's. Its time is compared with srrm's whole run, which includes the proof of optimality.
Where the steps are a range, the peer got there somewhere within it, and is credited with the time
of the fewest."""
_EQUAL_ERROR = """\
Solvers of different objectives can still be compared by their error. Each runs until its error is
at most {times} times that of srrm's final answer, which is the level in the second column.
A range of steps is credited as above."""
_PLOT = """\
The plot shows accuracy against time. A filled mark is where a solver stops by itself, and a dashed
line belongs to a solver of another objective."""
_GROWTH = """\
This table shows how srrm's time and memory grow with the problem. The first row is the problem of
[the best-response paper](../papers/best_response.md), whose size is links × flows × time bins. Its
time is also given in products of the transposed routing D with the loads Y. The last two rows time
a process's first call, which compiles the solver's loops or loads them from the cache."""


def measure(solver: Solver, case: cases.Case, budget: int | None) -> dict[str, Any]:
    """Return the time and quality of a run of ``budget`` steps, or of one that stops by itself."""
    with warnings.catch_warnings():
        if solver.package != "srrm":
            warnings.simplefilter("ignore")
        patience = 0.1 if budget else 1
        seconds, (low_rank, sparse) = growth.timed(partial(solver.solve, case, budget), patience)
    run = {"own_stop": budget is None, "steps": budget, "seconds": seconds}
    run["error"] = srrm.metrics.relative_error(low_rank, case.truth)
    if solver.objective.startswith("Same"):
        score = case.problem.score(low_rank, sparse)
        return run | {"gap": score.gap, "cost": score.objective}
    return run


def trace(solver: Solver, case: cases.Case, optimum: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a run of each budget, up to the first that reaches the level of the solver's measure.

    A peer may have passed the level between two budgets. Its ``credited`` time supposes that
    it did so at the first step after the budget that fell short.
    """
    level = cases.TOL if solver.measure == "excess" else _ERROR_LEVEL * optimum["error"]
    short = 0
    for budget in solver.budgets:
        run = measure(solver, case, budget)
        run["excess"] = run.get("cost", math.nan) / optimum["cost"] - 1
        reached = run[solver.measure] <= level
        fewest = short + 1 if reached and solver.package != "srrm" else budget
        run |= {"fewest": fewest, "credited": run["seconds"] * fewest / budget}
        if solver.package == "srrm":  # an unfinished answer takes longer to score
            run["credited"] = min(run["seconds"], optimum["seconds"])
        yield run | {"level": level, "reached": reached}
        if reached:
            return
        short = budget


def _best_threads(solver: Solver, case: cases.Case) -> int | None:
    """Return a limit of one BLAS thread or None. NumPy's and SciPy's pools can slow each other."""

    def seconds(limit: int | None) -> float:
        with threadpool_limits(limit, "blas"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return growth.timed(partial(solver.solve, case, 3), 0.5)[0]

    return min((1, None), key=seconds)


def race(problems: dict[str, cases.Case]) -> pd.DataFrame:
    """Return a row for each run of each solver; one that is not installed has no time."""
    rows, warm = [], set()
    for name, case in problems.items():
        ours = SOLVERS[name][0]
        ours.solve(case, None)
        optimum = measure(ours, case, None)
        for solver in SOLVERS[name]:
            print(f"{name}: {solver.name}", flush=True)
            about = {"case": name, "solver": solver.name, "package": solver.package}
            about |= {"objective": solver.objective, "measure": solver.measure}
            if not solver.installed:
                rows.append(about | {"own_stop": True})
                continue
            if solver.package not in warm:  # imports and first calls are not timed
                warm.add(solver.package)
                measure(solver, case, 1)
            with threadpool_limits(None if solver is ours else _best_threads(solver, case), "blas"):
                runs = list(trace(solver, case, optimum))
                if solver.stops:
                    runs.append(optimum if solver is ours else measure(solver, case, None))
            rows += [about | run for run in runs]
    return pd.DataFrame(rows)


def table(runs: pd.DataFrame) -> list[str]:
    """Return the lines of a Markdown table of the runs that stopped by themselves."""
    lines = ["| Problem | Solver | Objective | Seconds | Over srrm | Error of X | Gap |"]
    lines.append("|---" * 7 + "|")
    for name, rows in runs[runs["own_stop"]].groupby("case", sort=False):
        for row in rows.itertuples():
            cells = "skipped | | |"
            if pd.notna(row.seconds):
                gap = f"{row.gap:.0e}" if row.objective.startswith("Same") else ""
                ratio = row.seconds / rows["seconds"].iloc[0]
                cells = f"{row.seconds:.3g} | {ratio:.1f} | {row.error:.4f} | {gap}"
            lines.append(f"| {name} | {row.solver} | {row.objective} | {cells} |")
    return lines


def level_table(runs: pd.DataFrame, by: str) -> list[str]:
    """Return a table of when each solver that is judged ``by`` a measure first met its level.

    At equal objective, srrm's time is that of its whole run.
    """
    lines = [f"| Problem | Level | Solver | Steps | Seconds | Over srrm | {_LABELS[by]} |"]
    lines.append("|---" * 7 + "|")
    for name, rows in runs.groupby("case", sort=False):
        traced = rows[~rows["own_stop"] & (rows["measure"] == by)]
        ends = traced.drop_duplicates("solver", keep="last")
        if (ends["package"] == "srrm").all():
            continue
        ours = rows[rows["package"] == "srrm"]
        early = ours[ours["reached"].eq(True)] if by == "error" else ours[:0]
        base = min([*early["seconds"], *ours[ours["own_stop"]]["seconds"]])
        for row in ends.itertuples():
            seconds, ratio = f"{row.credited:.3g}", f"{row.credited / base:.1f}"
            if not row.reached:
                seconds, ratio = f"not reached in {seconds}", f"over {ratio}"
            steps = " to ".join(f"{n:.0f}" for n in sorted({row.fewest, row.steps}))
            cells = f"{steps} | {seconds} | {ratio} | {getattr(row, by):.2g}"
            lines.append(f"| {name} | {row.level:.2g} | {row.solver} | {cells} |")
    return lines


def plot(runs: pd.DataFrame, path: Path) -> None:
    """Draw accuracy against time; a filled mark is where a solver stops by itself."""
    apply_style()
    figure, axes = style.subplots(1, len(_PANELS), height=3.1)
    for ax, letter, (name, shown) in zip(axes, "abc", _PANELS.items(), strict=True):
        timed = runs[runs["case"] == name].dropna(subset=shown)
        for solver, rows in timed.groupby("solver", sort=False):
            color, marker = _LOOKS[rows["package"].iloc[0]]
            look = {"color": style.COLORS[color], "marker": marker, "markersize": 3.5}
            line = "-" if rows["objective"].iloc[0].startswith("Same") else "--"
            curve, last = rows.sort_values("seconds"), rows[rows["own_stop"]]
            if solver == "srrm":  # no user would stop it early to wait longer
                curve = curve[curve["seconds"] <= last["seconds"].iloc[0]]
            ax.loglog(curve["seconds"], curve[shown], line, mfc="white", label=solver, **look)
            ax.plot(last["seconds"], last[shown], **look)
        ax.set(xlabel="Time (s)", ylabel=_LABELS[shown])
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25))
        style.panel(ax, letter, name)
    with atomic(path) as draft:
        figure.savefig(draft, dpi=150, bbox_inches="tight")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/benchmarks"), help="a folder")
    folder = parser.parse_args().out
    runs = race(cases.against_peers())
    plot(runs, folder / "solver.png")
    lines = [
        "# The default solver beside its peers",
        "",
        _OPENING,
        "",
        f"`python -m benchmarks.solver` wrote this page on {describe()}.",
        "",
        "## Each by its own stopping rule",
        "",
        _OWN_RULE,
        "",
        *table(runs),
        "",
        "## At equal objective",
        "",
        _EQUAL_OBJECTIVE,
        "",
        *level_table(runs, "excess"),
        "",
        "## At equal error",
        "",
        _EQUAL_ERROR.format(times=_ERROR_LEVEL),
        "",
        *level_table(runs, "error"),
        "",
        "![Accuracy against time](solver.png)",
        "",
        _PLOT,
        "",
        "## Growth",
        "",
        _GROWTH,
        "",
        "| Measure | srrm |",
        "|---|---|",
        *(f"| {what} | {result} |" for what, result in growth.measurements()),
    ]
    write_text(folder / "solver.md", "\n".join(lines) + "\n")
    print("\n".join(lines))


if __name__ == "__main__":
    main()
