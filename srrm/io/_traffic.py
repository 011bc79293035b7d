"""Read traffic matrices in the formats in which they are published."""

import math
import os
from pathlib import Path
from typing import Any

import pandas as pd

from srrm.io import _bytes, _exports, _layout, _open, _samples, _snapshots, _table
from srrm.io._errors import naming
from srrm.io._options import Options

_ZHANG_COLUMNS = 5 * 144  # each of Abilene's flows, and then four estimates of it


def read_traffic(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read time × flows from a file or a folder, with the options and result of ``read_table``.

    Besides any table, it reads SNDlib XML, a folder with one square matrix a file, and Yin
    Zhang's Abilene files of 720 columns, of which it keeps the 144 that were measured.
    """
    chosen = Options(**options)
    place = Path(path).expanduser()
    with naming(path):
        if place.is_dir():
            snapshots = _snapshots.in_folder(place, chosen)
        elif (samples := _exports.samples_of(data := _bytes.load(path), chosen)) is not None:
            return _open.noted(_samples.frame_of(samples, chosen), chosen)
        elif _snapshots.is_snapshot(data):
            snapshots = {place.name: _snapshots.parse(data, place.name, chosen)}
        else:
            return _open.noted(_table_of(data, chosen), chosen)
        frame = _snapshots.stack(snapshots, chosen)
        return _open.noted(_samples.checked(frame, chosen), chosen)


def _table_of(data: bytes, options: Options) -> pd.DataFrame:
    grid = _table.upright(data, options)
    bare = grid.names is None and grid.kind(0) == "number"
    plain_text = _bytes.format_of(data) == "text" and options.transpose is None
    if bare and plain_text and len(grid.columns) == _ZHANG_COLUMNS:
        grid.drop(j for j in range(_ZHANG_COLUMNS) if j % 5)
        options.note("Of Zhang's 720 columns, every fifth was kept: the others are estimates.")
    if math.isqrt(len(grid.columns)) ** 2 != len(grid.columns):
        _table.refuse_lying(grid, options)
    return _layout.frame_of(grid, options)
