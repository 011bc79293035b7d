"""``srrm complete``."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm._numerics._types import Array, Mask
from srrm.cli import _inputs
from srrm.cli._flags import Reading, as_flags
from srrm.cli._outputs import Outputs, encoded
from srrm.cli._report import _estimates, _words
from srrm.cli._terminal import counted, printable, progress

_TOL = 1e-4


def run(
    path: Path, outputs: Outputs, reading: Reading, method: str, settings: dict[str, Any]
) -> None:
    table = _inputs.series(path, reading)
    missing = table.isna().to_numpy()
    if missing.all():
        raise ValueError(f"{path} has no measured value to fill the others from.")
    if method == "papers":
        results, validation = [_by_papers(table, **settings)], None
        notes = _unmeasured(missing)
    else:
        with progress("Filling"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Columns with no value")  # it is a note too
            filling = srrm.fill(table)
        notes = list(filling.notes)
        results, validation = [filling.values, filling.low, filling.high], filling.validation
    _inputs.tell(notes)
    n_filled = missing.sum() - results[0].isna().to_numpy().sum()
    summary = f"Filled {n_filled:,} of {table.size:,} values."
    notes = [*table.attrs["told"], *notes, _words.settings({"method": method} | settings)]
    page = _estimates.of_filling(
        table,
        results,
        validation,
        source=_inputs.short_name(path),
        summary=summary,
        denoised="denoise" in settings,
        notes=[*map(as_flags, notes)],
    )
    outputs.write(*map(encoded, results, outputs.paths), report=page)
    main, *bounds = outputs.paths
    print(printable(f"{summary} Wrote {main}"))
    if bounds:
        print(printable(f"The 90% interval is in {bounds[0]} and {bounds[1]}"))
    if validation is not None:
        print(validation)
    outputs.announce_report()


def _by_papers(table: pd.DataFrame, denoise: bool = False, **settings: float) -> pd.DataFrame:
    values = table.to_numpy(float)
    missing = np.isnan(values)
    if denoise or missing.any():
        with progress("Completing"):
            model = _model(values, {"tol": _TOL} | settings)
        values = model if denoise else np.where(missing, model, values)
    return pd.DataFrame(values, table.index, table.columns)


def _model(values: Array, settings: dict[str, Any]) -> Array:
    """Return an estimate of every cell, time × series; NaN for a series never measured."""
    seen = ~np.isnan(values)
    bins, series = (np.flatnonzero(seen.any(axis)) for axis in (1, 0))
    known = values[np.ix_(bins, series)]
    # The nuclear norm shrinks towards zero; without the means, it shrinks towards them.
    means = np.nanmean(known, axis=0)
    fit = srrm.complete((known - means).T, **settings).low_rank.T + means
    if np.nanmin(known) >= 0:
        fit = np.maximum(fit, 0)

    model = np.full(values.shape, np.nan)
    for column, estimate in zip(series, fit.T, strict=True):
        model[:, column] = np.interp(np.arange(len(values)), bins, estimate)
    return model


def _unmeasured(missing: Mask) -> list[str]:
    """Say what the papers' method does where a whole bin or column is missing."""
    notes = []
    if empty := int(missing.all(axis=1).sum()):
        notes.append(f"Interpolated in time: {counted(empty, 'bin')} with no value at all.")
    if empty := int(missing.all(axis=0).sum()):
        notes.append(f"Left empty: {counted(empty, 'column')} with no value at all.")
    return notes
