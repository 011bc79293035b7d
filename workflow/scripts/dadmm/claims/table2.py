"""The networks drawn here against those of Table II."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim
from workflow.frame.job import Job
from workflow.scripts.dadmm.graphs import LATTICE, REWIRED
from workflow.scripts.dadmm.table2 import beside_printed

_CLOSE = 0.2
_WHERE = "Table II"


def check(job: Job) -> Iterator[Claim]:
    stored = job.load("sizes")
    drawn, variant = stored["networks"], beside_printed(stored["each_end"]).dropna()
    table = beside_printed(drawn).dropna()
    rewired = table["network"].isin(REWIRED)
    for models, own, other in (
        ("Watts–Strogatz networks", table[rewired], variant),
        ("networks of the other five models", table[~rewired], None),
    ):
        yield _close(own, other, "degree", f"The {models} have the printed average degrees")
        yield _close(own, other, "colors", f"The {models} take the printed numbers of colours")

    two, lattice = drawn["colors"] == 2, drawn["network"] == LATTICE
    yield Claim(
        "Only the lattices are coloured with two colours",
        published="all lattices, and no other network",
        measured=f"{two[lattice].sum()} of {lattice.sum()} lattices, "
        f"{two[~lattice].sum()} of {(~lattice).sum()} others",
        holds=(two == lattice).groupby(drawn["draw"]).all(),
        where=_WHERE,
        kind="set-up",
        cause="A small random network can be a tree, which two colours suffice for.",
        guess=True,
    )


def _near(table: pd.DataFrame, name: str, low: str = "", high: str = "") -> pd.Series:
    """Return whether each printed value is close to the span of two columns, or to the median."""
    printed = table[f"{name}_printed"]
    nearest = printed.clip(table[name + low], table[name + high])
    return (nearest - printed).abs() <= np.maximum(1, _CLOSE * printed)


def _close(table: pd.DataFrame, variant: pd.DataFrame | None, name: str, text: str) -> Claim:
    far = table[~_near(table, name)]
    spanned = _near(table, name, "_least", "_most")
    cause = f"The paper prints one draw of each; {spanned.sum()} are close to the range of ours."
    if variant is not None:
        spanned_too = _near(variant, name, "_least", "_most")
        cause += (
            " If each end of a link is rewired on its own, which Table I does not say, "
            f"{_near(variant, name).sum()} are close to the median "
            f"and {spanned_too.sum()} to the range."
        )
        spanned = spanned_too if spanned_too.all() else spanned
    misses = "; ".join(
        f"network {row['network']} at {row['n_nodes']} nodes, "
        f"{row[name]:g} for {row[f'{name}_printed']:g}"
        for row in far.to_dict("records")
    )
    return Claim(
        text,
        published="one draw of each network",
        measured=f"{len(table) - len(far)} of {len(table)} are close",
        holds=far.empty and not table.empty,
        where=_WHERE,
        kind="set-up",
        cause=cause,
        guess=not spanned.all(),
        note=f"Holds if every median is within 1 or {_CLOSE:.0%} of the printed value."
        + (f" Not so: {misses}." if misses else ""),
    )
