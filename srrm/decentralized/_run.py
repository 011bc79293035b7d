"""Run agents under the one loop: observe them, save them, and say how the run ended."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from srrm._numerics._loop import Iterate, Scorer, State, Stopping, run, warn
from srrm._numerics._types import Array, Indices
from srrm._transport import Transport
from srrm.decentralized._checkpoint import Checkpoints, fingerprint
from srrm.decentralized._options import RunOptions
from srrm.decentralized._result import NetworkResult, costs
from srrm.problem import Score
from srrm.result import Result

_NOTHING = np.empty((0, 0))


class RunningAgents(Protocol):
    """The agents of this process, as the loop drives them. See `LocalAgents`."""

    transport: Transport
    seconds: dict[int, float]

    @property
    def total(self) -> float: ...

    def advance(self) -> None: ...

    def finished(self) -> bool: ...

    def state(self, n: int) -> dict[str, Any]: ...

    def restore(self, n: int, state: Mapping[str, Any]) -> None: ...


class Bounding(Protocol):
    bound: float  # the best lower bound on the cost so far, which a checkpoint keeps


class Advice(NamedTuple):
    """What to do about a run that did not converge."""

    text: str = ""  # besides running longer
    run_longer: bool = True  # whether more iterations could help


class Observer(Scorer, Protocol):
    """Sees the agents from outside. What it gathers is not counted, and reaches no agent."""

    @property
    def judge(self) -> Bounding: ...

    def look(self) -> Iterate:
        """Gather the whole answer, on every rank."""

    def own(self) -> tuple[Iterate, Indices]:
        """Return the local agents' part of the answer, and its rows. Gather nothing."""

    def seen(self, iteration: int, score: Score) -> None:
        """Note the score of the last `look`."""

    def shown(self, state: State) -> State:
        """Return what a callback sees."""

    def advice(self, result: Result) -> Advice:
        """Say what to do about a run that did not converge."""


def run_agents(
    agents: RunningAgents,
    observer: Observer,
    options: RunOptions,
    rows: Sequence[Indices],
    given: Mapping[int, Sequence[Any]],
) -> NetworkResult:
    """Run until the observer or the agents stop.

    ``rows`` has the rows of the data that each agent holds. ``given`` has each local agent's
    data and settings, by which a checkpoint is told from another run's.
    """
    session = _Session(agents, observer, options, given)
    with np.errstate(over="ignore", invalid="ignore"):
        result = session.run()
    transport, held = agents.transport, np.arange(len(result.low_rank))
    if options.private:
        if session.finished and not np.isfinite(agents.total):
            raise FloatingPointError("The agents' cost is not finite.")
        result = replace(result, objective=agents.total, converged=session.finished, _rows=[])
        held = observer.own()[1]
    if split := transport.faults.split(transport.rounds - 1):
        result = replace(result, converged=False)
        warn(f"{split} The answer is not converged. Repair a link in failures, or raise max_iter.")
    elif options.tol and not (result.converged or session.stopped):
        warn(session.warning(result))
    table = costs(transport, rows, agents.seconds, options.private)
    return NetworkResult(**vars(result), rounds=transport.rounds, rows=held, _agents=table)


class _Unobserved:
    """Scores nothing: a private run has no gap."""

    def __init__(self, observer: Observer) -> None:
        self.lam_rank, self.lam_sparse = observer.lam_rank, observer.lam_sparse

    def score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        return Score(0.0, np.nan, np.nan)


class _Session:
    """One run, from its start or its last checkpoint."""

    def __init__(
        self,
        agents: RunningAgents,
        observer: Observer,
        options: RunOptions,
        given: Mapping[int, Any],
    ) -> None:
        self.agents, self.observer, self.options = agents, observer, options
        self.finished = self.stopped = False
        self.iteration = self._saved = 0
        self._files = None
        if options.checkpoint is not None:
            transport = agents.transport
            failures = [(*ends, *times) for ends, *times in transport.faults.failures]
            common = (
                options.seed,
                options.loss,
                failures,
                options.agents_tol,
                len(transport.nodes),
            )
            prints = {n: fingerprint(*given[n], transport.neighbours[n], *common) for n in given}
            self._files = Checkpoints(options.checkpoint, transport, prints)
            self._resume(*self._files.load())

    def run(self) -> Result:
        options = self.options
        limit = max(options.max_iter, self.iteration)
        callback = self._watch if options.callback else None
        # A tolerance of zero keeps the observer from ending the run.
        stopping = Stopping(0, limit, callback, warn=False, every=options.every)
        stopping.first = max(self.iteration, 1)
        scorer = _Unobserved(self.observer) if options.private else self.observer
        if options.stop == "observer":
            stopping.tol = options.tol
        result = run(scorer, self._steps(limit), stopping)
        self._save()
        return replace(result, converged=result.gap <= options.tol)

    def warning(self, result: Result) -> str:
        start = f"after {result.iterations} iterations"
        if self.options.private:
            return f"Stopped {start}, before the agents' rule was met. Raise max_iter or tol."
        start += f" with a duality gap of {result.gap:.2g}"
        advice = self.observer.advice(result)
        if self.finished:
            opening = f"The agents stopped {start}. To prove tol, leave out stop."
        elif advice.run_longer:
            opening = f"Stopped {start}. Raise max_iter or tol."
        else:
            opening = f"Stopped {start}."
        return f"{opening} {advice.text}" if advice.text else opening

    def _steps(self, limit: int) -> Iterator[Iterate]:
        options, agents, transport = self.options, self.agents, self.agents.transport
        observed, resumed = options.stop == "observer" or options.watched, self.iteration > 0
        while True:
            if not resumed:  # a checkpoint may be of a finished run, so it is looked at first
                agents.advance()
                self.iteration += 1
            resumed, self.finished = False, agents.finished()
            now = transport.rounds - 1
            last = self.finished or self.iteration == limit or transport.faults.split_for_good(now)
            due = observed and self.iteration % options.every == 0
            due = due and (options.watched or not transport.faults.split(now))
            if last or due:
                point = self.observer.own()[0] if options.private else self.observer.look()
                point.due, point.last = True, last or point.last
                self.stopped = point.enough
                yield point
                assert point.score is not None
                self.observer.seen(self.iteration, point.score)
            else:
                yield Iterate(_NOTHING, _NOTHING, _NOTHING, due=False)
            if self.iteration % options.checkpoint_every == 0:
                self._save()

    def _watch(self, state: State) -> bool:
        assert self.options.callback is not None
        vote = bool(self.options.callback(self.observer.shown(state)))
        self.stopped |= self.agents.transport.on_any_rank(vote)
        return self.stopped

    def _save(self) -> None:
        if self._files is None or self._saved == self.iteration:
            return
        agents, transport = self.agents, self.agents.transport
        common = {"rounds": transport.rounds, "bound": self.observer.judge.bound}
        states = {
            n: agents.state(n)
            | common
            | {"sent": transport.counts[n], "seconds": agents.seconds[n]}
            for n in transport.local
        }
        self._files.save(self.iteration, states)
        self._saved = self.iteration

    def _resume(self, iteration: int, states: dict[int, dict[str, Any]]) -> None:
        agents, transport = self.agents, self.agents.transport
        self.iteration = self._saved = iteration
        for n, state in states.items():
            agents.restore(n, state)
            transport.rounds = int(state["rounds"])
            self.observer.judge.bound = float(state["bound"])
            transport.counts[n], agents.seconds[n] = state["sent"].tolist(), float(state["seconds"])
