"""One self-contained HTML page on a detection."""

from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from srrm import __version__
from srrm.cli import _plots
from srrm.cli._terminal import counted, printable

_DRAWN, _LISTED, _NAMES = 10, 100, 8


def render(found: Any, loads: pd.DataFrame, *, source: str, routed: bool, notes: list[str]) -> str:
    """Return the page. ``loads`` has the rows and columns of ``found.nominal``."""
    listed = found.incidents.head(_LISTED).to_dict("records")
    incidents = [_incident_in_words(incident, found.events) for incident in listed]
    with _plots.plain_style():
        for incident, words in zip(listed[:_DRAWN], incidents, strict=False):
            words |= _draw(incident, loads, found.nominal)
        picture, caption = _map(found, loads, routed, listed[:_DRAWN])
    pages = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined, finalize=printable
    )
    template = files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    return pages.from_string(template).render(
        version=__version__,
        source=source,
        summary=summary(found, loads, routed),
        map=picture,
        map_caption=caption,
        incidents=incidents,
        n_incidents=len(found.incidents),
        events=[_in_words(event) for event in found.events.head(_LISTED).to_dict("records")],
        n_events=len(found.events),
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


def amount(size: float) -> str:
    """Return a signed size in three digits, with an SI prefix from a thousand on."""
    size = float(f"{size:.3g}")
    if not 1e3 <= abs(size) < 1e18:
        return f"{size:+.3g}"
    power = int(np.log10(abs(size))) // 3
    return f"{size / 1000**power:+.3g}{' kMGTP'[power]}"


def _in_words(row: dict[str, Any]) -> dict[str, Any]:
    """Format an event or an incident."""
    lists = {name: _some(row[name]) for name in ("flows", "links", "alternatives") if name in row}
    return row | lists | {"size": amount(row["size"]), "score": f"{row['score']:.3f}"}


def _incident_in_words(incident: dict[str, Any], events: pd.DataFrame) -> dict[str, Any]:
    others = (flow for row in incident["events"][:1] for flow in events["alternatives"][row])
    rivals = tuple(flow for flow in others if flow not in incident["flows"])
    return _in_words(incident | {"alternatives": rivals, "picture": None})


def _some(names: tuple[Any, ...]) -> str:
    rest = f" and {len(names) - _NAMES:,} more" if len(names) > _NAMES else ""
    return ", ".join(map(str, names[:_NAMES])) + rest


def _draw(incident: dict[str, Any], loads: pd.DataFrame, nominal: pd.DataFrame) -> dict[str, Any]:
    """Draw the links that weigh most in an incident."""
    first, last = (loads.index.get_loc(incident[end]) for end in ("start", "end"))
    links = list(incident["links"])
    drawn = links[: _plots.LINKS]
    picture = _plots.event_series(loads[drawn], nominal[drawn], first, last)
    return {"picture": picture, "hidden": len(links) > len(drawn)}


def _map(
    found: Any, loads: pd.DataFrame, routed: bool, top: list[dict[str, Any]]
) -> tuple[str, str]:
    scores = found.scores
    # Flows in the order of their best incident or event, then of their best score.
    ranked = [
        *(incident["flows"][0] for incident in top if incident["flows"]),
        *found.events["flow"],
        *scores.max().sort_values(ascending=False, kind="stable").index,
    ]
    shown = scores.columns[scores.columns.isin(list(dict.fromkeys(ranked))[: _plots.MAP_FLOWS])]
    marks = [
        (rank, scores.index.get_loc(incident["start"]), shown.get_loc(flow))
        for rank, incident in enumerate(top, 1)
        for flow in incident["flows"][:1]
        if flow in shown
    ]
    caption = "Events are red if traffic rose, and blue if it dropped. Other scores are grey."
    missing = loads.isna()
    gaps = missing.all(axis=1).to_numpy()[:, None] if routed else missing[shown].to_numpy()
    if gaps.any():
        caption += " Yellow is time without a measurement."
    if marks:
        caption += " Numbers are the ranks of the top incidents."
    if len(shown) < scores.shape[1]:
        caption += f" Of {scores.shape[1]:,} flows, the {len(shown)} that rank highest are drawn."
    if (step := -(-len(scores) // _plots.MAP_COLUMNS)) > 1:
        caption += f" Each column shows the highest score of {step:,} time bins."
    measured = scores[shown].mask(np.broadcast_to(gaps, (len(scores), len(shown))))
    signs = np.sign(found.anomalies[shown].to_numpy())
    return _plots.anomaly_map(measured, signs, marks), caption
