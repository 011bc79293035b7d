"""``srrm tomography``."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm._userdata._labels import align
from srrm.cli import _inputs, _learn
from srrm.cli._flags import Reading
from srrm.cli._outputs import Outputs, encoded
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
    learn_routing: bool = False,
) -> None:
    loads = as_read = _inputs.series(loads_path, reading)
    network = routing
    samples = None if flows_path is None else _inputs.series(flows_path, reading, "flows")
    loads, routing, _ = _inputs.aligned(loads, routing, unmatched)
    flows, notes = on_grid(samples, loads.index, routing.columns, unmatched)
    _inputs.tell(notes)
    results, learned = [], None
    if learn_routing:
        learned = _learn.run(as_read, network, flows)
        routing = align(as_read, learned.routing, unmatched=unmatched)[1]
        results = [(learned.routing, "link"), (learned.confidence, "flow")]
    if method == "papers":
        tables, verdict = _papers(loads, routing, flows, settings)
    else:
        with progress("Estimating"):
            sampled = pd.DataFrame(flows, loads.index, routing.columns)
            result = srrm.estimate_traffic(loads, routing, sampled)
        # How the inputs were matched has been told.
        _inputs.tell(note for note in result.notes if "by position" not in note)
        tables = [result.traffic, result.nominal, result.anomalies, result.low, result.high]
        verdict = str(result.validation)
    results += [(table, "time") for table in tables]
    files = zip(results, outputs.paths, strict=True)
    outputs.write(*(encoded(table, path, index=index) for (table, index), path in files))
    if learned is not None:
        print(learned.summary)
    print(
        f"Estimated {counted(flows.shape[1], 'flow')} in {counted(len(flows), 'bin')}, of which "
        f"{np.mean(~np.isnan(flows)):.1%} was sampled. {verdict}"
    )
    print(printable(f"Wrote {', '.join(map(str, outputs.paths))}"))


def _papers(
    loads: pd.DataFrame, routing: pd.DataFrame, flows: np.ndarray, settings: dict[str, Any]
) -> tuple[list[pd.DataFrame], str]:
    """Return the traffic and its two parts, and a sentence on the solver."""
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
    for number, noun in ((np.sum(~measured), "bin"), (np.sum(unknown), "flow")):
        if number:
            _inputs.tell([f"Left empty: {counted(int(number), noun)} with no measurement."])
    tables = [pd.DataFrame(part, loads.index, routing.columns) for part in parts]
    return tables, f"The duality gap is {result.gap:.1e}."
