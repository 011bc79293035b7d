"""Claims that more than one paper makes, and their wording."""

from collections.abc import Iterable, Iterator

import numpy as np

from workflow.frame.claim import Claim
from workflow.frame.job import Job


def three_singular_values(low_rank: np.ndarray, where: str = "") -> Claim:
    """Report the spectrum of the nominal flows that `pursuit_labels` found."""
    singular = np.linalg.svd(low_rank, compute_uv=False)
    energy = np.cumsum(singular**2) / np.sum(singular**2)
    return Claim(
        "The nominal flows have three dominant singular values",
        published="three",
        measured=f"the largest are in the ratio {listed(singular[:5] / singular[0], '.2g')}",
        holds=None,
        where=where,
        note="The paper gives no measure of dominance, nor the weights that set this spectrum. "
        f"A limit on the energy would show nothing: three values hold {energy[:3][-1]:.1%} of "
        f"it, and the first alone {energy[0]:.1%}.",
    )


def network_size(job: Job, name: str, nodes: str, links: int, flows: int) -> Iterator[Claim]:
    """Judge the inputs ``network`` and ``link_counts`` by the published ``links`` and ``flows``."""
    n_links, n_flows = job.load("network")["routing"].shape
    yield Claim(
        f"{name} has {links} links and {flows} flows",
        published=f"L = {links}, F = {flows}",
        measured=f"L = {n_links}, F = {n_flows}",
        holds=(n_links, n_flows) == (links, flows),
        kind="set-up",
        note="The range is chosen to give this many links.",
        any_size=True,
    )

    counts = job.load("link_counts")["n_links"]
    low, median, high = np.percentile(counts, [2.5, 50, 97.5], method="nearest")
    yield Claim(
        f"A connected graph of {nodes} with range 0.35 can have {links} links",
        published=f"L = {links}",
        measured=f"median {median}; 95% in {low} to {high}",
        holds=low <= links <= high,
        kind="set-up",
        note=f"Holds if {links} is in the central 95% of {counts.size} connected draws.",
    )


def listed(values: Iterable[float], spec: str = "g") -> str:
    """Join the values with commas, each in the format ``spec``."""
    return ", ".join(format(value, spec) for value in values)
