"""Match the links of a table of loads to the rows of a routing, by name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from srrm._userdata import _checks

_JOINS = re.compile(r"[\s\-_>→–—,;:|/()'\"]+")
ALIKE = "differ only in punctuation, case, spacing or character width"


def link_key(name: object) -> str:
    """Return one spelling for "A-B", "a->b", "A_B", ("A", "B") and the like."""
    text = "-".join(map(str, name)) if isinstance(name, tuple) else str(name)
    return _JOINS.sub("-", text.casefold()).strip("-")


def bare(name: object) -> str:
    """Return a name's letters and digits, in one case and width, to find names that look alike."""
    text = unicodedata.normalize("NFKC", link_key(name)).casefold()
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    # A mark between digits stays, for 10.1.11 is not 10.11.1.
    return re.sub(r"(?<=\d) +(?=\d)", ".", kept).replace(" ", "") or str(name)


def align(
    loads: pd.DataFrame, routing: Any, *, unmatched: str = "error"
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Return loads (time × links), the routing (links × flows) in their order, and notes.

    If either has no names, links are matched by position. ``unmatched="drop"`` leaves out
    links that only one of the two has. A routing's links from a node to itself may always be
    absent.
    """
    if unmatched not in ("error", "drop"):
        raise ValueError(f"unmatched must be 'error' or 'drop', not {unmatched!r}.")
    if not isinstance(routing, pd.DataFrame):
        matrix = _checks.as_routing(routing)
        routing = pd.DataFrame(matrix.toarray() if issparse(matrix) else matrix)  # type: ignore[union-attr]
    if _is_unnamed(routing.index) or _is_unnamed(loads.columns):
        numbered = pd.api.types.is_integer_dtype
        if not (numbered(loads.columns) and numbered(routing.index)):
            return _by_position(loads, routing)
        if set(loads.columns) != set(routing.index):
            return _by_position(loads, routing)

    mine, theirs = _keys(loads.columns, routing.index)
    row = {key: i for i, key in enumerate(theirs)}
    shared = row.keys() & mine
    extra = [name for name, key in zip(loads.columns, mine, strict=True) if key not in shared]
    absent = [name for name, key in zip(routing.index, theirs, strict=True) if key not in shared]
    alike = (extra and _alike(extra, routing.index)) or _alike(loads.columns, absent)
    if not shared:
        turned = {*map(link_key, routing.columns)} & {*map(link_key, loads.columns)}
        hint = " Its columns have those names: transpose it, or leave it out." if turned else alike
        raise ValueError(
            f"No link of the loads ({_some(loads.columns)}) is named in the routing "
            f"({_some(routing.index)}), which must be links × flows.{hint}"
        )
    lacking = [name for name in absent if not _is_self_link(name)]
    causes = [f"the routing has no link {_some(extra)}"] if extra else []
    causes += [f"the loads have no link {_some(lacking)}"] if lacking else []
    if causes and unmatched == "error":
        raise ValueError(
            f"Unmatched links: {', and '.join(causes)}.{alike} Correct the names, or leave these "
            'links out with unmatched="drop".'
        )
    notes = [f"Links were left out: {', and '.join(causes)}.{alike}"] if causes else []
    loads = loads.loc[:, [key in shared for key in mine]]
    routing = routing.iloc[[row[key] for key in mine if key in shared]]
    return loads, routing.set_axis(loads.columns), notes


def _alike(mine: Iterable[object], theirs: Iterable[object]) -> str:
    """Return a sentence on a link of the loads that looks like one of the routing, or ""."""
    known = {bare(name): name for name in theirs}
    for name in mine if known else ():
        if (other := known.get(bare(name))) is not None:
            return f" {_some([name])} in the loads and {_some([other])} in the routing {ALIKE}."
    return ""


def _is_unnamed(labels: pd.Index) -> bool:
    return labels.equals(pd.RangeIndex(len(labels)))


def _is_self_link(name: object) -> bool:
    parts = link_key(name).split("-")
    half = len(parts) // 2
    return parts[:half] == parts[half:]


def _by_position(
    loads: pd.DataFrame, routing: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    n_links = loads.shape[1]
    if len(routing) != n_links:
        fix = "Name the links in both, or give each link one row."
        if routing.shape[1] == n_links:
            fix = "Transpose the routing, or leave it out if the columns are flows."
        elif len(routing) == len(loads):
            fix = "Transpose the loads: a table has time in rows."
        raise ValueError(f"The loads have {n_links} links, the routing {len(routing)} rows. {fix}")
    names = routing.index if _is_unnamed(loads.columns) else loads.columns
    note = "Links were matched to the routing by position, for one of the two has no names."
    return loads.set_axis(names, axis=1), routing.set_axis(names), [note]


def _keys(mine: pd.Index, theirs: pd.Index) -> tuple[list[str], list[str]]:
    """Return both sets of names in the loosest spelling that keeps each set distinct."""
    spellings: list[Callable[[object], str]] = [link_key, lambda name: str(name).casefold(), str]
    for spell in spellings:
        keys = [spell(name) for name in mine], [spell(name) for name in theirs]
        twice = [key for side in keys for key, n in Counter(side).items() if n > 1]
        if not twice:
            return keys
    raise ValueError(f"The link {_some(twice)} is listed twice. Give each link its own name.")


def _some(names: Iterable[object]) -> str:
    shown = [repr(name.item() if isinstance(name, np.generic) else name) for name in names]
    return ", ".join(shown[:3]) + (f" and {len(shown) - 3} more" if len(shown) > 3 else "")
