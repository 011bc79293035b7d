"""Fig. 6: the LASSO, with the columns of a Sparco problem shared out."""

from functools import partial
from typing import Any

import pandas as pd

from srrm import consensus
from workflow.frame.job import Job
from workflow.scripts.dadmm import graphs
from workflow.scripts.dadmm.duel import duel
from workflow.scripts.dadmm.search import best_rho

_GUESS = {7: 0.015, 902: 0.006}


def run(job: Job) -> dict[str, Any]:
    stored, number = job.load("sparco"), job.params["problem"]
    lasso = partial(
        consensus.Lasso,
        stored[f"matrix{number}"],
        sigma=job.params["sigma"][f"id{number}"],
        delta=job.params["delta"],
        n_nodes=job.params["n_nodes"],
    )
    tables = duel(job, [*map(lasso, stored[f"lasso{number}"])], _GUESS[number], problem=number)
    if number == 902 and "own_solver" not in job.params:
        # The paper says that the LASSO had BPDN's data, though the authors' two files differ.
        tables["on_bpdn_data"] = _on_lattice(job, lasso(stored["bpdn902"][0]))
    return tables


def _on_lattice(job: Job, problem: consensus.Lasso) -> pd.DataFrame:
    params = job.params
    graph = graphs.generate(graphs.LATTICE, params["n_nodes"], 0)
    solve = partial(consensus.solve, graph, problem, tol=params["tol"])
    watch = {"error": problem.error, "give_up": params["give_up"]}
    best = best_rho(solve, params["rhos"], params["max_steps"], first=0.01, **watch)
    return pd.DataFrame([best.row()])
