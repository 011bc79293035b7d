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
from srrm.consensus import _admm, _double_loop, _in_place_admm, _lossy, _mixing
from srrm.consensus._link_ends import LinkEnds
from srrm.consensus._links import Links, connect
from srrm.consensus._options import Options
from srrm.consensus._run import Run, Solution
from srrm.consensus._separable import Average, Checked, Separable
from srrm.consensus._spectrum import connectivity
from srrm.consensus._stopping import Bracket, Sloped, Spread, Unrest, unit_of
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
_IN_PLACE = {"dadmm": _in_place_admm.dadmm, "zhu": _in_place_admm.zhu}
_LOSSY: dict[str, Callable[[LinkEnds, Checked, float], Iterator[Array | None]]] = {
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
    """Minimise a sum of costs, where each node knows one and talks only to its neighbours.

    This is problem (1) of Mota, Xavier, Aguiar and Püschel, *D-ADMM: A Communication-Efficient
    Distributed Algorithm for Separable Optimization*. Node p knows the cost f_p and the set X_p:

        minimise  f₁(x) + … + f_P(x)  subject to  x ∈ X₁ ∩ … ∩ X_P

    Parameters
    ----------
    graph : networkx.Graph
        Who can talk to whom. It must be connected and undirected. Weights, self-loops and
        repeated edges are ignored.
    problem : Separable
        The nodes' local solvers. It is asked only about this process's nodes.
    method : str, default "dadmm"
        One of the [methods](../consensus.md#methods) "dadmm" (the paper's Algorithm 2), "zhu"
        (its Algorithm 3), "schizas", "subgradient", "gauss_seidel", "dqa" and "nesterov".
    rho : float, default 1
        The penalty on disagreement, or the subgradient method's first step size. The number of
        steps depends strongly on it, so try powers of ten.
    colors : dict, optional
        An integer for each node, different for neighbours. D-ADMM and Gauss-Seidel update the
        nodes in increasing order of colour. The default is `srrm.networks.color`.
    tol : float, default 1e-4
        Stop when the error is at most this.
    max_steps : int, default 1000
        Stop and warn after this many communication steps.
    error : callable, optional
        Maps the estimates, of shape (n_nodes, size), to their error. It needs the observer. The
        default is the larger of the nodes' disagreement and their last move, both relative to x.
        That does not bound the distance from the optimum.
    comm : mpi4py.MPI.Intracomm, optional
        Spreads the nodes over [MPI ranks](../mpi.md#consensus). By default, all run here.
    loss : float, default 0
        The chance that a message is [lost](../lossy-links.md).
    failures : list of tuple, optional
        [Links that fail](../lossy-links.md): (node, node, first step, step of repair or None).
    seed : int, default 0
        Fixes which messages are lost.
    stop : {"observer", "agents"}, optional
        Who [stops the run](../consensus.md#stopping-without-an-observer). By default an
        observer of all estimates does, unless the run is private.
    private : bool, default False
        Gather no estimate, even at the end. Each process gets only the nodes in ``result.rows``.

    Returns
    -------
    Solution
        Its ``x`` has shape (n_nodes, size).

    Raises
    ------
    ValueError
        If an argument is out of range, the graph is not connected, two neighbours share a colour,
        or the problem does not fit the graph or the method, or returns NaN. Also if
        "gauss_seidel", "dqa" or "nesterov" is run without an observer or with links that fail.

    Warns
    -----
    ConvergenceWarning
        If the steps run out, the estimates diverge, or ``failures`` leaves the network split.

    Examples
    --------
    Node p has the cost ½(x − p)², so the sum is least at the mean of 0 to 4.

    >>> import networkx as nx, srrm
    >>> problem = srrm.consensus.PerNode(lambda p, v, c: (p - v) / (1 + c), size=1)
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
    """Bring every node to the mean of all nodes' values, by messages between neighbours.

    This is problem (18) of Mota, Xavier, Aguiar and Püschel, *D-ADMM: A Communication-Efficient
    Distributed Algorithm for Separable Optimization*. Node p knows the value θ_p:

        minimise  Σ_p (x − θ_p)²

    Parameters
    ----------
    graph : networkx.Graph
        Who can talk to whom. It must be connected and undirected. Weights, self-loops and
        repeated edges are ignored.
    values : array of shape (n_nodes,) or (n_nodes, size), dict, Series, DataFrame or callable
        A number or a vector for each node. An array follows the graph's node order, and a dict or
        pandas object is keyed by node. A function maps an array of node positions to their
        values. In a private run, only the values of this process's nodes are needed.
    method : str, default "dadmm"
        One of the [methods](../consensus.md#methods) "dadmm", "zhu", "schizas", "subgradient",
        "gauss_seidel", "dqa", "nesterov" and "olshevsky".
    rho : float, optional
        The penalty on disagreement, or the subgradient method's first step size. By default, the
        penalty follows the graph's degrees and algebraic connectivity. "olshevsky" has none.
    colors : dict, optional
        An integer for each node, different for neighbours. D-ADMM and Gauss-Seidel update the
        nodes in increasing order of colour. The default is `srrm.networks.color`.
    tol : float, default 1e-4
        Stop when ‖x − mean‖ / (√P·‖mean‖) is at most this, for P nodes. If the mean is below 1e-9
        of the largest value, that value's size replaces ‖mean‖. With ``stop="agents"``, the nodes
        prove that each of them is that close.
    max_steps : int, default 1000
        Stop and warn after this many communication steps.
    comm : mpi4py.MPI.Intracomm, optional
        Spreads the nodes over [MPI ranks](../mpi.md#consensus). By default, all run here.
    loss : float, default 0
        The chance that a message is [lost](../lossy-links.md).
    failures : list of tuple, optional
        [Links that fail](../lossy-links.md): (node, node, first step, step of repair or None).
    seed : int, default 0
        Fixes which messages are lost.
    stop : {"observer", "agents"}, optional
        Who [stops the run](../consensus.md#stopping-without-an-observer). By default an
        observer of all estimates does, unless the run is private.
    private : bool, default False
        Gather no estimate, even at the end. Each process gets only the nodes in ``result.rows``.

    Returns
    -------
    Solution
        Its ``x`` has a number or a vector for each node, as ``values`` has. A lone node takes no
        steps.

    Raises
    ------
    ValueError
        If an argument is out of range, the graph is not connected, two neighbours share a colour,
        or a node lacks a finite value. Also if "gauss_seidel", "dqa" or "nesterov" is run without
        an observer or with links that fail.

    Warns
    -----
    ConvergenceWarning
        If the steps run out, the estimates diverge, or ``failures`` leaves the network split.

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
    links: Links, ends: LinkEnds | None, method: str, problem: Checked, rho: float
) -> Iterator[Array | None]:
    if ends is not None and ends.faults:
        return _LOSSY[method](ends, problem, rho)
    lone = links.count == 1 and method != "subgradient"
    if ends is None and not lone and method in _IN_PLACE and _in_place_admm.applies(links, problem):
        return _IN_PLACE[method](links, problem, rho)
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
