"""The sizes of the two networks."""

from collections.abc import Iterator

from workflow.frame.claim import Claim, spread
from workflow.frame.job import Job


def check(job: Job) -> Iterator[Claim]:
    job.name_data("Internet2 topology of 2003, and a synthetic network")
    net = job.load("networks")
    found = (len(net["routers"]), *net["internet2_shape"])
    yield Claim(
        "Internet2 has 11 nodes, 41 links and 121 flows",
        published="N = 11, L = 41, F = 121",
        measured="N = {}, L = {}, F = {}".format(*found),
        holds=found == (11, 41, 121),
        where="Section IX",
        kind="set-up",
        note="Counts each router's flow to itself, on a link of its own.",
        any_size=True,
    )

    one, several = (part["n_links"].to_numpy() for _, part in net["draws"].groupby("n_paths"))
    yield Claim(
        "Multipath routing uses more links",
        published="159 with one path, 227 with three",
        measured=f"{spread(one, '.0f')} with one path, {spread(several, '.0f')} with "
        f"{net['draws']['n_paths'].max()}",
        holds=(abs(one / 159 - 1) <= 0.2) & (abs(several / 227 - 1) <= 0.2),
        where="Section IX-A",
        kind="set-up",
        note="Holds if both counts are within 20%. The networks are other draws than the paper's.",
    )
