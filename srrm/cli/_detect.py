"""``srrm detect``."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

import srrm
from srrm._userdata._labels import link_key
from srrm.cli import _inputs
from srrm.cli._flags import Reading, as_flags
from srrm.cli._outputs import Outputs, encoded
from srrm.cli._report import _detection, _map, _words
from srrm.cli._server import Remote
from srrm.cli._terminal import counted, printable, progress

_PRINTED = 10
_NUMBERS = ("Rank", "Bins", "Size", "Score")


def run(
    source: Path | Remote,
    routing: pd.DataFrame | None,
    later: list[tuple[str, Any]],
    outputs: Outputs,
    reading: Reading,
    unmatched: str,
    settings: dict[str, Any],
    topology: Path | None,
) -> None:
    routed = routing is not None
    if isinstance(source, Remote):
        loads, name = source.table(), source.name
    else:
        loads, name = _inputs.series(source, reading), _inputs.short_name(source)
    notes = [*loads.attrs["told"], *(() if routing is None else routing.attrs["told"])]
    routes: Any = routing
    if routing is not None:
        # Here, so that the report has the loads under the names that the events use.
        loads, routes, matched = _inputs.aligned(loads, routing, unmatched)
        notes += matched
    if later:
        routes = {loads.index[0]: routes} | dict(_rerouted(loads, routes, *one) for one in later)
        notes += [f"The routes changed at {time}." for time, _ in later]
    with progress("Detecting"):
        found = srrm.detect(loads, routes, unmatched=unmatched, **settings)
    notes = list(dict.fromkeys(map(as_flags, [*notes, *found.notes])))
    notes.append(_words.settings(settings))
    loads = loads.reindex(index=found.nominal.index, columns=found.nominal.columns)
    with progress("Drawing"):
        network = _map.draw(loads.columns, topology, reading["topology"]) if routed else None
        page = _detection.render(found, loads, network, source=name, routed=routed, notes=notes)
    events, _, incidents = outputs.paths
    outputs.write(_encoded(found.events, events), page, _encoded(found.incidents, incidents))

    print(printable(_detection.summary(found, loads, routed)))
    if len(found.incidents):
        _print(_incident_cells(row) for row in found.incidents.head(_PRINTED).to_dict("records"))
    elif len(found.events):
        _print(_event_cells(row) for row in found.events.head(_PRINTED).to_dict("records"))
    print(printable(f"Wrote {outputs.paths[2]}, {outputs.paths[0]} and {outputs.paths[1]}"))


def _rerouted(
    loads: pd.DataFrame, first: pd.DataFrame, time: str, routing: pd.DataFrame
) -> tuple[Any, pd.DataFrame]:
    """Return a --reroute's time as the loads write it, and its routes; a link it lacks is down."""
    try:
        timed = isinstance(loads.index, pd.DatetimeIndex)
        label: Any = pd.Timestamp(datetime.fromisoformat(time)) if timed else float(time)
        if timed and label.tz is None:
            label = label.tz_localize(loads.index.tz)  # type: ignore[attr-defined]
        inside = loads.index[0] < label <= loads.index[-1]
    except (TypeError, ValueError):
        inside = False
    if not inside:
        raise ValueError(
            f"--reroute {time!r} is no time after the loads' first, {loads.index[0]}, and up to "
            f"their last, {loads.index[-1]}. Write it like those."
        )
    listed = {*map(link_key, routing.index)}
    down = [link for link in first.index if link_key(link) not in listed]
    if 0 < len(down) < len(first):
        _inputs.tell([f"Down from {time}: {counted(len(down), 'link')}, such as {down[0]!r}."])
        routing = routing.reindex([*routing.index, *down], fill_value=0)
    return label, routing


def _encoded(table: pd.DataFrame, path: Path) -> str | bytes:
    lists = table.columns.intersection(["flows", "links", "alternatives", "events"])
    flat = {column: [" | ".join(map(str, names)) for names in table[column]] for column in lists}
    return encoded(table.assign(**flat), path, index=None)


def _incident_cells(incident: dict[str, Any]) -> dict[str, Any]:
    flows, links = incident["flows"], incident["links"]
    return {
        "Start": printable(incident["start"], 32),
        "Bins": incident["bins"],
        "Kind": incident["kind"],
        "Size": _words.amount(incident["size"]),
        "Score": f"{incident['score']:.3f}",
        "Flows": _few(flows) if flows else f"unknown, on {_few(links)}",
    }


def _event_cells(event: dict[str, Any]) -> dict[str, Any]:
    return {
        "Flow": printable(event["flow"], 32),
        "Start": printable(event["start"], 32),
        "Bins": event["bins"],
        "Size": _words.amount(event["size"]),
        "Score": f"{event['score']:.3f}",
        "Or": _few(event["alternatives"]),
    }


def _few(names: tuple[Any, ...]) -> str:
    more = f" and {len(names) - 2:,} more" if names[2:] else ""
    return ", ".join(printable(name, 32) for name in names[:2]) + more


def _print(rows: Iterable[dict[str, Any]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    ranked = [{"Rank": rank} | row for rank, row in enumerate(rows, 1)]
    shown = [name for name in ranked[0] if any(row[name] for row in ranked)]
    table = Table(box=None)
    for name in shown:
        table.add_column(name, justify="right" if name in _NUMBERS else "left")
    for row in ranked:
        table.add_row(*(Text(str(row[name])) for name in shown))
    console = Console(width=200)  # a narrow terminal wraps a row, but cuts no number short
    with console.capture() as capture:
        console.print(table)
    print("", *(line.rstrip() for line in capture.get().splitlines()), "", sep="\n")
