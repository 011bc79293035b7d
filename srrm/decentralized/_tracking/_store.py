"""The agents' state as JSON: for each agent, its rows of each array, flattened."""

import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from srrm._transport import Transport
from srrm._userdata import _checkpoint
from srrm.decentralized._tracking._agents import Agents

KIND = "network tracker"


def dump(agents: Agents, transport: Transport, private: bool) -> dict[str, Any]:
    """Return the state of all agents or, if ``private``, of those held here."""
    arrays, n_agents = agents.arrays(), agents.layout.n_agents
    parts = [
        np.split(array, np.searchsorted(by, np.arange(1, n_agents)))
        for array, by in arrays.values()
    ]
    own = {n: tuple(part[i].ravel() for part in parts) for i, n in enumerate(transport.local)}
    states = own if private else dict(enumerate(transport.gather(own)))
    return {
        str(n): {
            name: [None if value != value else value for value in array.tolist()]  # NaN
            for name, array in zip(arrays, state, strict=True)
        }
        for n, state in states.items()
    }


def restore(agents: Agents, local: list[int], states: dict[str, Any]) -> None:
    """Give the agents held here what `dump` returned."""
    for name, (array, _) in agents.arrays().items():
        values = [value for n in local for value in states[str(n)][name]]
        array[...] = np.array(values, array.dtype).reshape(array.shape)


def label_to_json(node: Hashable) -> Any:
    """Keep integers, strings and tuples of them. Any other label becomes its text."""
    if isinstance(node, tuple):
        return [label_to_json(part) for part in node]
    return int(node) if isinstance(node, int | np.integer) else str(node)


def label_from_json(stored: Any) -> Hashable:
    return tuple(map(label_from_json, stored)) if isinstance(stored, list) else stored


@contextmanager
def damage_reported(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise _checkpoint.damaged(path, KIND) from error
