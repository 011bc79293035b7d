"""The options that all the decentralized solvers share."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields
from typing import Any, Self

from srrm._transport import Transport, open_transport
from srrm._userdata import _checks

_MAX_ITER, _SCORE_EVERY = 10_000, 25


@dataclass
class RunOptions:
    """The checked arguments of these names. See `srrm.decentralized.decompose`."""

    tol: float
    max_iter: Any
    seed: int
    record: bool | int
    callback: Callable[[Any], bool | None] | None
    comm: Any
    loss: float
    failures: Any
    stop: str | None
    private: bool
    checkpoint: Any
    checkpoint_every: int

    def __post_init__(self) -> None:
        self.tol = _checks.at_least_zero("tol", self.tol)
        limit = _MAX_ITER if self.max_iter is None else self.max_iter
        self.max_iter = _checks.count("max_iter", limit)
        self.seed = _checks.count("seed", self.seed, 0)
        self.checkpoint_every = _checks.count("checkpoint_every", self.checkpoint_every)
        if self.callback is not None and not callable(self.callback):
            raise ValueError(f"callback must be a function, not {self.callback!r}.")
        # The iterations between scores.
        self.every = _checks.count("record", self.record, 0) or (
            1 if self.callback else _SCORE_EVERY
        )
        self.stop = _checks.who_stops(self.stop, self.private)
        if self.private and (self.watched or self.stop == "observer"):
            raise ValueError(
                'record, callback and stop="observer" gather all estimates, which private=True '
                "forbids. Leave them out."
            )

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick these options out of a solver's ``locals()``."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    @property
    def agents_tol(self) -> float | None:
        """The tolerance of the agents' own stopping rule, if they are to run it."""
        return self.tol if self.stop == "agents" else None

    @property
    def watched(self) -> bool:
        """Whether the caller wants scores during the run."""
        return bool(self.record or self.callback)

    def connect(self, graph: Any) -> AbstractContextManager[Transport]:
        return open_transport(graph, self.comm, self.loss, self.failures, self.seed)
