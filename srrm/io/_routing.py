"""Read a routing matrix."""

import os
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from srrm.io import _graphs, _limits
from srrm.io._advice import with_tried_advice
from srrm.io._errors import InputError, naming, quote
from srrm.io._files import _bytes, _open
from srrm.io._graphs._edges import names_weight
from srrm.io._options import Options
from srrm.io._spelling import _dates
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid, unique_index


def read_routing(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    header: bool | None = None,
    transpose: bool = False,
) -> pd.DataFrame:
    r"""Read a routing matrix: the share of each flow, from 0 to 1, that crosses each link.

    A header names the flows, and a column of text the links. Rows of link, flow and share are read
    too, under a header of those three words.

    Parameters
    ----------
    path : str or path-like
        Delimited text, .xlsx, Parquet, .npy, or a dense or sparse matrix in .npz or .mat.
    decimal, separator, encoding, sheet, variable, header : optional
        As for ``read_table``.
    transpose : bool, default False
        Whether the file is flows × links.

    Returns
    -------
    DataFrame of shape (n_links, n_flows)
        The shares. An axis that the file does not name is a RangeIndex. ``attrs["notes"]`` lists
        what was assumed.

    Raises
    ------
    InputError
        If the file is malformed, ambiguous or too large. It names any option that settles it.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> from pathlib import Path
    >>> from srrm.io import read_routing
    >>> _ = Path("routing.csv").write_text("link,A-B,B-C,A-C\nA-B,1,0,1\nB-C,0,1,1\n")
    >>> read_routing("routing.csv")
         A-B  B-C  A-C
    A-B  1.0  0.0  1.0
    B-C  0.0  1.0  1.0
    """
    given = {
        "decimal": decimal,
        "separator": separator,
        "encoding": encoding,
        "sheet": sheet,
        "variable": variable,
        "header": header,
        "transpose": transpose,
    }
    with naming(path):
        return with_tried_advice(partial(_read, _bytes.load(path)), given)


def _read(data: bytes, **given: Any) -> pd.DataFrame:
    options = Options(**given)
    _graphs.refuse(data)
    grid = _open.grid_of(data, options, routing=True)
    roles = [_dates.words(name).partition(" ")[0] for name in grid.names or ()]
    if len(roles) <= 3 and {"link", "flow"} <= set(roles):
        frame = _listed(grid, roles.index("link"), roles.index("flow"))
    else:
        frame = _matrix(grid, options)
        if options.transpose and _bytes.format_of(data) not in _open.ARRAYS:
            frame = frame.T
    return _open.noted(frame, options)


def _shares(grid: Grid, j: int) -> np.ndarray:
    shares = grid.numbers(j)
    if (bad := np.flatnonzero(~((shares >= 0) & (shares <= 1 + 1e-6)))).size:
        value = "an empty cell" if np.isnan(shares[bad[0]]) else f"{shares[bad[0]]:g}"
        place = f"{grid.where(bad[0])}, column {quote(grid.key(j))}"
        raise InputError(f"{place}: {value} is not a flow's share of a link, from 0 to 1")
    return shares


def _names(grid: Grid, j: int) -> np.ndarray:
    names = grid.labels(j)
    if (blank := np.flatnonzero(names == "")).size:
        raise InputError(f"{grid.where(blank[0])} has no name in column {quote(grid.key(j))}")
    return names


def _matrix(grid: Grid, options: Options) -> pd.DataFrame:
    every = range(len(grid.columns))
    words = [_dates.words(grid.name(j)) for j in every]
    ends = [j for end in (_header.SOURCE, _header.TARGET) for j in every if end.fullmatch(words[j])]
    worded = [j for j in every if grid.kind(j) in ("text", "time")]
    if grid.names and (not words[0] or _header.is_telling(words[0])):
        worded = worded or [0]
    named = [j for j in worded if _header.NAME.fullmatch(words[j])]
    keys = named[:1] or (ends if len(ends) == 2 else worded[:1])
    if worded == [0, 1] and not named and len(set(grid.labels(0))) < len(grid.lines):
        keys = ends or worded
    other = {*worded, *ends} if keys else set()
    for j in sorted(other - set(keys)):
        options.note(f"Column {quote(grid.key(j))} was left out.")
    which = [j for j in every if j not in other]
    if not which:
        raise InputError("it has no column of shares")
    if len(keys) == 2 and len(which) == 1 and names_weight(grid.name(which[0])):
        raise _graphs.misplaced("an edge list")
    shares = np.array([_shares(grid, j) for j in which]).T
    links = pd.RangeIndex(len(shares))
    if keys:
        links = unique_index(
            map("-".join, zip(*(_names(grid, j) for j in keys), strict=True)), "rows"
        )
    return pd.DataFrame(shares, _header.as_index(links), _header.as_index(grid.headings(which)))


def _listed(grid: Grid, link: int, flow: int) -> pd.DataFrame:
    """Read rows of link, flow and, unless it is always 1, share."""
    (rows, links), (columns, flows) = (pd.factorize(_names(grid, j)) for j in (link, flow))
    _limits.check_shape(len(links), len(flows))
    if (again := np.flatnonzero(pd.Index(rows * len(flows) + columns).duplicated())).size:
        raise InputError(f"{grid.where(again[0])} repeats a link and a flow")
    shares = np.zeros((len(links), len(flows)))
    shares[rows, columns] = _shares(grid, 3 - link - flow) if len(grid.columns) == 3 else 1
    return pd.DataFrame(shares, list(links), list(flows))
