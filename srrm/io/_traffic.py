"""Read traffic matrices in the formats in which they are published."""

import math
import os
from typing import Any

import pandas as pd

from srrm.io import _table
from srrm.io._binning._samples import Samples
from srrm.io._files import _bytes
from srrm.io._options import Options
from srrm.io._tables import _layout

_ZHANG_COLUMNS = 5 * 144  # each of Abilene's flows, and then four estimates of it


def read_traffic(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    r"""Read the traffic of flows, as a table of time × flows.

    It reads whatever ``read_table`` does, and the formats in which traffic matrices are published.
    These are SNDlib's demands, square matrices with one file for each time bin, and Yin Zhang's
    Abilene files, of whose 720 columns it keeps the 144 that were measured.

    Parameters
    ----------
    path : str or path-like
        A file, or a folder with a file for each bin or for each series.
    **options
        Any options of ``read_table``.

    Returns
    -------
    DataFrame of shape (n_bins, n_flows)
        As from ``read_table``. The flows of a square matrix are listed source by source, and are
        called "source-target" if the file names its nodes.

    Raises
    ------
    InputError
        If the file is malformed, ambiguous or too large. It names any option that settles it.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> from pathlib import Path
    >>> from srrm.io import read_traffic
    >>> Path("matrices").mkdir()
    >>> _ = Path("matrices/2024-03-01-1000.csv").write_text(",A,B\nA,0,5\nB,7,0\n")
    >>> _ = Path("matrices/2024-03-01-1005.csv").write_text(",A,B\nA,0,6\nB,8,0\n")
    >>> flows = read_traffic("matrices")
    >>> list(flows), flows["B-A"].tolist()
    (['A-A', 'A-B', 'B-A', 'B-B'], [7.0, 8.0])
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
