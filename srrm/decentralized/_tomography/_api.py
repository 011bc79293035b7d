"""The entry point: check the input, run the routers, and judge their answer."""

from dataclasses import astuple
from typing import Any

from srrm._numerics._loop import Callback
from srrm._transport import fails_together
from srrm._userdata import _checks
from srrm.decentralized._control import Control
from srrm.decentralized._crew import Crew
from srrm.decentralized._operate import operate
from srrm.decentralized._poll import seats
from srrm.decentralized._result import NetworkResult
from srrm.decentralized._tomography import _holders, _inputs
from srrm.decentralized._tomography._observer import Survey
from srrm.decentralized._tomography._router import Router, Terms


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
    """Solve the problem of `srrm.tomography.estimate` with routers that talk to their neighbours.

    Minimises ½‖Y − R(X + A)‖² + ½‖Z − X − A‖² + lam_rank·‖X‖_* + lam_sparse·‖A‖₁ over the
    cells that are not NaN. Each router has only its own links' loads, and the samples of the
    flows that start at it.

    Parameters
    ----------
    loads, flows
        Y, links × time, and Z, flows × time, with NaN where not measured. Either may be a
        function from an array of row indices to those rows, which is asked only for the rows
        of this process's routers.
    routing
        R, links × flows, dense or sparse.
    graph, owner
        A connected networkx graph of the routers, and for each link the node that measures it.
    source
        For each flow, the node where it starts, which holds its samples and its answer. If left
        out, flow f goes to the (f mod k)-th of the k nodes that own links on its route, in the
        graph's order. The optimum is the same either way.
    rank
        A bound on the rank of X. The routers add columns to their factors as they need them,
        so it is needed only to limit memory and messages.
    lam_rank, lam_sparse
        The weights. If left out, they are chosen before the run as `srrm.tomography.estimate`
        chooses them. That reads all the data, so it needs arrays, and no ``private``.
    tol, max_iter
        Stop at this relative duality gap, or warn after this many rounds (10,000).
    seed, record, comm, loss, failures, stop, checkpoint, checkpoint_every
        As in `srrm.decentralized.decompose`.
    callback
        As in `srrm.decompose`; called on every round, or every ``record``-th.
    private
        Gather nothing. The routers stop by themselves, each rank gets only the flows that
        start at its routers (``result.rows``), and the gap is NaN.

    Returns
    -------
    NetworkResult
        ``low_rank`` is X and ``sparse`` is A, both flows × time. ``history`` also has the
        ``bytes`` sent so far.

    Raises
    ------
    ValueError
        If the shapes do not fit, ``owner`` or ``source`` names no node, the graph is not
        connected, or a weight is left out where it cannot be chosen.

    Examples
    --------
    >>> import networkx as nx, srrm
    >>> net = srrm.networks.route(nx.cycle_graph(4))
    >>> data = srrm.datasets.tomography_model(net.routing, 12, rank=1, seed=0)
    >>> result = srrm.decentralized.tomography(
    ...     data.loads, net.routing, data.flows, graph=net.graph, owner=net.owner,
    ...     source=[start for start, _ in net.flows], lam_rank=0.05, lam_sparse=0.02,
    ... )
    >>> result.converged, result.low_rank.shape
    (True, (12, 12))
    """
    control = Control.of(locals())
    rank = None if rank is None else _checks.count("rank", rank)
    matrix = _checks.as_routing(routing)
    if matrix is None:
        raise ValueError("Tomography needs routing, a links × flows matrix, not None.")
    n_links, n_flows = matrix.shape
    with control.connect(graph) as transport:
        near = transport.neighbours
        links = _inputs.rows_of("owner", owner, transport.nodes, n_links)
        if source is None:
            starts = _holders.default_sources(matrix, links)
        else:
            starts = _inputs.rows_of("source", source, transport.nodes, n_flows)
        blocks = _inputs.measurements(loads, flows, links, starts, transport)
        weights = _inputs.weights(loads, matrix, flows, lam_rank, lam_sparse, control.private)
        full = min(n_flows, blocks[transport.local[0]][0].shape[1])
        terms = Terms(n_flows, min(rank or full, full), *weights, control.seed)
        fragile = {failure.ends for failure in transport.faults.failures}
        held = _holders.held_flows(matrix, links, starts, near, fragile)
        routers, given = {}, {}
        for n, seat in seats(transport).items():
            share = _holders.share_of(n, matrix, links[n], held, near[n])
            routers[n] = Router(*blocks[n], share, terms, seat)
            if control.checkpoint is not None:
                given[n] = ("tomography", *blocks[n], share.routing, held[n], astuple(terms))
        del blocks, held
        crew = Crew(transport, routers, control.agents_tol)
        survey = Survey(crew, routers, matrix, (links, starts), terms, control)
        return operate(crew, survey, control, links, given)
