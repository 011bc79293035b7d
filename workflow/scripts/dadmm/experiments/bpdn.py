"""Fig. 5: BPDN, with the rows of a Sparco problem shared out."""

from typing import Any

import numpy as np

from srrm import consensus
from srrm.io import InputError
from workflow.frame.job import Job
from workflow.scripts.dadmm.duel import duel


def run(job: Job) -> dict[str, Any]:
    stored, number = job.load("sparco"), job.params["problem"]
    matrix, draws = stored[f"matrix{number}"], stored[f"bpdn{number}"]
    largest = float(np.abs(draws @ matrix).max(axis=1).min())  # from here up, the minimiser is zero
    share = job.params["beta_share"]
    beta = share * largest if share else job.params["beta"][f"id{number}"]
    if beta >= largest:
        raise InputError(
            f"On Sparco {number}, β = {beta:g} makes the minimiser zero, and a relative error "
            f"meaningless. Take fig5.beta below {largest:.3g}, or set fig5.beta_share."
        )
    n_nodes = job.params["n_nodes"]
    problems = [consensus.BPDN(matrix, data, beta=beta, n_nodes=n_nodes) for data in draws]
    tables = duel(job, problems, guess=0.1, problem=number)
    return {**tables, "problem": number, "beta": beta, "largest_beta": largest}
