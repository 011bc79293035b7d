"""A published claim, and how its verdict is reached."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from workflow.frame.job import Job

VERDICTS = REPRODUCED, NOT_REPRODUCED, NOT_TESTABLE = (
    "reproduced",
    "not reproduced",
    "not testable",
)
COLUMNS = ("paper", "figure", "claim", "published", "measured", "data", "verdict", "note")


@dataclass(frozen=True)
class Claim:
    """What a paper says and what was measured. ``note`` gives the test and its tolerance.

    A claim is not testable at smoke size unless ``any_size``, nor on a stand-in for the
    paper's data, generated or real, unless ``any_data``. ``inputs`` are those it rests on, if
    not all of the step's.
    """

    claim: str
    _: KW_ONLY
    published: str | float
    measured: str | float
    holds: bool | np.bool_
    note: str = ""
    any_size: bool = False
    any_data: bool = False
    inputs: Sequence[str] = ()


def judge(claim: Claim, job: Job) -> dict[str, str]:
    """Return the claim's row of the table."""
    if not isinstance(claim.holds, bool | np.bool_):  # NaN, for one, would count as true
        raise TypeError(f"holds must be True or False, not {claim.holds!r}: {claim.claim}")
    sources = job.sources(*claim.inputs)
    verdict, why = REPRODUCED if claim.holds else NOT_REPRODUCED, ""
    if job.settings["preset"] == "smoke" and not claim.any_size:
        verdict, why = NOT_TESTABLE, "Run at smoke size."
    elif any(sources.values()) and not claim.any_data:
        outcome = "holds" if claim.holds else "does not hold"
        verdict, why = NOT_TESTABLE, f"Run on other data than the paper's, where it {outcome}."
    cells = (job.paper, job.name, claim.claim, _text(claim.published), _text(claim.measured))
    note = f"{why} {claim.note}".strip()
    return dict(zip(COLUMNS, (*cells, "; ".join(sources), verdict, note), strict=True))


def _text(value: str | float) -> str:
    return f"{value:.3g}" if isinstance(value, float | np.floating) else str(value)
