"""The anomaly maps, with and without correlations."""

from collections.abc import Iterator

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.tomography.comparison import gain_claims, results
from workflow.scripts.tomography.published import ERRORS

_WHERE = "Section IX-C, Fig. 8"


def check(job: Job) -> Iterator[Claim]:
    p1, p5 = results(job)
    published = ERRORS["e_a"]["p5"]
    yield Claim(
        f"With correlations, (P5) reaches e_a = {published}",
        published=published,
        measured=spread(p5["trials"]["e_a"], ".2f"),
        holds=None,
        where=_WHERE,
        note="The paper gives the bursts' size no unit, and e_a depends on it. Ours is the mean "
        f"flow; with bursts {job.params['larger']:g} times as large, e_a is "
        f"{spread(p5['larger']['e_a'], '.2f')}.",
    )
    yield from gain_claims(job, "e_a", _WHERE)

    flicker, steady, none = (t["flicker"] for t in (p1["trials"], p5["trials"], p1["past_mean"]))
    yield Claim(
        "(P1) spots the bursts intermittently",
        published="intermittent, unlike (P5)",
        measured=f"(P1) {spread(flicker, '.1%')}, (P5) {spread(steady, '.1%')}",
        holds=flicker > 2 * steady,
        where=_WHERE,
        control=Control("No anomalies, in place of (P1)", spread(none, ".1%"), none > 2 * steady),
        note="The share of steps within a burst at which the estimate crosses half the true "
        "size. Holds if that of (P1) is more than twice that of (P5).",
        cause="A burst that (P1) finds or misses whole does not flicker. Its e_a is "
        f"{spread(p1['trials']['e_a'], '.2f')}.",
        guess=True,
    )
