"""A tracker's checkpoint, as JSON: its settings, and each agent's rows of each array, flattened."""

import math
import os
from collections.abc import Hashable
from dataclasses import asdict
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from srrm._transport import Transport, open_transport
from srrm._userdata import _checkpoint, _checks
from srrm.decentralized._tracking._agents import Agents, Options
from srrm.decentralized._tracking._network import AgentNetwork, count_ranks

KIND = "network tracker"


def save(network: AgentNetwork, path: str | os.PathLike[str]) -> None:
    """Write the checkpoint on rank 0 or, if the tracker is private, each rank's own."""
    messenger, routing = network.agents.messenger, network.routing
    with network.connected() as transport:
        content = {
            "options": asdict(network.agents.options),
            "nodes": [_label_to_json(node) for node in transport.nodes],
            "neighbours": transport.neighbours,
            "rows": [rows.tolist() for rows in network.rows],
            "shape": routing.shape,
            "routes": [a.tolist() for a in (routing.data, routing.indices, routing.indptr)],
            "loss": messenger.faults.loss,
            "failures": [
                [*ends, start, None if stop == math.inf else stop]
                for ends, start, stop in messenger.faults.failures
            ],
            "round": messenger.rounds,
            "private": network.private,
            "agents": _dump(network.agents, transport, network.private),
        }
        if network.private or transport.local[0] == 0:
            _checkpoint.write(path, content, KIND)
        transport.on_any_rank(False)  # no rank goes on before the file is there


def load(path: str | os.PathLike[str], comm: Any) -> AgentNetwork:
    """Read what `save` wrote, and keep the agents of this rank."""
    with open_transport(nx.path_graph(count_ranks(comm)), comm):  # so that ranks fail together
        content = _checkpoint.read(path, KIND)
        with _checkpoint.restoring(path, KIND):
            nodes = [_label_from_json(node) for node in content["nodes"]]
            near = [[nodes[m] for m in others] for others in content["neighbours"]]
            graph = nx.from_dict_of_lists(dict(zip(nodes, near, strict=True)))
            private = bool(content["private"])
            rows = [np.array(own, np.int64) for own in content["rows"]]
            routing = csr_array(tuple(content["routes"]), tuple(content["shape"]))
            routing.check_format(full_check=True)
            failures = [(nodes[i], nodes[j], *when) for i, j, *when in content["failures"]]
            stored = set(map(int, content["agents"]))
    with open_transport(graph, comm) as transport:
        if lacking := set(transport.local) - stored:
            raise ValueError(
                f"{path} lacks the state of node {nodes[min(lacking)]!r}. A private "
                "checkpoint needs as many ranks as wrote it, each with its own file."
            )
        network = AgentNetwork(graph, comm, private, transport, rows, routing)
        with _checkpoint.restoring(path, KIND):
            network.start(Options(**content["options"]), content["loss"], failures)
            network.agents.messenger.rounds = _checks.count("round", content["round"], 0)
            _restore(network.agents, transport.local, content["agents"])
    return network


def _dump(agents: Agents, transport: Transport, private: bool) -> dict[str, Any]:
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


def _restore(agents: Agents, local: list[int], states: dict[str, Any]) -> None:
    """Give the agents held here what `_dump` returned."""
    for name, (array, _) in agents.arrays().items():
        values = [value for n in local for value in states[str(n)][name]]
        array[...] = np.array(values, array.dtype).reshape(array.shape)


def _label_to_json(node: Hashable) -> Any:
    """Keep integers, strings and tuples of them. Any other label becomes its text."""
    if isinstance(node, tuple):
        return [_label_to_json(part) for part in node]
    return int(node) if isinstance(node, int | np.integer) else str(node)


def _label_from_json(stored: Any) -> Hashable:
    return tuple(map(_label_from_json, stored)) if isinstance(stored, list) else stored
