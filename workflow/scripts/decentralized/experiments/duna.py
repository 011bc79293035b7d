"""Fig. 2: DUNA and centralized APG on draws of Section V-A, at one density of anomalies."""

from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm.metrics import relative_error
from workflow.frame.job import Job
from workflow.scripts.decentralized import traces
from workflow.scripts.decentralized.duna_trial import by_trial, draw_sample
from workflow.shared.synthetic import error_grid
from workflow.shared.tuning import best, within_bound

_APG_EXCESS = 3e-6  # APG's error has stopped moving by then


def run(job: Job) -> dict[str, Any]:
    params, density = job.params, job.params["density"]
    first = draw_sample(job, density, 0)
    grid = error_grid([first], params["lam_ranks"], params["ratios"], params["tuning_tol"])
    weights = best(within_bound(grid, params["rank_bound"], "duna.lam_ranks"), "error")
    count = params["n_draws" if density == params["consensus_density"] else "other_draws"]
    draws = [_compare(job, weights, 0, 0)]
    passed_over = int(draws[0]["ends"]["chosen"].argmax())  # not tried again
    draws += [_compare(job, weights, draw, passed_over) for draw in range(1, count)]
    tables = {name: pd.concat([d[name] for d in draws], ignore_index=True) for name in draws[0]}
    tables = {name: t.assign(density=density) for name, t in (tables | {"grid": grid}).items()}
    return {**tables, "noise": params["noise"]}


def _compare(job: Job, weights: dict[str, Any], draw: int, skip: int) -> dict[str, pd.DataFrame]:
    sample = draw_sample(job, job.params["density"], draw)
    optimum = srrm.decompose(sample.loads, sample.routing, **weights, tol=1e-6)
    bound = optimum.objective * (1 - optimum.gap)
    limits = {"max_iter": job.params["apg_max_iter"], "enough": bound * (1 + _APG_EXCESS)}
    apg = traces.central(sample, "apg", **weights, tol=1e-6, **limits)
    apg = apg.assign(excess=apg["objective"] / bound - 1, printed=False, chosen=True)
    duna, consensus, ends = by_trial(job, sample, weights, bound, draw, skip)

    same = {"optimal_error": relative_error(optimum.sparse, sample.sparse), **weights}
    errors = pd.concat([duna.assign(solver="duna"), apg], ignore_index=True)
    errors = errors[
        ["solver", "iteration", "error", "objective", "excess", "c", "printed", "chosen"]
    ]
    ends = ends.assign(
        apg_error=apg["error"].iloc[-1],
        zero_error=relative_error(np.zeros_like(sample.sparse), sample.sparse),
        zero_excess=np.sum(sample.loads**2) / 2 / bound - 1,
    )
    tables = {"errors": errors.assign(**same), "consensus": consensus, "ends": ends.assign(**same)}
    return {name: table.assign(draw=draw) for name, table in tables.items()}
