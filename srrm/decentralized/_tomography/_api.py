"""The entry point: check the input, run the routers, and judge their answer."""

from dataclasses import astuple
from typing import Any

from srrm._numerics._loop import Callback
from srrm._transport import fails_together
from srrm._userdata import _checks
from srrm.decentralized._local_agents import LocalAgents
from srrm.decentralized._options import RunOptions
from srrm.decentralized._poll import seats
from srrm.decentralized._result import NetworkResult
from srrm.decentralized._run import run_agents
from srrm.decentralized._tomography import _flow_assignment, _inputs
from srrm.decentralized._tomography._observer import RouterObserver
from srrm.decentralized._tomography._router import Router, RouterSettings


@fails_together
def tomography(
    loads: Any,
    routing: Any,
    flows: Any,
    *,
    graph: Any,
    owner: Any,
    source: Any = None,
    rank: int | None = None,
    lam_rank: float | None = None,
    lam_sparse: float | None = None,
    tol: float = 1e-3,
    max_iter: int | None = None,
    seed: int = 0,
    record: bool | int = False,
    callback: Callback | None = None,
    comm: Any = None,
    loss: float = 0.0,
    failures: Any = None,
    stop: str | None = None,
    private: bool = False,
    checkpoint: Any = None,
    checkpoint_every: int = 1000,
) -> NetworkResult:
    """Estimate each flow's traffic and anomalies, with routers that talk to their neighbours.

    The routers solve the problem of `srrm.tomography.estimate`. It is (P1) of Mardani and
    Giannakis, *Estimating Traffic and Anomaly Maps via Network Tomography*, over the known cells:

        minimise  ½‖Y − R(X + A)‖² + ½‖Z − X − A‖² + λ*‖X‖_* + λ₁‖A‖₁

    The [decentralized method](../decentralized-tomography.md) is ours. Each router has only its
    own links' loads, and the samples of the flows that start at it.

    Parameters
    ----------
    loads : array of shape (n_links, n_bins), or callable
        The loads Y, with NaN where missing. A function from an array of row indices to those
        rows is asked only for the rows of this process's routers.
    routing : array or sparse matrix of shape (n_links, n_flows)
        The routing R.
    flows : array of shape (n_flows, n_bins), or callable
        The flow samples Z, with NaN where not sampled. It may be a function, like ``loads``.
    graph : networkx.Graph
        Who can talk to whom. Each node is a router. It must be connected and undirected.
    owner : sequence of length n_links
        The node that measures each link.
    source : sequence of length n_flows, optional
        The node where each flow starts, which holds its samples and its answer. By default,
        flow f goes to the (f mod k)-th of the k nodes that own links on its route, in the
        graph's order. The optimum is the same either way.
    rank : int, optional
        A bound on the rank of X. The routers add columns to their factors as they need them,
        so it serves only to limit memory and messages.
    lam_rank, lam_sparse : float, optional
        The weights λ* and λ₁. By default they are chosen as `srrm.tomography.estimate` chooses
        them. That reads all the data, so it needs arrays and a run that is not private.
    tol : float, default 1e-3
        Stop at this relative duality gap. With 0, run all ``max_iter`` iterations and do not warn.
    max_iter : int, optional
        Stop and warn after this many iterations. None stands for 10,000.
    seed : int, default 0
        Fixes the random start, and which messages are lost.
    record : bool or int, default False
        Add every iteration to ``history`` if True, or every k-th for an integer k. By default
        every 25th is added, or every one if there is a callback.
    callback : callable, optional
        Called after each iteration that is added to ``history``. It can return True to stop.
        Its argument is the same as in `srrm.decompose`.
    comm : mpi4py.MPI.Intracomm, optional
        Spreads the agents over [MPI ranks](../mpi.md). By default, one process simulates them all.
    loss : float, default 0
        The chance that a message is [lost](../lossy-links.md).
    failures : list of tuple, optional
        [Links that fail](../lossy-links.md): (node, node, first round, round of repair or None).
    stop : {"observer", "agents"}, optional
        Who [stops the run](../decentralized.md#stopping). By default an observer, unless private.
    private : bool, default False
        [Gather nothing](../decentralized.md#stopping). Each process gets only the rows of X in
        ``result.rows``, and the gap is NaN. This rules out ``record`` and ``callback``.
    checkpoint : str or path, optional
        A folder in which to [save the run](../decentralized.md#checkpoints), or to resume it from.
    checkpoint_every : int, default 1000
        The number of iterations between checkpoints.

    Returns
    -------
    NetworkResult
        ``low_rank`` is X and ``sparse`` is A, both of shape (n_flows, n_bins). ``history`` also
        has the ``bytes`` sent so far.

    Raises
    ------
    ValueError
        If an argument is out of range, the shapes do not fit, the graph is not connected,
        ``owner`` or ``source`` names an unknown node, a weight is left out where it cannot be
        chosen, or the checkpoint is damaged or from another run.

    Warns
    -----
    ConvergenceWarning
        If the run ends before it meets ``tol``, or with the network split by ``failures``.

    Examples
    --------
    >>> import networkx as nx, srrm
    >>> net = srrm.networks.route(nx.cycle_graph(4))
    >>> data = srrm.datasets.tomography_model(net.routing, 12, rank=1, seed=0)
    >>> result = srrm.decentralized.tomography(
    ...     data.loads, net.routing, data.flows, graph=net.graph, owner=net.owner,
    ...     source=[start for start, _ in net.flows], lam_rank=0.05, lam_sparse=0.02, tol=0.05,
    ... )
    >>> result.converged, result.low_rank.shape
    (True, (12, 12))
    """
    options = RunOptions.of(locals())
    rank = None if rank is None else _checks.count("rank", rank)
    matrix = _checks.as_routing(routing)
    if matrix is None:
        raise ValueError("Tomography needs routing, a links × flows matrix, not None.")
    n_links, n_flows = matrix.shape
    with options.connect(graph) as transport:
        near = transport.neighbours
        links = _inputs.rows_of("owner", owner, transport.nodes, n_links)
        if source is None:
            starts = _flow_assignment.default_sources(matrix, links)
        else:
            starts = _inputs.rows_of("source", source, transport.nodes, n_flows)
        blocks = _inputs.measurements(loads, flows, links, starts, transport)
        weights = _inputs.weights(loads, matrix, flows, lam_rank, lam_sparse, options.private)
        full = min(n_flows, blocks[transport.local[0]][0].shape[1])
        settings = RouterSettings(n_flows, min(rank or full, full), *weights, options.seed)
        fragile = {failure.ends for failure in transport.faults.failures}
        held = _flow_assignment.held_flows(matrix, links, starts, near, fragile)
        routers, given = {}, {}
        for n, seat in seats(transport).items():
            routes = _flow_assignment.local_routing(n, matrix, links[n], held, near[n])
            routers[n] = Router(*blocks[n], routes, settings, seat)
            if options.checkpoint is not None:
                given[n] = ("tomography", *blocks[n], routes.routing, held[n], astuple(settings))
        del blocks, held
        local = LocalAgents(transport, routers, options.agents_tol)
        observer = RouterObserver(local, routers, matrix, (links, starts), settings, options)
        return run_agents(local, observer, options, links, given)
