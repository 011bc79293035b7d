"""Count a method's communication steps until it is close enough."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._loop import warn
from srrm._numerics._types import Array, Indices
from srrm.consensus._link_ends import LinkEnds
from srrm.consensus._links import Links
from srrm.consensus._options import Options
from srrm.consensus._poll import Poll
from srrm.consensus._stopping import DIVERGED, Rule

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Solution:
    """What `average` and `solve` return: the nodes' estimates, and the steps that they took.

    Attributes
    ----------
    x : array of shape (n_nodes, size)
        Each node's estimate, in the graph's node order. From `average`, it has the shape of the
        values.
    steps : int
        The communication steps used. In one step, each node sends once to its neighbours. For a
        lone node, `solve` counts its proximal iterations.
    converged : bool
        Whether the stopping test was met.
    rho : float or None
        The ``rho`` that was used, or None for a method that has none.
    errors : array of shape (steps,)
        The stopping measure after each step. With ``stop="agents"`` it is the nodes' latest, and
        infinite before their first. In a private run it is NaN.
    rows : array of int
        The nodes that ``x`` holds, as positions in the graph's node order. These are all nodes,
        or in a private run those of this process.
    """

    x: Array
    steps: int
    converged: bool
    rho: float | None
    errors: Array
    rows: Indices = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.rows is None:
            object.__setattr__(self, "rows", np.arange(len(self.x)))

    def __repr__(self) -> str:
        return summary(self, x=self.x, steps=self.steps, converged=self.converged, rho=self.rho)

    def plot(self) -> "Figure":
        """Draw the stopping measure after each step, and the nodes' final estimates.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure of two panels. The first is left out if no positive error was
            measured, as in a private run.

        Examples
        --------
        >>> import matplotlib.pyplot as plt, networkx as nx, srrm
        >>> figure = srrm.consensus.average(nx.path_graph(4), [1, 2, 3, 6]).plot()
        >>> figure.axes[0].get_xlabel()
        'Communication step'
        >>> plt.close(figure)
        """
        from srrm._display._consensus_figure import draw

        return draw(self.errors, self.x, self.rows)


@dataclass
class Run:
    """A method's ``steps``, in which None is a step that changes no estimate."""

    links: Links
    ends: LinkEnds | None
    steps: Iterator[Array | None]
    size: int
    rho: float | None
    options: Options

    def observed(self, measure: Callable[[Array], float], from_zero: bool = True) -> Solution:
        """Stop by ``measure`` of all estimates. ``from_zero`` if it can judge the start too."""
        x, tol = np.zeros((self.links.count, self.size)), self.options.tol
        errors: list[float] = []
        for step, estimates in self._numbered():
            if estimates is None:
                errors.append(errors[-1] if errors else float(measure(x)) if from_zero else 1.0)
                continue
            x = self.links.gather(estimates)
            # The first test is the quicker, and implies the second.
            if not (np.vdot(x, x) < DIVERGED**2 or np.abs(x).max() < DIVERGED):
                return self._end(x, [*errors, np.inf], diverged=True)
            errors.append(float(measure(x)))
            if errors[-1] <= tol and not self._split(step):
                return self._end(x, errors, met=True)
        return self._end(x, errors)

    def polled(self, rule: Rule) -> Solution:
        """Let the nodes stop by ``rule``. They answer with the estimates that it judged."""
        links, ends, transport = self.links, self.ends, self.links.transport
        assert ends is not None
        poll, nodes = Poll(ends, rule, self.size, self.options.tol), links.all.nodes
        x, errors, done = np.zeros((links.count, self.size)), [], False
        for step, estimates in self._numbered():
            x = x if estimates is None else estimates
            poll.step(x)
            errors.append(poll.error)
            done = poll.done and not self._split(step)
            if ends.faults and transport is not None:
                # The news may reach a rank late, and until then it awaits the others' messages.
                done = not transport.on_any_rank(not done)
            if done:
                x[nodes] = poll.noted
                break
        if self.options.private:
            x, errors = x[nodes], [np.nan] * len(errors)
        else:
            x = links.gather(x)
            if transport is not None:
                mine = {p: (np.array(errors if p == poll.root else []),) for p in transport.local}
                errors = transport.gather(mine)[poll.root][0].tolist()
        return self._end(x, errors, met=done and not poll.failed, diverged=done and poll.failed)

    def _numbered(self) -> Iterator[tuple[int, Array | None]]:
        ends = self.ends
        for step in range(self.options.max_steps):
            if ends is not None:
                ends.begin(step)
            yield step, next(self.steps)
            if ends is not None and ends.faults.split_for_good(step):
                return

    def _split(self, step: int) -> str | None:
        return None if self.ends is None else self.ends.faults.split(step)

    def _end(
        self, x: Array, errors: list[float], met: bool = False, diverged: bool = False
    ) -> Solution:
        steps, options = len(errors), self.options
        if diverged:
            warn(f"The estimates diverged at step {steps}. Try another rho or method.")
        elif split := self._split(steps - 1):
            fix = "Repair a link in failures, or raise max_steps."
            warn(f"{split} The answer is not converged. {fix}")
        elif not met:
            state = f" with an error of {errors[-1]:.2g}, against tol={options.tol:g}"
            if options.stop == "agents":
                state = f", before the nodes had agreed to stop at tol={options.tol:g}"
            more = ", or try another rho." if self.rho else "."
            warn(f"Stopped after {steps} communication steps{state}. Raise max_steps or tol{more}")
        rows = self.links.all.nodes if options.private else np.arange(len(x))
        return Solution(x, steps, met, self.rho, np.array(errors), rows)
