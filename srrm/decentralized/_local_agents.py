"""The agents of this process, stepped one round of messages at a time."""

from collections.abc import Callable, Mapping
from functools import cached_property
from time import thread_time
from typing import Any, Protocol

import networkx as nx

from srrm._kernels.jit import in_parallel
from srrm._transport import Message, Transport
from srrm.decentralized._poll import Poll, seats
from srrm.decentralized._stopping import StoppingRule


class AnyAgent(Protocol):
    """An agent. `Stateful` supplies the last two methods."""

    @property
    def message(self) -> Message | list[Message]:
        """One message for all neighbours, or a list with one for each. Only those can be lost."""

    def step(self, inbox: list[Any]) -> None:
        """Take an iteration, given each neighbour's message, or None if it was lost."""

    def cost(self) -> tuple[float, float]:
        """Return this agent's terms of the sums in `StoppingRule`."""

    def state(self) -> dict[str, Any]: ...

    def restore(self, state: Mapping[str, Any], prefix: str = "") -> None: ...


class LocalAgents:
    """With a ``tol``, the agents also run the stopping rule, in the same messages.

    ``work`` is the size of a round, as `in_parallel` counts it; 0 keeps to one thread.
    ``jointly`` is a first part of the step, taken for all agents at once. It is given their
    inboxes, and returns the CPU time that it spent on other threads.
    """

    def __init__(
        self,
        transport: Transport,
        agents: Mapping[int, AnyAgent],
        tol: float | None = None,
        work: float = 0,
        jointly: Callable[[dict[int, list[Any]]], float] | None = None,
    ) -> None:
        self.transport, self.agents, self._work = transport, agents, work
        self.seconds, self._jointly = dict.fromkeys(agents, 0.0), jointly
        self._rules: dict[int, StoppingRule] = {}
        if tol is not None:
            places = seats(transport)
            self._rules = {
                n: StoppingRule(places[n], agent.cost, tol) for n, agent in agents.items()
            }

    def advance(self) -> None:
        """Exchange messages, and let each agent take its step."""
        outbox = self._outbox()
        each = isinstance(next(iter(outbox.values())), list)
        inboxes = (self.transport.talk if each else self.transport.exchange)(outbox)
        if self._jointly:
            began = thread_time()
            share = (self._jointly(inboxes) + thread_time() - began) / len(self.agents)
            for n in self.agents:
                self.seconds[n] += share
        in_parallel(self._step, len(self.agents), self._work, inboxes)

    def finished(self) -> bool:
        """Say whether every agent has stopped by the rule."""
        waiting = not (self._rules and all(rule.done for rule in self._rules.values()))
        if self._rules and self.transport.faults:  # the news reaches some ranks late
            return not self.transport.on_any_rank(waiting)
        return not waiting

    @property
    def total(self) -> float:
        """The last sum of all agents' costs that the rule has announced, or NaN."""
        return next(iter(self._rules.values())).total

    def state(self, n: int) -> dict[str, Any]:
        """Return all that agent n needs to go on."""
        state = {f"agent.{key}": value for key, value in self.agents[n].state().items()}
        if self._rules:  # "finish" is the rule's name in the checkpoint format
            state |= {f"finish.{key}": value for key, value in self._rules[n].state().items()}
        return state

    def restore(self, n: int, state: Mapping[str, Any]) -> None:
        self.agents[n].restore(state, "agent.")
        if self._rules:
            self._rules[n].restore(state, "finish.")

    def _outbox(self) -> dict[int, Any]:
        outbox, began = {}, thread_time()
        for n, agent in self.agents.items():
            message: Any = agent.message
            each = isinstance(message, list)
            if self._rules:
                head = self._rules[n].message
                message = [head + m for m in message] if each else head + message
            outbox[n] = message
            if each:  # a broadcast is ready, and takes less time than reading the clock
                before, began = began, thread_time()
                self.seconds[n] += began - before
        return outbox

    def _step(self, first: int, last: int, inboxes: dict[int, list[Any]]) -> None:
        began = thread_time()
        for n in self._order[first:last]:
            inbox = inboxes[n]
            if self._rules:
                self.agents[n].step([message and message[Poll.PARTS :] for message in inbox])
                self._rules[n].hear(inbox)
            else:
                self.agents[n].step(inbox)
            before, began = began, thread_time()
            self.seconds[n] += began - before

    @cached_property
    def _order(self) -> list[int]:
        """Neighbours in turn, so that their messages are still in the processor's cache."""
        graph = nx.from_dict_of_lists(dict(enumerate(self.transport.neighbours)))
        return [n for n in nx.utils.cuthill_mckee_ordering(graph) if n in self.agents]
