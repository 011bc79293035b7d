"""What Section VI-B says of Fig. 8."""

from collections.abc import Iterator

from workflow.frame.claim import Claim
from workflow.frame.job import Job

_SLACK, _KEPT, _TRACKED = 0.05, 0.75, 0.1


def check(job: Job) -> Iterator[Claim]:
    result = job.load("monitoring")
    full, partial = result["finals"].iloc[0], result["finals"].iloc[1]
    taught = result["taught_grid"].sort_values("error").iloc[0]
    if_taught = "Taught the labels' nominal traffic first, and tuned again, it reaches"
    yield Claim(
        "Algorithm 2 detects Internet2's anomalies",
        published="P_D 0.72 at P_FA 0.011",
        measured=f"P_D {full['detection']:.2f} at P_FA {full['false_alarm']:.3f}",
        holds=full["detection"] >= 0.72 - _SLACK,
        note=f"Holds if at most {_SLACK} lower. Model-labelled; lam_rank = {result['lam_rank']:g} "
        f"and lam_sparse = {result['lam_sparse']:g} are tuned on the labels. The printed weights, "
        f"read in mean flows, give {result['printed_detection']:.2f}. "
        f"{if_taught} {taught['detection']:.2f}.",
    )
    yield Claim(
        f"Detection degrades gracefully with {1 - partial['observed']:.0%} of the loads missing",
        published="gracefully",
        measured=f"P_D {full['detection']:.2f} to {partial['detection']:.2f}",
        holds=partial["detection"] >= _KEPT * full["detection"] > 0,
        note=f"Holds if {_KEPT:.0%} of P_D is kept, at the same weights and P_FA.",
    )
    yield Claim(
        "Link traffic is tracked accurately",
        published="accurately",
        measured=f"relative error {full['late_error']:.3f}; {partial['late_error']:.3f} if missing",
        holds=max(full["late_error"], partial["late_error"]) <= _TRACKED,
        note=f"All links, in the second half of the run. Holds at {_TRACKED} or less. "
        f"{if_taught} {taught['late_error']:.2f}.",
    )
