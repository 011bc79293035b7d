"""What flow samples add to link loads."""

from collections.abc import Iterator

import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.tomography.published import GAINS, SHARE
from workflow.shared.claims import listed

_PARTS = {"e_x": "nominal", "e_a": "anomalous"}
_ENOUGH = 0.75  # of the published gain
_FLAT = 0.25  # of the first slope
_EXACT = 0.02
_WHERE = "Section IX-B, Fig. 5"
_DEAF = "(P1) that ignores the samples"


def check(job: Job) -> Iterator[Claim]:
    """Each table of errors has a row for each draw, and a column for each share."""
    errors, raw = (
        job.table("netflow", key).pivot(index="draw", columns="share")
        for key in ("errors", "raw_errors")
    )
    deaf = errors.apply(lambda column: errors[column.name[0], 0])
    last = errors["e_a"].columns[-1]
    for key, part in _PARTS.items():
        gain, limit = _gain(errors[key]), _ENOUGH * GAINS[key]
        yield Claim(
            f"Sampling {SHARE:.0%} of the flows' cells lowers the {part} error",
            published=f"by {GAINS[key]:.0%}",
            measured=_change(errors[key]),
            holds=gain >= limit,
            where=_WHERE,
            control=Control(_DEAF, _change(deaf[key]), _gain(deaf[key]) >= limit),
            note=f"Holds at {_ENOUGH:.0%} of the published gain or more. Loads and samples are of "
            "X₀ + A₀, which is model-labelled. The weights are tuned on it.",
            cause=f"The gain depends on the window, and we lack the paper's. With {last:.0%} of "
            f"the cells sampled it is {spread(_gain(errors[key], last), '.0%')}.",
            guess=True,
        )

    e_x, e_a = _gain(errors["e_x"]), _gain(errors["e_a"])
    yield Claim(
        "Samples help the nominal traffic more than the anomalies",
        published="more",
        measured=f"{spread(e_x, '.0%')} against {spread(e_a, '.0%')}",
        holds=e_x > e_a,
        where=_WHERE,
        control=Control(_DEAF, "no gain in either", _gain(deaf["e_x"]) > _gain(deaf["e_a"])),
        note=f"Holds if the relative gain at {SHARE:.0%} is larger.",
        cause=f"With no samples e_x is {spread(errors['e_x'][0], '.2f')} and e_a is "
        f"{spread(errors['e_a'][0], '.2f')}, so the paper's window may leave e_x more to gain.",
        guess=True,
    )

    rises = (_slopes(errors["e_sum"]) <= 0).to_numpy()
    exact = rises & (errors["e_sum"].iloc[:, 1:] < _EXACT).to_numpy()
    yield Claim(
        "The error falls as the share of samples grows",
        published="falls",
        measured=f"median e_x + e_a = {listed(errors['e_sum'].median(), '.2f')}",
        holds=_falls(errors["e_sum"]),
        where=_WHERE,
        control=Control(
            _DEAF, f"{deaf['e_sum'][last].median():.2f} throughout", _falls(deaf["e_sum"])
        ),
        note=f"Holds if it falls at every step of {listed(errors['e_sum'].columns, '.0%')}.",
        cause=f"It fails to fall in {rises.sum()} of {rises.size} steps. In {exact.sum()} of them "
        f"it is already below {_EXACT}, where the solver's tolerance and the grid decide it.",
        guess=bool(exact.sum() < rises.sum()),
    )

    yield Claim(
        "Beyond some share, more samples add little to finding anomalies",
        published="no extra appeal",
        measured=f"the last slope of e_a is {spread(_flatness(errors['e_a']), '.0%')} of the first",
        holds=_levels_off(errors["e_a"]),
        where=_WHERE,
        control=Control(_DEAF, "no first slope", _levels_off(deaf["e_a"])),
        note=f"Holds if e_a falls from 0 to {SHARE:.0%}, and at most {_FLAT:.0%} as steeply in the "
        f"last step, which ends at {last:.0%}.",
        cause="X₀ + A₀ has no noise, so e_a keeps falling, to "
        f"{spread(errors['e_a'][last], '.2f')}. On the measured flows, which have a floor, the "
        f"last slope is {spread(_flatness(raw['e_a']), '.0%')} of the first.",
        guess=bool(_levels_off(raw["e_a"]).mean() <= 0.5),
    )

    floor, limit = raw["floor"][0], _ENOUGH * GAINS["e_a"]
    yield Claim(
        "Samples of the measured flows lower the anomalous error too",
        published="not tried",
        measured=_change(raw["e_a"]),
        holds=_gain(raw["e_a"]) >= limit,
        where="Fig. 5(b)",
        kind="extra",
        note=f"Holds at a gain of {limit:.1%}, as for X₀ + A₀. The labels are the same.",
        cause="The measured flows also hold the small spikes that A₀ leaves out: robust PCA of all "
        f"their cells has e_a = {spread(floor, '.2f')}. Without those spikes, the same samples "
        f"lower e_a by {spread(e_a, '.0%')}.",
        guess=bool((e_a >= limit).mean() <= 0.5),
    )
    if raw["tomogravity"].notna().all(axis=None):
        ours, rival = raw["whole"], raw["tomogravity"]
        yield Claim(
            f"With {SHARE:.0%} of samples, (P1) estimates whole flows better than tomogravity",
            published="not tried",
            measured=f"{spread(ours[SHARE], '.3f')} against {spread(rival[SHARE], '.3f')}",
            holds=ours[SHARE] < rival[SHARE],
            where="Fig. 5(c)",
            kind="extra",
            note="Relative errors on the measured flows. Only (P1) is tuned on the truth.",
            cause="Tomogravity has a prior on the flows' sizes, and (P1) has none: with no samples "
            f"their errors are {rival[0].median():.2f} and {ours[0].median():.2f}, and with "
            f"{last:.0%} they are {rival[last].median():.2f} and {ours[last].median():.2f}.",
            guess=not (rival[0].median() < ours[0].median() and (ours < rival)[last].all()),
        )


def _gain(error: pd.DataFrame, share: float = SHARE) -> pd.Series:
    return 1 - error[share] / error[0]


def _change(error: pd.DataFrame) -> str:
    before, after = error[0].median(), error[SHARE].median()
    return f"by {spread(_gain(error), '.0%')}; median {before:.2f} to {after:.2f}"


def _slopes(error: pd.DataFrame) -> pd.DataFrame:
    return (-error.diff(axis=1) / error.columns.to_series().diff()).iloc[:, 1:]


def _falls(error: pd.DataFrame) -> pd.Series:
    return (_slopes(error) > 0).all(axis=1)


def _flatness(error: pd.DataFrame) -> pd.Series:
    return _slopes(error).iloc[:, -1] / ((error[0] - error[SHARE]) / SHARE)


def _levels_off(error: pd.DataFrame) -> pd.Series:
    return (_gain(error) > 0) & (_flatness(error) <= _FLAT)
