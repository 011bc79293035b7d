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
        f"Written by `python -m benchmarks.solver` on {describe()}.",
        "[Benchmarks](../benchmarks.md#the-default-solver) gives the method.",
        "",
        "## Each by its own stopping rule",
        "",
        *table(runs),
        "",
        "## At equal objective",
        "",
        "The time to come within 1e-6 of srrm's cost, over srrm's whole run with its proof.",
        "",
        *level_table(runs, "excess"),
        "",
        "## At equal error",
        "",
        f"The time to come within {_ERROR_LEVEL} times the error of srrm's answer.",
        "Where steps are a range, a peer is credited with the time of the fewest.",
        "",
        *level_table(runs, "error"),
        "",
        "![Accuracy against time](solver.png)",
        "",
        "A filled mark is where a solver stops by itself. A dashed line is another objective.",
        "",
        "## Growth",
        "",
        "| Measure | srrm |",
        "|---|---|",
        *(f"| {what} | {result} |" for what, result in growth.measurements()),
    ]
    write_text(folder / "solver.md", "\n".join(lines) + "\n")
    print("\n".join(lines))


if __name__ == "__main__":
    main()
