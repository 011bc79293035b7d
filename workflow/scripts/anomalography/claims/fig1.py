"""The size of Internet2."""

from collections.abc import Iterator

from workflow.frame.claim import Claim
from workflow.frame.job import Job


def check(job: Job) -> Iterator[Claim]:
    n_links, n_flows = job.load("internet2")["routing"].shape
    yield Claim(
        "Internet2 has 41 links and 121 flows",
        published="L = 41, F = 121",
        measured=f"L = {n_links}, F = {n_flows}",
        holds=(n_links, n_flows) == (41, 121),
        note="Exact, when each router's traffic to itself counts as a flow on a link of its own.",
        kind="set-up",
        where="Section VI-B",
        any_size=True,
    )
