"""The structure of the traffic."""

from collections.abc import Iterator

import numpy as np

from workflow.frame.claim import Claim, spread
from workflow.frame.job import Job
from workflow.shared.claims import three_singular_values
from workflow.shared.labels import printed_labels

_PUBLISHED = 0.011


def check(job: Job) -> Iterator[Claim]:
    data = job.load("windows")
    yield three_singular_values(data["low_rank"][0], where="Section IX")

    windows = zip(data["sparse"], data["routing"] @ data["flows"], strict=True)
    shares = np.array([printed_labels(sparse, loads).mean() for sparse, loads in windows])
    yield Claim(
        "Share of cells whose sparse part exceeds 50‖Y‖_F/LT",
        published=f"{_PUBLISHED:.2%}",
        measured=spread(shares, ".2%"),
        holds=(shares >= _PUBLISHED / 2) & (shares <= 2 * _PUBLISHED),
        where="Section IX",
        kind="set-up",
        note=f"Holds within a factor of 2, in each window of {data['flows'].shape[-1]} bins. The "
        "threshold falls as 1/√T, and the paper does not say which T it used. Figs. 5 and 6 "
        "label by share instead.",
    )
