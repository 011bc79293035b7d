"""``srrm tomography --learn-routing``: from a topology's names to ends, and back."""

from dataclasses import dataclass
from itertools import product
from math import isqrt

import numpy as np
import pandas as pd

import srrm
from srrm._numerics._types import Array
from srrm._userdata._labels import align
from srrm.cli import _inputs
from srrm.cli._terminal import counted, progress

_SURE = 0.9


@dataclass(frozen=True)
class Learned:
    routing: pd.DataFrame
    confidence: pd.DataFrame
    summary: str
    notes: list[str]


def run(loads: pd.DataFrame, topology: pd.DataFrame, flows: Array) -> Learned:
    """Learn over all links of ``topology``, as `srrm.io.read_topology` gave it, measured or not."""
    # A router's name may hold a hyphen, so the ends come from the order of the flows.
    pairs = list(product(range(isqrt(topology.shape[1])), repeat=2))
    links = [pairs[place] for place in topology.columns.get_indexer(topology.index)]
    places = pd.DataFrame({"row": range(len(links))}, topology.index)
    measured, rows, _ = align(loads, places, unmatched="drop")
    values = np.full((len(links), len(loads)), np.nan)
    values[rows["row"]] = measured.to_numpy(float).T
    with progress("Learning the routes"):
        result = srrm.tomography.learn_routing(values, (links, pairs), flows.T)

    routing = pd.DataFrame(result.routing, topology.index, topology.columns)
    samples = np.sum(~np.isnan(flows), axis=0)
    table = pd.DataFrame({"confidence": result.confidence, "samples": samples}, topology.columns)
    routed = np.array([source != target for source, target in pairs])
    notes = []
    if unsampled := int(np.sum(samples[routed] == 0)):
        notes.append(f"With no sample, the route is a guess for {counted(unsampled, 'flow')}.")
    _inputs.tell(notes)
    summary = (
        f"Learned {counted(int(routed.sum()), 'route')}, {np.sum(result.confidence < _SURE)} of "
        f"them with a confidence under {_SURE}. Filled from the samples alone, the flows miss the "
        f"loads by {result.misfit:.1%} on these routes, and by {result.shortest_misfit:.1%} on "
        "those of fewest hops. What follows takes the routes as true."
    )
    return Learned(routing, table, summary, notes)
