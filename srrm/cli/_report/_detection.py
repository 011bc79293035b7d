"""The report of ``srrm detect``."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from srrm.cli._report import _page, _scores, _series, _words
from srrm.cli._report._map import Map
from srrm.cli._terminal import counted

LISTED, LINKS = 100, 6
_AROUND = 48  # bins on each side of an incident's start and end that are never thinned


def render(
    found: Any,
    loads: pd.DataFrame,
    network: Map | None,
    *,
    source: str,
    routed: bool,
    notes: list[str],
) -> str:
    """Return the page. ``loads`` has the rows and columns of ``found.nominal``."""
    incidents = [
        _describe(one, found, loads, network)
        for one in found.incidents.head(LISTED).to_dict("records")
    ]
    kept: dict[Any, set[int]] = defaultdict(set)
    for one in incidents:
        near = np.add.outer(one["ends"], np.arange(-_AROUND, _AROUND + 1)).clip(0, len(loads) - 1)
        for row in one["rows"]:
            kept[row["link"]].update(near.ravel().tolist(), [row["bin"]])
    time, series = _series.Charted(loads.index, len(kept)), []
    for link, bins in kept.items():
        measured, usual = loads[link].to_numpy(float), found.nominal[link].to_numpy(float)
        columns = {"usual": usual, "measured": measured}
        series.append(time.series(columns, [measured, -measured], bins))
    place = {link: i for i, link in enumerate(kept)}
    items = [
        {
            "panels": [{"series": place[row["link"]]} | _title(row) for row in one["rows"]],
            "span": time.x[one["ends"]].tolist(),
            "score": one["score"],
            "kind": one["kind"],
            "path": network.lit(one["path"]) if network else [],
            "others": network.lit(one["links"]) if network else [],
        }
        for one in incidents
    ]
    scores, caption = _scores.chart(found, loads, routed, time)
    unit = f"{'Load' if routed else 'Value'} (input's units)"
    return _page.render(
        "detection",
        "detect",
        {"time": time.axis(), "unit": unit, "series": series, "items": items, "scores": scores},
        title=f"Anomalies in {source}",
        summary=summary(found, loads, routed),
        incidents=incidents,
        n_incidents=len(found.incidents),
        events=found.events.head(LISTED).to_dict("records"),
        n_events=len(found.events),
        moment=_words.moment,
        map=network,
        counts=network and network.counts(found.incidents.get("links", ())),
        caveat=time.caveat(),
        around=_AROUND,
        scores_caption=caption,
        routed=routed,
        notes=notes,
    )


def summary(found: Any, loads: pd.DataFrame, routed: bool) -> str:
    """Say what was found, and in what."""
    n_events, missing = len(found.events), int(loads.isna().to_numpy().sum())
    flows = counted(found.scores.shape[1], "flow")
    outcome = (
        f"{counted(n_events, 'event')} on {found.events['flow'].nunique():,} of {flows}"
        if n_events
        else f"No events on {flows}"
    )
    if len(found.incidents):
        outcome = f"{counted(len(found.incidents), 'incident')}, and {outcome.lower()}"
    elif n_events:
        outcome = f"No incidents, but {outcome}"
    return (
        f"{outcome}, at threshold {found.threshold:g}. The input has "
        + (f"{counted(loads.shape[1], 'link')} and " if routed else "")
        + f"{counted(len(loads), 'time bin')}, from {loads.index[0]} to {loads.index[-1]}"
        + (f", with {counted(missing, 'value')} missing." if missing else ".")
    )


def _describe(
    incident: dict[str, Any], found: Any, loads: pd.DataFrame, network: Map | None
) -> dict[str, Any]:
    """Add the path of the weightiest flow, its rivals, and a row for each link that is drawn."""
    events, flows = found.events, incident["flows"]
    own = [row for row in incident["events"] if events["flow"].iat[row] in flows[:1]][:1]
    path = [link for row in own for link in events["links"].iat[row]]
    rivals = [flow for row in own for flow in events["alternatives"].iat[row] if flow not in flows]
    ends = [loads.index.get_loc(incident[end]) for end in ("start", "end")]
    drawn = incident["links"][:LINKS]
    first = [link for link in (network.along(path) if network else ()) if link in drawn]
    rows = [_peak(link, loads, found.nominal, *ends) for link in dict.fromkeys([*first, *drawn])]
    return incident | {"path": path, "alternatives": rivals, "ends": ends, "rows": rows}


def _peak(
    link: Any, loads: pd.DataFrame, nominal: pd.DataFrame, first: int, last: int
) -> dict[str, Any]:
    """Describe the bin of an incident in which a link is furthest from its usual level."""
    measured, usual = loads[link].to_numpy(float), nominal[link].to_numpy(float)
    distance = np.abs(measured[first : last + 1] - usual[first : last + 1])
    at = first + int(np.nan_to_num(distance, nan=-1).argmax())
    change = measured[at] - usual[at]
    words = _words.amount(change) if np.isfinite(change) else "–"
    relative = f" ({change / usual[at]:+,.0%})" if abs(change) / 100 < usual[at] else ""
    return {
        "link": link,
        "bin": at,
        "time": _words.moment(loads.index[at]),
        "measured": _words.level(measured[at]),
        "usual": _words.level(usual[at]),
        "change": words + relative,
        "relative": relative,
        "seen": bool(np.isfinite(change)),
    }


def _title(row: dict[str, Any]) -> dict[str, str]:
    note = "{measured}, usually {usual}{relative}".format(**row) if row["seen"] else "not measured"
    return {"name": _words.name(row["link"]), "note": note}
