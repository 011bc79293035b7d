"""BPDN: who wins, and what makes it hard."""

from collections.abc import Iterator

import numpy as np

from workflow.frame.claim import Claim, spread
from workflow.frame.job import Job
from workflow.scripts.dadmm.verdicts import Steps, beats_zhu, moves_more, stopped

_PRINTED_BETA = {7: 1.0, 902: 0.3}
_WHERE = "Section V, Fig. 5"


def check(job: Job) -> Iterator[Claim]:
    steps = Steps.read(job, "bpdn")
    yield beats_zhu(steps, "BPDN", _WHERE)
    text = "Only Zhu reaches the step limit, on the geometric network"
    yield stopped(steps, {("zhu", 6)}, text, "stopped: Zhu on network 6", _WHERE)
    yield moves_more(steps, "network", _WHERE)
    for part in job.parts("bpdn"):
        yield _printed_beta(job.load("sparco"), int(part["problem"]))


def _printed_beta(stored: dict[str, np.ndarray], number: int) -> Claim:
    matrix, data = stored[f"matrix{number}"], stored[f"bpdn{number}"]
    clean = stored.get(f"clean{number}")
    beta, peak = _PRINTED_BETA[number], np.abs(data @ matrix).max(axis=1)
    measured, holds = f"zero from β = {spread(peak)}", None
    if clean is None:
        holds = bool(beta < peak.min())
        ratio = np.linalg.norm(data) / np.linalg.norm(stored[f"lasso{number}"])
        note = f"The authors' b for BPDN has {ratio:.1f} times the norm of their b for the LASSO."
    else:
        noise = np.linalg.norm(data - clean, axis=1) / np.linalg.norm(clean)
        measured += f" with noise {spread(noise, '.1f')} times the signal"
        measured += f"; from {np.abs(clean @ matrix).max():.2g} with none"
        note = "The paper gives no size for the noise, and ours is chosen to allow this β."
    return Claim(
        f"On Sparco {number}, the printed β leaves a minimiser that is not zero",
        published=f"β = {beta:g}",
        measured=measured,
        holds=holds,
        where=_WHERE,
        kind="set-up",
        note=f"The minimiser is zero from β = max|Aᵀb| up. {note}",
        inputs=["sparco"],
    )
