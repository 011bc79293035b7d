"""The transport that spreads agents over the ranks of an MPI job."""

import os
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from mpi4py import MPI

from srrm._transport._base import ByLink, Message, Transport
from srrm._transport._wire import pack, unpack

_EAGER_POLLS, _NAP_SECONDS = 200, 5e-5
_TIMEOUT, _HOUR = "SRRM_MPI_TIMEOUT", 3600


class MpiTransport(Transport):
    """Each rank holds a run of consecutive agents; the runs differ in length by at most one."""

    def __init__(self, graph: nx.Graph, comm: MPI.Intracomm, *faults: Any) -> None:
        super().__init__(graph, *faults)
        agents, ranks, me = len(self.nodes), comm.Get_size(), comm.Get_rank()
        if ranks > agents:
            raise ValueError(
                f"The job has {ranks} ranks but the graph only {agents} nodes. "
                f"Start at most {agents} ranks."
            )
        self._timeout = _timeout()
        self._comm, made = comm.Idup()  # so that our messages never meet the caller's
        self._until(made.Test)
        home = [i * ranks // agents for i in range(agents)]
        self.local = [i for i in range(agents) if home[i] == me]
        self.counts = {i: self.counts[i] for i in self.local}
        # For each rank with a neighbour of ours: our agents that it hears, and its that we hear.
        edges = [(i, j) for i in self.local for j in self.neighbours[i] if home[j] != me]
        peers = sorted({home[j] for _, j in edges})
        self._ours = {p: sorted({i for i, j in edges if home[j] == p}) for p in peers}
        self._theirs = {p: sorted({j for _, j in edges if home[j] == p}) for p in peers}
        self._out = {p: sorted((i, j) for i, j in edges if home[j] == p) for p in peers}
        self._in = {p: sorted((j, i) for i, j in links) for p, links in self._out.items()}
        self._check_same_graph()

    def gather(self, values: Mapping[int, Message]) -> list[Message]:
        return self._all_gather([values[i] for i in self.local])

    def close(self) -> None:
        """Release the private communicator, of which MPI has a limited supply."""
        self._comm.Free()

    def _deliver(self, mine: dict[int, Message], sending: Collection[int]) -> dict[int, Message]:
        awaited = {p: [j for j in theirs if j in sending] for p, theirs in self._theirs.items()}
        return self._swap(mine, self._ours, awaited)

    def _deliver_each(self, mine: ByLink) -> ByLink:
        return self._swap(mine, self._out, self._in)

    def _swap(
        self, mine: dict[Any, Message], sent: dict[int, list[Any]], awaited: dict[int, list[Any]]
    ) -> dict[Any, Message]:
        """Use one MPI message for each pair of ranks, however many edges join their agents."""
        batches = {p: [mine[key] for key in keys if key in mine] for p, keys in sent.items()}
        frames = {peer: pack(batch) for peer, batch in batches.items() if batch}
        requests = [self._comm.Isend(words, dest=peer) for peer, words in frames.items()]
        heard, status = dict(mine), MPI.Status()
        for peer, senders in awaited.items():
            if senders:
                self._until(partial(self._comm.Iprobe, source=peer, status=status), peer)
                words = np.empty(status.Get_count(MPI.INT64_T), np.int64)
                self._until(self._comm.Irecv(words, source=peer).Test, peer)
                heard.update(zip(senders, unpack(words), strict=True))
        self._until(partial(MPI.Request.Testall, requests))
        return heard

    def _all_gather(self, messages: list[Message]) -> list[Message]:
        words = pack(messages)
        lengths = np.empty(self._comm.Get_size(), np.int64)
        length = np.array([len(words)], np.int64)
        self._until(self._comm.Iallgather(length, lengths).Test)
        everyone = np.empty(lengths.sum(), np.int64)
        self._until(self._comm.Iallgatherv(words, (everyone, lengths)).Test)
        return unpack(everyone)

    def _check_same_graph(self) -> None:
        """Ranks that number the agents differently would wait for each other for ever."""
        layout = np.array([j for around in self.neighbours for j in (*around, -1)], np.int64)
        for rank, (theirs,) in enumerate(self._all_gather([(layout,)])):
            if not np.array_equal(theirs, layout):
                raise ValueError(
                    f"The graph differs from that on rank {rank}. Give every rank the same "
                    "graph, with its nodes in the same order; seed it if it is random."
                )

    def _until(self, done: Callable[[], bool], peer: int | None = None) -> None:
        """Poll, then nap between polls.

        MPI's own waits spin, which starves the awaited rank when ranks outnumber free cores,
        and they never end if a host drops off the network.
        """
        polls, deadline = 0, time.monotonic() + self._timeout
        while not done():
            polls += 1
            if polls <= _EAGER_POLLS:
                continue
            if time.monotonic() > deadline:
                raise TimeoutError(
                    f"{'Another rank' if peer is None else f'Rank {peer}'} has not answered for "
                    f"{self._timeout:g} seconds: it has died, or its host cannot be reached. If it "
                    f"is only slow, set {_TIMEOUT} to more seconds."
                )
            time.sleep(_NAP_SECONDS)


def _timeout() -> float:
    text = os.environ.get(_TIMEOUT) or _HOUR
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise ValueError(f"{_TIMEOUT} must be a positive number of seconds, or inf, not {text!r}.")
