"""Read the command's inputs, and pass on what the readers assumed."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from srrm import io
from srrm._userdata._labels import align
from srrm.cli._flags import Reading, as_flags, explain
from srrm.cli._terminal import progress, say


def series(path: Path, reading: Reading, source: str = "") -> pd.DataFrame:
    """Read time × links or flows, from any table or traffic-matrix format."""
    return _read(io.read_traffic, path, reading, source)


def short_name(path: Path) -> str:
    return os.path.basename(os.path.abspath(path))


def network(routing: Path | None, topology: Path | None, reading: Reading) -> pd.DataFrame | None:
    """Read links × flows from whichever was given."""
    if routing is not None and topology is not None:
        raise ValueError("Pass --routing or --topology, not both.")
    if routing is not None:
        try:
            return _read(io.read_routing, routing, reading, "routing")
        except ValueError:
            if not _is_topology(routing):
                raise
        raise ValueError(f"{routing} lists edges, not routes. Pass it as --topology.")
    return None if topology is None else _read(io.read_topology, topology, reading, "topology")


def _is_topology(path: Path) -> bool:
    try:
        io.read_topology(path)
    except ValueError:
        return False
    return True


def aligned(
    loads: pd.DataFrame, routing: pd.DataFrame, unmatched: str
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Match the loads' columns to the routing's rows."""
    n_columns, (n_links, n_flows) = loads.shape[1], routing.shape
    try:
        loads, routing, notes = align(loads, routing, unmatched=unmatched)
    except ValueError as error:
        if n_columns != n_flows or n_columns == n_links:
            raise
        raise ValueError(
            f"The loads have {n_columns} columns, as many as there are flows. If they are the "
            f"flows, leave out --routing and --topology. If not: {error}"
        ) from None
    tell(notes)
    return loads, routing, list(notes)


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {as_flags(note)}")


def _read(
    reader: Callable[..., pd.DataFrame], path: Path, reading: Reading, source: str
) -> pd.DataFrame:
    if str(path).lower().startswith(("http:/", "https:/")):  # not shown: it may hold a password
        raise ValueError("Only the loads of detect and track can be an address. Give a file.")
    try:
        with progress(f"Reading {path}"):
            table = reader(path, **reading[source])
    except io.InputError as error:
        raise ValueError(explain(error, source)) from None
    return told(table, short_name(path))


def told(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Print a reader's notes under the input's name, and keep them for the report."""
    notes = [f"{name}: {note}" for note in table.attrs.pop("notes", ())]
    table.attrs["told"] = tuple(notes)
    tell(notes)
    return table
