"""The nominal traffic, with and without correlations."""

from collections.abc import Iterator

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.tomography.comparison import PAST_MEAN, gain_claims, results
from workflow.scripts.tomography.published import ERRORS

_TOLERANCE, _TRACKS, _FOLLOWS = 0.05, 0.25, 0.5
_WHERE = "Section IX-C, Fig. 9"


def check(job: Job) -> Iterator[Claim]:
    p1, p5 = results(job)
    flow = p1.get("flow_name") or "-".join(job.params["flow"])
    published = ERRORS["e_x"]["p5"]

    def accurate(text: str, printed: str | float, key: str, limit: float) -> Claim:
        ours, trivial = p5["trials"][key], p5["past_mean"][key]
        holds, control = ((error <= limit) & (error < trivial) for error in (ours, trivial))
        return Claim(
            text,
            published=printed,
            measured=f"relative error {spread(ours, '.2f')}",
            holds=holds,
            where=_WHERE,
            control=Control(PAST_MEAN, spread(trivial, ".2f"), control),
            note=f"Holds if the error is at most {limit:.2f} and below the control's, which "
            f"needs no measurement. (P1) has {spread(p1['trials'][key], '.2f')}.",
            cause="Our day may differ more from its past than the paper's does: the past days' "
            f"mean has an error of {spread(trivial, '.2f')}.",
            guess=True,
        )

    text = f"With correlations, (P5) reaches e_x = {published}"
    yield accurate(text, published, "e_x", published + _TOLERANCE)
    yield from gain_claims(job, "e_x", _WHERE)
    yield accurate(f"(P5) tracks the unsampled flow {flow}", "fairly well", "e_flow", _TRACKS)

    shape, loads = p1["trials"]["shape"], p1["least_norm"]["shape"]
    yield Claim(
        "(P1) misses even the large-scale variations of that flow",
        published="misses them",
        measured=f"correlation with the truth: (P1) {spread(shape, '.2f')}, "
        f"(P5) {spread(p5['trials']['shape'], '.2f')}",
        holds=shape < _FOLLOWS,
        where=_WHERE,
        note=f"Of hourly means, whatever the level. Holds below {_FOLLOWS}.",
        cause="On our day the link loads carry this flow's variations. The flows of least norm "
        "that give the nominal loads, with no sample and no prior, have a correlation of "
        f"{spread(loads, '.2f')}.",
        guess=bool(loads.median() < _FOLLOWS),
    )
