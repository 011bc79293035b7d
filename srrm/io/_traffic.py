"""Read traffic matrices in the formats in which they are published."""

import math
import os
from typing import Any

import pandas as pd

from srrm.io import _bytes, _layout, _table
from srrm.io._options import Options
from srrm.io._samples import Samples

_ZHANG_COLUMNS = 5 * 144  # each of Abilene's flows, and then four estimates of it


def read_traffic(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read time × flows from a file or a folder, with the options and result of ``read_table``.

    Besides any table, export or folder that ``read_table`` takes, it reads a file of SNDlib XML or
    one square matrix with its date, and Yin Zhang's Abilene files of 720 columns, of which it
    keeps the 144 that were measured. A folder may have one square matrix a file.
    """
    return _table.read(path, Options(**options), _samples_of, snapshot=True)


def _samples_of(data: bytes, options: Options) -> Samples:
    grid = _table.upright(data, options)
    bare = grid.names is None and grid.kind(0) == "number"
    plain_text = _bytes.format_of(data) == "text" and options.transpose is None
    if bare and plain_text and len(grid.columns) == _ZHANG_COLUMNS:
        grid.drop(j for j in range(_ZHANG_COLUMNS) if j % 5)
        options.note("Of Zhang's 720 columns, every fifth was kept: the others are estimates.")
    if math.isqrt(len(grid.columns)) ** 2 != len(grid.columns):
        _table.refuse_lying(grid, options)
    return _layout.samples_of(grid, options)
