"""What Figs. 2 and 6 share: the error in A along a run, against iterations and CPU time."""

import warnings
from collections.abc import Callable
from time import perf_counter, process_time
from typing import Any

import pandas as pd

import srrm
from srrm.datasets import Sample
from srrm.metrics import relative_error


def central(sample: Sample, solver: str, enough: float = 0, **options: Any) -> pd.DataFrame:
    """Run a centralized solver until its cost is ``enough``; return its error and CPU time."""
    rows = []
    cpu, own, clocks = 0.0, 0.0, (process_time(), perf_counter())

    def note(state: Any) -> bool:
        nonlocal cpu, own, clocks
        # The solver's own time leaves out scoring, but is by the wall clock. Weigh it by the
        # share of a core that this process had, so that other jobs do not lengthen it.
        share = (process_time() - clocks[0]) / (perf_counter() - clocks[1])
        cpu, own = cpu + share * (state.seconds - own), state.seconds
        rows.append((relative_error(state.sparse, sample.sparse), cpu, cpu))
        clocks = process_time(), perf_counter()
        return bool(state.objective <= enough)

    with warnings.catch_warnings(action="ignore", category=srrm.ConvergenceWarning):
        fit = srrm.decompose(sample.loads, sample.routing, solver=solver, callback=note, **options)
    noted = pd.DataFrame(rows, columns=["error", "cpu_seconds", "slowest_seconds"])
    return fit.history.drop(columns="seconds").join(noted).assign(solver=solver)


def decentralized(
    sample: Sample,
    every: int,
    watch: Callable[[Any], bool | None] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Run the agents until ``watch`` ends it; return the history.

    Observing costs more than iterating, so only each ``every``-th iteration is seen.
    A short run from the same start fills in the first few, for a logarithmic axis; their times
    are interpolated.
    """
    errors = []

    def note(state: Any) -> bool:
        errors.append(relative_error(state.sparse, sample.sparse))
        return bool(watch and watch(state))

    def history(record: int, max_iter: int) -> pd.DataFrame:
        given: dict[str, Any] = {"record": record, "max_iter": max_iter, "tol": 0, "callback": note}
        given = options | given
        return srrm.decentralized.decompose(sample.loads, sample.routing, **given).history

    first = min(every, options["max_iter"]) - 1
    runs = [history(1, first)] if first else []
    runs.append(history(every, options["max_iter"]))
    if first:  # Two runs' clocks do not join up, and the short run also loads the compiled code.
        for clock in ("cpu_seconds", "slowest_seconds"):
            runs[0][clock] = runs[0]["iteration"] * runs[1][clock].iloc[0] / (first + 1)
    return pd.concat(runs, ignore_index=True).drop(columns="seconds").assign(error=errors)
