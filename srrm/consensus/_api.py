"""The methods of Mota, Xavier, Aguiar and Püschel's D-ADMM paper, behind two functions."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from srrm._numerics._types import Array
from srrm._transport import fails_together
from srrm._userdata import _checks
from srrm.consensus import _admm, _direct, _double_loop, _lossy, _mixing
from srrm.consensus._ends import Ends
from srrm.consensus._links import Links, connect
from srrm.consensus._options import Options
from srrm.consensus._rules import Bracket, Sloped, Spread, Unrest, unit_of
from srrm.consensus._run import Run, Solution
from srrm.consensus._separable import Average, Checked, Separable
from srrm.consensus._spectrum import connectivity
from srrm.consensus._values import own_values

_METHODS: dict[str, Callable[[Links, Checked, float], Iterator[Array | None]]] = {
    "dadmm": _admm.dadmm,
    "zhu": _admm.zhu,
    "schizas": _admm.schizas,
    "subgradient": _mixing.subgradient,
    "gauss_seidel": _double_loop.gauss_seidel,
    "dqa": _double_loop.dqa,
    "nesterov": _double_loop.nesterov,
}
_DIRECT = {"dadmm": _direct.dadmm, "zhu": _direct.zhu}
_LOSSY: dict[str, Callable[[Ends, Checked, float], Iterator[Array | None]]] = {
    "dadmm": _lossy.dadmm,
    "zhu": _lossy.zhu,
    "schizas": _lossy.schizas,
    "subgradient": _lossy.subgradient,
}


@fails_together
def solve(
    graph: nx.Graph,
    problem: Separable,
    *,
    method: str = "dadmm",
    rho: float = 1.0,
    colors: Mapping[Any, int] | None = None,
    tol: float = 1e-4,
    max_steps: int = 1000,
    error: Callable[[Array], float] | None = None,
    comm: Any = None,
    loss: float = 0.0,
    failures: Any = None,
    seed: int = 0,
    stop: str | None = None,
    private: bool = False,
) -> Solution:
    """Minimise Σ_p f_p(x), where node p knows only f_p and talks only to its neighbours.

    Parameters
    ----------
    graph
        A connected, undirected networkx graph. Weights and self-loops are ignored.
    problem
        See `Separable`. It is asked only about this process's nodes.
    method
        "dadmm", "zhu", "schizas", "subgradient", "gauss_seidel", "dqa" or "nesterov".
    rho
        The augmented Lagrangian's weight, or the subgradient method's first step size.
    colors
        Node -> integer, different for neighbours. D-ADMM and Gauss-Seidel update in
        increasing order of colour. The default is `srrm.networks.color`.
    tol, max_steps
        Stop when the error is at most ``tol``, or warn after this many communication steps.
    error
        Maps the estimates (nodes × size) to their error. The default is the larger of
        their relative disagreement and relative change, which does not bound the error.
    comm
        An mpi4py communicator over whose ranks the nodes are spread.
    loss, failures
        The chance that a message is lost, and a list of (node, node, first round, round of
        repair or None) for links that are down. A round is a step, and the first is 0. A
        network that is split at the end warns, and is not converged.
    seed
        An integer that fixes which messages are lost.
    stop
        "observer", the default, gathers the estimates after each step to measure the error.
        With "agents", the nodes measure it and stop by neighbour messages alone.
    private
        Gather no estimate, even at the end. The nodes stop by themselves, and each rank gets
        only its own nodes' estimates (``result.rows``).

    Returns
    -------
    Solution
        Its ``x`` is nodes × size.

    Raises
    ------
    ValueError
        On bad input. "gauss_seidel", "dqa" and "nesterov" need an observer and perfect links.

    Examples
    --------
    >>> import networkx as nx, srrm
    >>> problem = srrm.consensus.PerNode(lambda p, v, c: (p - v) / (1 + c), size=1)  # ½(x − p)²
    >>> result = srrm.consensus.solve(nx.cycle_graph(5), problem, loss=0.2, stop="agents")
    >>> result.x.round(2).ravel().tolist()
    [2.0, 2.0, 2.0, 2.0, 2.0]
    """
    options = Options(method, tol, max_steps, loss, failures, seed, stop, private)
    options.check(list(_METHODS))
    rho = _checks.positive("rho", rho)
    if error is not None and not callable(error):
        raise ValueError(f"error must be a function of the estimates, not {error!r}.")
    if error is not None and options.stop == "agents":
        raise ValueError(
            'error needs all estimates, which stop="agents" and private=True do not gather during '
            "the run. Leave it out, and apply it to result.x."
        )
    with connect(graph, colors, comm) as links:
        ends = options.ends(graph, links)
        if ends is None or error is not None or method == "subgradient":
            checked = Checked(problem, method, links.count)
        else:
            checked = Sloped(problem, method, links)
        run = Run(
            links, ends, _steps(links, ends, method, checked, rho), checked.size, rho, options
        )
        if ends is not None and options.stop == "agents":
            return run.polled(Spread(options.tol, checked))
        if error is not None:
            return run.observed(error)
        return run.observed(Unrest(options.tol, links, checked), from_zero=False)


@fails_together
def average(
    graph: nx.Graph,
    values: Any,
    *,
    method: str = "dadmm",
    rho: float | None = None,
    colors: Mapping[Any, int] | None = None,
    tol: float = 1e-4,
    max_steps: int = 1000,
    comm: Any = None,
    loss: float = 0.0,
    failures: Any = None,
    seed: int = 0,
    stop: str | None = None,
    private: bool = False,
) -> Solution:
    """Bring every node to the mean of ``values``, by talk between neighbours alone.

    The run stops at ‖x − mean‖ / (√P·‖mean‖) ≤ ``tol``; if the mean is zero, the largest
    value's size stands in for ‖mean‖. With ``stop="agents"``, the nodes prove that each of
    them is that close.

    Parameters
    ----------
    values
        A number or a vector per node: an array in the graph's node order, a dict or pandas
        object keyed by node, or a function from an array of node positions to their values.
        With ``private=True``, only the values of this rank's nodes are read or asked for.
    method
        As in `solve`, or "olshevsky", which has no ``rho``.
    rho
        Left out, it is chosen from the graph.
    graph, colors, tol, max_steps, comm, loss, failures, seed, stop, private
        As in `solve`.

    Returns
    -------
    Solution
        Its ``x`` has a number or a vector per node, as ``values`` has.

    Examples
    --------
    >>> import networkx as nx, srrm
    >>> faults = {"loss": 0.2, "failures": [(0, 1, 5, None)]}
    >>> srrm.consensus.average(nx.cycle_graph(4), [1, 2, 3, 6], **faults).x.round(2).tolist()
    [3.0, 3.0, 3.0, 3.0]
    """
    options = Options(method, tol, max_steps, loss, failures, seed, stop, private)
    options.check([*_METHODS, "olshevsky"])
    rho = None if rho is None else _checks.positive("rho", rho)
    with connect(graph, colors, comm) as links:
        ends = options.ends(graph, links)
        held = links.all.nodes if private else np.arange(links.count)
        given = own_values(values, list(graph), held)
        if links.count == 1:
            return Solution(given.copy(), 0, True, None, np.empty(0))
        theta = given.reshape(len(held), -1)
        if len(held) < links.count:
            theta = _among_zeros(links, theta)

        steps: Iterator[Array | None]
        if method != "olshevsky":
            rho = rho or _default_rho(links, method)
            steps = _steps(links, ends, method, Checked(Average(theta), method, links.count), rho)
        elif ends is not None and ends.faults:
            rho, steps = None, _lossy.olshevsky(ends, theta)
        else:
            rho, steps = None, _mixing.olshevsky(links, theta)
        run = Run(links, ends, steps, theta.shape[1], rho, options)
        if options.stop == "agents":
            solution = run.polled(Bracket(theta[links.all.nodes]))
        else:
            mean = theta.mean(axis=0)
            scale = math.sqrt(links.count) * unit_of(mean, np.abs(theta).max())
            solution = run.observed(lambda x: _norm(x - mean) / scale)
    return replace(solution, x=solution.x.reshape(given.shape))


def _steps(
    links: Links, ends: Ends | None, method: str, problem: Checked, rho: float
) -> Iterator[Array | None]:
    if ends is not None and ends.faults:
        return _LOSSY[method](ends, problem, rho)
    lone = links.count == 1 and method != "subgradient"
    if ends is None and not lone and method in _DIRECT and _direct.applies(links, problem):
        return _DIRECT[method](links, problem, rho)
    return (_admm.alone if lone else _METHODS[method])(links, problem, rho)


def _norm(x: Array) -> float:
    return math.sqrt(np.vdot(x, x))


def _among_zeros(links: Links, rows: Array) -> Array:
    """Return a row for every node, given those of this rank's."""
    widths = links.gather(np.full((links.count, 1), rows.shape[1]))
    if widths.min() < widths.max():
        raise ValueError(
            f"values has {widths.min()} numbers for some nodes and {widths.max()} for others. "
            "Give every node, on every rank, as many."
        )
    table = np.zeros((links.count, rows.shape[1]))
    table[links.all.nodes] = rows
    return table


def _default_rho(links: Links, method: str) -> float:
    """Balance the mean's decay, which is slow for large ρ·D, with the slowest mode's."""
    if method == "subgradient":
        return 0.5  # one over the curvature of (18)
    balanced = float(2 / np.sqrt(connectivity(links) * links.degree.mean()))
    return balanced * {"zhu": 0.7}.get(method, 1.0)
