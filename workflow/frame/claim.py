"""A published claim, and how its verdict is reached: see docs/claims.md."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from workflow.frame.job import Job

VERDICTS = REPRODUCED, NOT_REPRODUCED, NOT_TESTABLE = (
    "reproduced",
    "not reproduced",
    "not testable",
)
COLUMNS = (
    *("paper", "figure", "claim", "published", "measured", "data", "verdict", "note"),
    *("kind", "where", "draws", "marginal", "control", "control_passes", "cause"),
)
KINDS = {"claim": "The paper's claims", "set-up": "Checks of our set-up", "extra": "Our own cases"}
GUESS = "A guess: "
_CLEAR = 0.8  # a verdict that fewer of the draws share is marginal


class Control(NamedTuple):
    """A trivial method under the claim's own test, which it must fail."""

    name: str
    measured: str | float
    holds: Any  # as for a claim


@dataclass(frozen=True)
class Claim:
    """What a paper says and what was measured. ``note`` gives the test and its tolerance.

    Attributes:
        holds: the test's outcome, or one outcome for each draw, of which more than half must
            hold. None reports a measurement that no fair limit can judge; ``note`` says why.
        where: the paper's section or figure, if not just the figure that is being judged.
        kind: only a "claim" is counted. A "set-up" check and our "extra" cases are shown apart.
        control: for a claim about an estimator's quality.
        cause: why it fails, with the experiment that shows it; shown only if it does fail.
        guess: whether no experiment shows that cause.
        marginal: whether the measurement is so near the limit that it could as well have flipped.
        any_size: whether it is testable at smoke size.
        any_data: whether it is testable on other data than the paper's, generated or real.
        inputs: those that it rests on, if not all of the rule's.
    """

    claim: str
    _: KW_ONLY
    published: str | float
    measured: str | float
    holds: Any
    note: str = ""
    where: str = ""
    kind: Literal["claim", "set-up", "extra"] = "claim"
    control: Control | None = None
    cause: str = ""
    guess: bool | np.bool_ = False
    marginal: bool | np.bool_ = False
    any_size: bool = False
    any_data: bool = False
    inputs: Sequence[str] = ()


def spread(values: Any, spec: str = ".3g") -> str:
    """Word the draws of a measurement as their median and range, as in "0.74 (0.73 to 0.76)"."""
    values = np.asarray(values, float).ravel()
    texts = (format(f(values), spec) for f in (np.median, np.min, np.max))
    middle, low, high = (re.sub(r"^-(?=[0.]+%?$)", "", text) for text in texts)  # no "-0.0"
    return middle if low == high else f"{middle} ({low} to {high})"


def judge(claim: Claim, job: Job) -> dict[str, str]:
    """Return the claim's row of the table."""
    if claim.kind not in KINDS:
        raise ValueError(f"kind must be one of {[*KINDS]}, not {claim.kind!r}: {claim.claim}")
    sources, control = job.sources(*claim.inputs), claim.control
    draws = np.zeros(0, bool) if claim.holds is None else _outcomes(claim.holds, claim)
    share = draws.mean() if draws.size else np.nan
    trivial = bool(draws.size and control and _outcomes(control.holds, claim).mean() > 0.5)

    verdict, why = NOT_TESTABLE, ""
    if job.settings["preset"] == "smoke" and not claim.any_size:
        why = "Run at smoke size."
    elif draws.size and any(sources.values()) and not claim.any_data:
        outcome = "holds" if share > 0.5 else "does not hold"
        why = f"Run on other data than the paper's, where it {outcome}."
    elif trivial and share > 0.5:
        why = "The control passes too, so the test shows nothing."
    elif draws.size:
        verdict = REPRODUCED if share > 0.5 else NOT_REPRODUCED

    split = max(share, 1 - share) < _CLEAR - 1e-9
    cause = claim.cause if verdict == NOT_REPRODUCED else ""
    note = " ".join(filter(None, [why, claim.note, *job.remarks(*claim.inputs)]))
    cells = (
        *(job.paper, job.name, claim.claim, _text(claim.published), _text(claim.measured)),
        *("; ".join(sources), verdict, note, claim.kind),
        claim.where or job.name.replace("fig", "Fig. ").replace("table", "Table "),
        f"holds on {draws.sum()} of {draws.size}" if draws.size > 1 else "",
        "marginal" if verdict != NOT_TESTABLE and (split or claim.marginal) else "",
        f"{control.name}: {_text(control.measured)}" if control else "",
        ("yes" if trivial else "no") if control and draws.size else "",
        GUESS + cause if cause and claim.guess else cause,
    )
    return dict(zip(COLUMNS, cells, strict=True))


def _outcomes(holds: Any, claim: Claim) -> np.ndarray:
    outcomes = np.asarray(holds).ravel()
    if outcomes.dtype != bool or not outcomes.size:  # NaN, for one, would count as true
        raise TypeError(f"holds must be True or False, not {holds!r}: {claim.claim}")
    return outcomes


def _text(value: str | float) -> str:
    return f"{value:.3g}" if isinstance(value, float | np.floating) else str(value)
