"""How well (P1) follows single flows."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.tomography.flows import between_routers, busiest, names_of, rows_of
from workflow.scripts.tomography.spikes import RULE
from workflow.shared.traces import other_network

_CLOSE = 0.2
_PICKED, _FALSE = 0.8, 0.05
_WHERE = "Section IX-B, Fig. 6"


def check(job: Job) -> Iterator[Claim]:
    data, result = job.load("windows"), job.load("netflow")
    share, last = result["shown_share"], result["errors"]["share"].max()
    now, most = (
        result["by_flow"][result["by_flow"]["share"] == one].pivot(index="draw", columns="flow")
        for one in (share, last)
    )
    rows = rows_of(data, job.params["flows"])
    shown = [*rows.values()]

    def tracks(flows: pd.DataFrame, key: str = "error") -> pd.Series:
        error = flows[key][shown]
        return ((error <= _CLOSE) & (error < flows["level_error"][shown])).all(axis=1)

    def worded(error: pd.DataFrame) -> str:
        return ", ".join(f"{name} {spread(error[row], '.2f')}" for name, row in rows.items())

    yield Claim(
        "The nominal traffic of Chicago's flows is closely tracked",
        published="closely",
        measured=worded(now["error"]),
        holds=tracks(now),
        where=_WHERE,
        control=Control(
            "The mean of each flow's samples",
            worded(now["level_error"]),
            tracks(now, "level_error"),
        ),
        note=f"Holds if each flow's relative error is at most {_CLOSE}, and below the control's, "
        "which follows no variation.",
        cause=f"Samples are too few. With {last:.0%} in place of {share:.0%}, the errors are "
        f"{worded(most['error'])}.",
        guess=bool(tracks(most).mean() <= 0.5),
    )

    spikes, more = (result["errors"][result["errors"]["share"] == one] for one in (share, last))
    yield Claim(
        "Significant spikes are picked",
        published="correctly picked",
        measured=_rates(spikes),
        holds=_picks(spikes),
        where=_WHERE,
        control=Control(
            "The same flags, shuffled", _rates(spikes, "shuffled_"), _picks(spikes, "shuffled_")
        ),
        note=f"Holds at {_PICKED:.0%} or more, with at most {_FALSE:.0%} of false alarms, on all "
        f"flows between routers. {RULE}",
        cause=f"Samples are too few. With {last:.0%} in place of {share:.0%}, it is "
        f"{_rates(more)}.",
        guess=bool(_picks(more).mean() <= 0.5),
    )

    pair = _short_and_long(data)
    near, far = (names_of(data)[row] for row in pair)
    alarms = now["false_alarms"]
    short, long = (alarms[row] for row in pair)
    yield Claim(
        "A spike of CHIN-LOSA at 9:20 p.m. on December 11 is found",
        published="found",
        measured="that day is not in the trace",
        holds=None,
        where=_WHERE,
        note="We lack that week. The row above judges all the spikes of ours.",
    )

    hops, routed = data["routing"].sum(axis=0), between_routers(data)
    single = routed & (hops <= 1)
    on_one, on_more = (alarms.loc[:, kind].sum(axis=1) for kind in (single, routed & ~single))
    yield Claim(
        "CHIN-IPLS, on a single link, has many false alarms",
        published="high",
        measured=f"{spread(short, 'g')} for {near}, against {spread(long, 'g')} for {far}",
        holds=short > long,
        where=_WHERE,
        note=f"Holds if it has more than {far}, which crosses more links. {RULE}",
        cause="False alarms follow the spikes of the window, and we lack the paper's. Here the "
        f"{single.sum()} flows on one link have {spread(on_one, 'g')} in all, and the "
        f"{(routed & ~single).sum()} on more have {spread(on_more, 'g')}.",
        guess=True,
    )


def _picks(spikes: pd.DataFrame, prefix: str = "") -> pd.Series:
    return (spikes[f"{prefix}found"] >= _PICKED) & (spikes[f"{prefix}false"] <= _FALSE)


def _rates(spikes: pd.DataFrame, prefix: str = "") -> str:
    found, false = spikes[f"{prefix}found"], spikes[f"{prefix}false"]
    return f"{spread(found, '.0%')}, with {false.median():.2%} of false alarms"


def _short_and_long(data: dict[str, Any]) -> list[int]:
    """Return the paper's two flows, or the busiest of those on the fewest and the most links."""
    if not other_network(data):
        return [*rows_of(data, ["CHIN-IPLS", "CHIN-LOSA"]).values()]
    routed, hops = between_routers(data), data["routing"].sum(axis=0)
    rows = [row for row in busiest(data) if routed[row]] or busiest(data)
    return [min(rows, key=hops.__getitem__), max(rows, key=hops.__getitem__)]
