"""How agents on a graph talk to their neighbours: in one process, or over MPI."""

from srrm._transport._base import Message, MostlyZero, Transport, check_graph
from srrm._transport._faults import Faults
from srrm._transport._open import fails_together, open_transport

__all__ = [
    "Faults",
    "Message",
    "MostlyZero",
    "Transport",
    "check_graph",
    "fails_together",
    "open_transport",
]
