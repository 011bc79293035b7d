"""Fig. 7: a support vector machine on Iris, with the flowers shared out."""

from typing import Any

from sklearn.datasets import load_iris

from srrm import consensus
from workflow.frame.job import Job
from workflow.scripts.dadmm.duel import duel


def run(job: Job) -> dict[str, Any]:
    points, species = load_iris(return_X_y=True)
    order = job.rng("order").permutation(100)  # setosa and versicolor come first
    labels = 2.0 * species[order] - 1
    problem = consensus.SVM(points[order], labels, n_nodes=job.params["n_nodes"])
    job.name_data("Fisher's Iris")
    return duel(job, [problem], guess=100)
