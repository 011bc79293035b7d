"""The noisy Sparco problems of Figs. 5 and 6: generated, or the authors' own 902."""

from typing import Any

import numpy as np

from srrm import datasets
from srrm._numerics._types import Array
from workflow.frame.job import Job


def run(job: Job) -> dict[str, Any]:
    """Store each problem's matrix, and the data of BPDN and of the LASSO with a row per draw.

    ``data<number>`` is the LASSO's first row. Only generated problems have ``clean<number>``.
    """
    stored: dict[str, Array] = {}
    for number in job.params["problem"]:
        if number == 902 and job.params["source"] == "authors":
            (matrix, bpdn), (_, lasso) = map(datasets.sparco902, ("bpdn", "lasso"))
            found = {"matrix": matrix, "bpdn": bpdn[None], "lasso": lasso[None]}
            job.name_data("Sparco 902, as Mota et al. published it")
        else:
            found = _generate(job, number)
            job.name_data(f"Sparco {number}, generated")
        found["data"] = found["lasso"][0]
        stored |= {f"{name}{number}": values for name, values in found.items()}
    return stored


def _generate(job: Job, number: int) -> dict[str, Array]:
    params, key = job.params, f"id{number}"
    sample = datasets.sparco(number, size=params["size"][key], seed=job.seed(number))
    matrix, clean = sample.matrix, sample.data
    if number == 902:
        clean = clean * params["signal_norm"] / np.linalg.norm(sample.signal)
    noise = job.rng("noise", number).standard_normal((params["n_draws"], clean.size))
    noise /= np.linalg.norm(noise, axis=1, keepdims=True)
    # Each entry of Aᵀb is linear in the noise's size: take the first that reaches the peak.
    start, slopes = clean @ matrix, noise @ matrix
    sizes = ((params["peak"][key] - np.sign(slopes) * start) / np.abs(slopes)).min(axis=1)
    if np.abs(start).max() >= params["peak"][key]:
        sizes[:] = 0
    return {
        "matrix": matrix,
        "clean": clean,
        "bpdn": clean + sizes[:, None] * noise,
        "lasso": clean + params["noise_share"] * params["sigma"][key] * noise,
    }
