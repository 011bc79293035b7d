"""Check the measurements and who holds them, and give each router its own."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from srrm._numerics._loop import warn
from srrm._numerics._types import Array, Indices, Matrix
from srrm._transport import Transport
from srrm._userdata import _checks
from srrm.decentralized._setup import rows_by_agent
from srrm.tomography._measurements import Measurements
from srrm.tomography._weights import choose_weights


def rows_of(name: str, holder: Any, nodes: Sequence[Hashable], n_rows: int) -> list[Indices]:
    """Return each node's links, given ``owner``, or its flows, given ``source``."""
    what = "link" if name == "owner" else "flow"
    try:
        rows = rows_by_agent(holder, nodes)
    except ValueError as error:
        message = str(error).replace("row of the data", what).replace("owner", name, 1)
        raise ValueError(message) from None
    if (count := sum(map(len, rows))) != n_rows:
        raise ValueError(
            f"{name} has {count} entries but routing, links × flows, has {n_rows} {what}s. "
            f"List one node for each {what}."
        )
    return rows


def weights(
    loads: Any, routing: Matrix, flows: Any, lam_rank: Any, lam_sparse: Any, private: bool
) -> tuple[float, float]:
    """Return both weights. Those left out are chosen as the central solver chooses them."""
    lam_rank = None if lam_rank is None else _checks.positive("lam_rank", lam_rank)
    lam_sparse = None if lam_sparse is None else _checks.positive("lam_sparse", lam_sparse)
    if lam_rank is not None and lam_sparse is not None:
        return lam_rank, lam_sparse
    if private or callable(loads) or callable(flows):
        raise ValueError(
            "Choosing the weights needs all the data in one place, which private=True and data "
            "given as functions rule out. Give lam_rank and lam_sparse, for example those that "
            "srrm.tomography.estimate chose for earlier data."
        )
    return choose_weights(Measurements(loads, routing, flows), lam_rank, lam_sparse)


def measurements(
    loads: Any,
    flows: Any,
    links: Sequence[Indices],
    starts: Sequence[Indices],
    transport: Transport,
) -> dict[int, tuple[Array, Array]]:
    """Return the loads and the samples of each router held here, with NaN where missing."""
    given = {"loads": (loads, links), "flows": (flows, starts)}
    parts = {name: _blocks(name, *pair, transport.local) for name, pair in given.items()}
    facts = {
        n: (np.array([_facts(part.get(n)) for part in parts.values()]),) for n in transport.local
    }
    table = np.array([fact for (fact,) in transport.gather(facts)])
    n_bins = int(table[:, 0, 1].max())
    for k, (name, (_, rows)) in enumerate(given.items()):
        for node, held, (height, width, _) in zip(transport.nodes, rows, table[:, k], strict=True):
            if len(held) and (height, width) != (len(held), n_bins):
                raise ValueError(
                    f"{name} gave node {node!r} a {height} × {width} array, not {len(held)} × "
                    f"{n_bins}. loads and flows need a row for each one asked for, and the same "
                    "time bins."
                )
    if not table[:, :, 2].any():
        raise ValueError("Every load and flow is missing (NaN). At least one must be known.")
    if not table[:, 1, 2].any() and sum(map(len, links)) < sum(map(len, starts)):
        warn(
            "No flow is sampled, so the nominal flows cannot be identified: only their link "
            "loads can. Sample some flows.",
            UserWarning,
        )
    none = np.empty((0, n_bins))
    return {n: (parts["loads"].get(n, none), parts["flows"].get(n, none)) for n in transport.local}


def _blocks(name: str, data: Any, rows: Sequence[Indices], local: list[int]) -> Mapping[int, Array]:
    if not callable(data):
        whole, n_rows = _checks.as_data(data, name), sum(map(len, rows))
        if len(whole) != n_rows:
            what = "links" if name == "loads" else "flows"
            raise ValueError(
                f"{name} has {len(whole)} rows but routing has {n_rows} {what}. It must be "
                f"{what} × time, with NaN where nothing was measured."
            )
        data = whole.__getitem__
    return {
        n: np.ascontiguousarray(_checks.as_data(data(rows[n].copy()), name))
        for n in local
        if len(rows[n])
    }


def _facts(block: Array | None) -> tuple[int, ...]:
    """Return a block's shape, and whether any of it is known."""
    return (0, 0, 0) if block is None else (*block.shape, int(not np.isnan(block).all()))
