"""``srrm tomography``."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm._userdata._labels import align
from srrm.cli import _inputs, _learn
from srrm.cli._flags import Reading, as_flags
from srrm.cli._outputs import Outputs, encoded
from srrm.cli._report import _estimates, _map, _words
from srrm.cli._terminal import counted, printable, progress
from srrm.traffic._estimate._samples import on_grid

_TOLERANCE = 1e-4  # of the papers' estimator


def run(
    loads_path: Path,
    flows_path: Path | None,
    routing: pd.DataFrame,
    outputs: Outputs,
    reading: Reading,
    unmatched: str,
    method: str,
    settings: dict[str, Any],
    learn_routing: bool,
    topology: Path | None,
) -> None:
    loads = as_read = _inputs.series(loads_path, reading)
    network = routing
    samples = None if flows_path is None else _inputs.series(flows_path, reading, "flows")
    told = [n for read in (loads, routing, samples) if read is not None for n in read.attrs["told"]]
    loads, routing, matched = _inputs.aligned(loads, routing, unmatched)
    flows, notes = on_grid(samples, loads.index, routing.columns, unmatched)
    _inputs.tell(notes)
    told += [*matched, *notes]
    results, learned = [], None
    if learn_routing:
        learned = _learn.run(as_read, network, flows)
        routing = align(as_read, learned.routing, unmatched=unmatched)[1]
        results = [(learned.routing, "link"), (learned.confidence, "flow")]
        told += learned.notes
    if method == "papers":
        tables, verdict, notes = _papers(loads, routing, flows, settings)
        validation = None
    else:
        with progress("Estimating"):
            sampled = pd.DataFrame(flows, loads.index, routing.columns)
            result = srrm.estimate_traffic(loads, routing, sampled)
        # How the inputs were matched has been told.
        notes = [note for note in result.notes if "by position" not in note]
        tables = [result.traffic, result.nominal, result.anomalies, result.low, result.high]
        validation, verdict = result.validation, str(result.validation)
    _inputs.tell(notes)
    summary = (
        f"Estimated {counted(flows.shape[1], 'flow')} in {counted(len(flows), 'bin')}, of which "
        f"{np.mean(~np.isnan(flows)):.1%} was sampled."
    )
    flags = {"method": method} | settings | ({"learn_routing": True} if learn_routing else {})
    # A learned route may use links that have no loads.
    routes = routing if learned is None else learned.routing
    page = _estimates.of_tomography(
        tables,
        flows,
        routes,
        validation,
        _map.draw(routes.index, topology, reading["topology"]),
        learned,
        source=_inputs.short_name(loads_path),
        summary=f"{summary} {verdict}" if validation is None else summary,
        notes=[*map(as_flags, [*told, *notes]), _words.settings(flags)],
    )
    results += [(table, "time") for table in tables]
    files = zip(results, outputs.paths, strict=True)
    outputs.write(
        *(encoded(table, path, index=index) for (table, index), path in files), report=page
    )
    if learned is not None:
        print(learned.summary)
    print(summary, verdict)
    print(printable(f"Wrote {', '.join(map(str, outputs.paths))}"))
    outputs.announce_report()


def _papers(
    loads: pd.DataFrame, routing: pd.DataFrame, flows: np.ndarray, settings: dict[str, Any]
) -> tuple[list[pd.DataFrame], str, list[str]]:
    """Return the traffic and its two parts, a sentence on the solver, and notes."""
    values = loads.to_numpy(float)
    measured = ~(np.isnan(values).all(axis=1) & np.isnan(flows).all(axis=1))
    settings = {"tol": _TOLERANCE} | settings
    with progress("Estimating"):
        result = srrm.tomography.estimate(
            values[measured].T, routing.to_numpy(float), flows[measured].T, **settings
        )
    parts = np.full((3, *flows.shape), np.nan)
    parts[:, measured] = (result.low_rank + result.sparse).T, result.low_rank.T, result.sparse.T
    # The solver says 0 where it knows nothing, which would pass for an estimate.
    unknown = ~routing.to_numpy(bool).any(axis=0) & np.isnan(flows).all(axis=0)
    parts[:, :, unknown] = np.nan
    notes = [
        f"Left empty: {counted(int(number), noun)} with no measurement."
        for number, noun in ((np.sum(~measured), "bin"), (np.sum(unknown), "flow"))
        if number
    ]
    tables = [pd.DataFrame(part, loads.index, routing.columns) for part in parts]
    return tables, f"The duality gap is {result.gap:.1e}.", notes
