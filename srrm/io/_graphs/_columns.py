"""Notice when the columns that an edge list has for its nodes hold something else."""

import re

from srrm.io._errors import InputError, quote, some
from srrm.io._graphs._edges import names_weight
from srrm.io._tables._grid import Grid

_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?")
_ARROW = re.compile(r"<?[-=–—→↔]+>?")
_NEEDS = "each row needs a source, a target and perhaps a weight"


def is_number(cell: str) -> bool:
    """Whether a cell could be a weight. An address such as 10.100.200.100 could not."""
    return bool(_NUMBER.fullmatch(cell))


def refuse_matrix(grid: Grid) -> None:
    """Refuse an adjacency matrix: a square of numbers with zeros on its diagonal."""
    n = len(grid.lines)
    if n > 2 and len(grid.columns) in (n, n + 1):
        square = [grid.labels(j) for j in range(len(grid.columns))][-n:]
        if all(re.fullmatch(r"0(\.0*)?(e.00)?", column[i]) for i, column in enumerate(square)):
            raise InputError(f"it is a matrix of nodes × nodes, but {_NEEDS}")


def check(grid: Grid, ends: list[int], rows: list[int], *, named: bool) -> str:
    """Refuse weights in the place of nodes, and return any doubt that is left.

    ``ends`` are the columns taken for nodes, and ``named`` is whether the header calls them so.
    """
    if not rows:
        return ""
    first, second, last = (list(grid.labels(j)[rows]) for j in (*ends, len(grid.columns) - 1))
    if all(map(_ARROW.fullmatch, second)):
        raise InputError(f"its nodes are joined by {quote(second[0])}; put a comma in its place")
    if len(grid.columns) - 1 not in ends and all(map(is_number, last)):
        return ""  # the weights are where they belong

    for j, cells, others in zip(ends, (first, second), (second, first), strict=True):
        # "w" may be no more than the letter after u and v.
        called = len(grid.name(j)) > 1 and names_weight(grid.name(j))
        weights = all(map(is_number, cells)) and (
            called or (named and not any(map(is_number, others)))
        )
        if weights and not (named and any(last)):
            raise InputError(
                f"a column of nodes is missing: column {quote(grid.key(j))} holds numbers "
                f"({some(dict.fromkeys(cells), 3)}), like weights, but {_NEEDS}"
                + ("" if named else ". If they are nodes, put the header source,target above")
            )
    whole = {node for u, v, end in zip(first, second, last, strict=True) if end for node in (u, v)}
    if whole and not any(map(is_number, whole)):
        for row, node, end in zip(rows, second, last, strict=True):
            if not end and is_number(node):
                raise InputError(
                    f"{grid.where(row)} is short of a column: {quote(node)} looks like a weight, "
                    "so a node is missing"
                )
    for j, cells in ((ends[1], second), (ends[0], first)):
        if all(map(is_number, cells)) and not {*first} & {*second}:
            return f"If column {quote(grid.key(j))} holds weights, a column of nodes is missing"
    return ""
