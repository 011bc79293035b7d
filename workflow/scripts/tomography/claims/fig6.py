"""How well (P1) follows single flows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from srrm.metrics import relative_error
from workflow.frame.claim import Claim
from workflow.frame.job import Job
from workflow.scripts.tomography.flows import between_routers, busiest, names_of, rows_of
from workflow.shared.traces import other_network

_CLOSE = 0.2
_PICKED = 0.8


def check(job: Job) -> Iterator[Claim]:
    data, fit = job.load("windows"), job.load("netflow")
    rows = rows_of(data, job.params["flows"])
    errors = {
        k: relative_error(fit["low_rank"][i], data["low_rank"][0, i]) for k, i in rows.items()
    }
    yield Claim(
        "The nominal traffic of Chicago's flows is closely tracked",
        published="closely",
        measured=", ".join(f"{name} {error:.2f}" for name, error in errors.items()),
        holds=max(errors.values()) <= _CLOSE,
        note=f"Holds if each flow's relative error is at most {_CLOSE}.",
    )

    truth = data["anomalies"][0] != 0
    flagged = np.abs(fit["sparse"]) >= np.abs(data["anomalies"][0][truth]).min() / 2
    rule = "A cell is flagged at half the size of the smallest model-labelled anomaly."
    routed = between_routers(data)[:, None]
    found, false = flagged[truth & routed].mean(), flagged[~truth & routed].mean()
    shown = list(rows.values())
    yield Claim(
        "Significant spikes are picked",
        published="correctly picked",
        measured=f"{found:.0%}, with {false:.1%} of false alarms",
        holds=found >= _PICKED,
        note=f"Holds at {_PICKED:.0%} or more. {rule} Judged on all flows between routers; "
        f"with the self-flows, which are measured directly, it is {flagged[truth].mean():.0%}. "
        "The named flows "
        f"hold {truth[shown].sum()} labelled cells, of which {(flagged & truth)[shown].sum()} are "
        "flagged. The paper's spike of 11 December is outside the real week.",
    )

    pair = _short_and_long(data)
    short, long = (flagged & ~truth)[pair].sum(axis=1)
    near, far = (names_of(data)[row] for row in pair)
    hops = "the most links" if other_network(data) else "several links"
    whose = f" for {near}" * other_network(data)
    yield Claim(
        "CHIN-IPLS, on a single link, has many false alarms",
        published="high",
        measured=f"{short}{whose}, against {long} for {far}",
        holds=short > long,
        note=f"Holds if it has more than {far}, which crosses {hops}. {rule}",
    )


def _short_and_long(data: dict[str, Any]) -> list[int]:
    """Return the paper's two flows, or the busiest of those on the fewest and the most links."""
    if not other_network(data):
        return [*rows_of(data, ["CHIN-IPLS", "CHIN-LOSA"]).values()]
    routed, hops = between_routers(data), data["routing"].sum(axis=0)
    rows = [row for row in busiest(data) if routed[row]] or busiest(data)
    return [min(rows, key=hops.__getitem__), max(rows, key=hops.__getitem__)]
