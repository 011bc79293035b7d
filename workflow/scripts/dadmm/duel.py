"""Figs. 5 to 7: D-ADMM against Zhu on one problem, over the seven networks."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from srrm import consensus
from workflow.frame.job import Job
from workflow.scripts.dadmm import graphs
from workflow.scripts.dadmm.search import Best, best_rho, check_edge, finer, unmoved
from workflow.shared import own


def duel(job: Job, problems: Sequence[Any], guess: float, **labels: int) -> dict[str, Any]:
    """Return the tables ``runs`` and ``control``, with ``labels`` as further columns.

    The draws take ``problems`` in turn. ``guess`` is near the best rho times the average degree.
    In the control every node stays at zero. ``fine_steps`` is NaN unless a finer grid was tried.
    """
    params, rows, controls = job.params, [], []
    tol, limit = params["tol"], params["max_steps"]
    # Zhu's quadratic term is twice D-ADMM's at the same rho.
    methods: dict[str, tuple[Callable[..., Any], float]] = {
        m: (partial(consensus.solve, method=m), k) for m, k in (("dadmm", 1), ("zhu", 0.5))
    }
    if solver := own.solver(job):
        methods = {solver.name: (solver.solve, 1)}
    last: dict[tuple[str, int], float] = {}
    surprises: Counter[str] = Counter()
    for names, graph in _networks(job):
        problem, network = problems[names["draw"] % len(problems)], names["network"]
        watch = {"error": problem.error, "give_up": params["give_up"]}
        first = guess * len(graph) / (2 * graph.number_of_edges())
        runs = {m: partial(solve, graph, problem, tol=tol) for m, (solve, _) in methods.items()}
        best = {}
        for method, run in runs.items():
            start = last.get((method, network), methods[method][1] * first)
            whole = names["draw"] < params["n_exhaustive"]
            best[method] = best_rho(
                run, params["rhos"], limit, first=start, exhaustive=whole, **watch
            )
            check_edge(run, best[method], params["rhos"], error=problem.error)
            last[method, network] = best[method].rho

        refine = not solver and names["draw"] < params.get("n_fine_draws", 0)
        if not solver and (surprise := _surprise(best, network)):
            surprises[surprise] += 1
            refine |= surprises[surprise] <= params["n_refined"]
        for method, run in runs.items():
            fine = finer(run, best[method], limit, **watch).needed if refine else math.nan
            rows.append({"method": method, **names, **best[method].row(), "fine_steps": fine})
        start_error = problem.error(np.zeros((len(graph), problem.size)))
        controls.append({**names, **unmoved(start_error, tol, limit)})
    return {
        "runs": pd.DataFrame(rows).assign(**labels),
        "control": pd.DataFrame(controls).assign(**labels),
    }


def _surprise(best: dict[str, Best], network: int) -> str:
    """Name what goes against the paper in this case, if anything does."""
    if best["dadmm"].needed >= best["zhu"].needed:
        return "lost"
    return "stopped" if network != graphs.GEOMETRIC and not best["zhu"].result.converged else ""


def _networks(job: Job) -> Iterator[tuple[dict[str, int], nx.Graph]]:
    for network, draw in product(graphs.MODELS, range(job.params["n_draws"])):
        rng = job.rng("network", network, draw)
        drawn = graphs.generate(network, job.params["n_nodes"], rng)
        # The order of the nodes deals out the data, so that draws of the lattice differ too.
        graph = nx.empty_graph(rng.permutation(len(drawn)).tolist())
        graph.add_edges_from(drawn.edges)
        yield {"network": network, "draw": draw}, graph
