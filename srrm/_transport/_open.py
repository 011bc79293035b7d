"""Choose a transport, and see that one rank's failure does not strand the others."""

import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, NoReturn, ParamSpec, TypeVar

import networkx as nx

from srrm._transport._base import Transport

P = ParamSpec("P")
T = TypeVar("T")

# An abort kills the launcher's relay of our output too, so the message gets a head start.
_FLUSH_SECONDS = 0.2
_ABORT_SECONDS = 5


@contextmanager
def open_transport(
    graph: nx.Graph, comm: Any = None, loss: Any = 0.0, failures: Any = None, seed: int = 0
) -> Iterator[Transport]:
    """Connect an agent per node of ``graph``: simulated, or over the mpi4py ``comm``.

    On several ranks, an exception inside the block is printed and ends the whole job,
    since the other ranks would wait for this one for ever.
    """
    if _ranks(comm) == 1:
        yield Transport(graph, loss, failures, seed)
        return
    try:
        from srrm._transport._mpi import MpiTransport

        transport = MpiTransport(graph, comm, loss, failures, seed)
        yield transport
    except BaseException as error:
        _abort(comm, error)
    transport.close()


def fails_together(solver: Callable[P, T]) -> Callable[P, T]:
    """Extend that rule to all of a function with a ``comm`` keyword, its input checks too."""

    @wraps(solver)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
        comm = kwargs.get("comm")
        if _ranks(comm) == 1:
            return solver(*args, **kwargs)
        try:
            return solver(*args, **kwargs)
        except BaseException as error:
            _abort(comm, error)

    return guarded


def _ranks(comm: Any) -> int:
    if comm is None:
        return 1
    # Importing mpi4py.MPI starts MPI; whoever has a communicator has imported it already.
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise ValueError(
            f"comm must be an mpi4py communicator, such as MPI.COMM_WORLD, not {comm!r}. "
            "Leave it out to simulate the agents in one process."
        )
    return comm.Get_size()


def _abort(comm: Any, error: BaseException) -> NoReturn:
    try:
        sys.stderr.write(
            "".join(traceback.format_exception(error))
            + f"srrm: rank {comm.Get_rank()} of {comm.Get_size()} failed, so the job ends. "
            + f"{type(error).__name__}: {error}\n"
        )
        sys.stderr.flush()
        sys.stdout.flush()
        time.sleep(_FLUSH_SECONDS)
    finally:
        threading.Timer(_ABORT_SECONDS, os._exit, [1]).start()  # Abort may wait for a lost host
        comm.Abort(1)
        os._exit(1)  # MPICH can return from Abort before the launcher has ended this rank
