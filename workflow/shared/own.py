"""Run a user's solver on the papers' problems: see docs/your-own.md."""

import sys
from collections.abc import Callable, Iterator
from functools import cache
from importlib import util
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

import srrm
from workflow.frame import store
from workflow.frame.job import Job
from workflow.shared.curves import roc_table

PREFIX = "own:"  # of a user's solver in a column of methods


class Solver:
    """A user's file. ``name`` is its name in tables, and for `style.method` after `tables`."""

    def __init__(self, path: str) -> None:
        self.path, self.name = path, PREFIX + Path(path).stem
        self._module = _load(Path(path))
        self.look = self._look()

    def iterates(
        self, loads: np.ndarray, routing: Any, weights: Any, max_iter: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield X and A after each iteration. A solver that returns its answer has only one."""
        routing = routing.toarray() if hasattr(routing, "toarray") else routing.copy()
        lams = (float(weights[key]) for key in ("lam_rank", "lam_sparse"))
        found = self._module.decompose(loads.copy(), routing, *lams)
        shapes = [loads.shape, (routing.shape[1], loads.shape[1])]
        count = 0
        for step in islice(found, max_iter) if isinstance(found, Iterator) else [found]:
            pair = (step.low_rank, step.sparse) if hasattr(step, "low_rank") else step
            if not isinstance(pair, tuple | list) or [*map(np.shape, pair)] != shapes:
                self._refuse(f"decompose must give a pair of arrays of shapes {shapes}.")
            if not all(np.isfinite(part).all() for part in pair):
                self._refuse("decompose gave NaN or infinity. In the loads, NaN is a missing cell.")
            count += 1
            yield np.array(pair[0], float), np.array(pair[1], float)
        if not count:
            self._refuse("decompose ended before it gave an answer.")

    def sparse(self, loads: np.ndarray, routing: Any, weights: Any, max_iter: int) -> np.ndarray:
        """Return the last iteration's A."""
        for _, sparse in self.iterates(loads, routing, weights, max_iter):  # noqa: B007
            pass
        return sparse

    def solve(
        self,
        graph: Any,
        problem: Any,
        *,
        rho: float,
        tol: float,
        max_steps: int,
        error: Callable[[np.ndarray], float],
    ) -> Any:
        """Count its communication steps, as `srrm.consensus.solve` does."""
        getattr(problem, "reset", lambda: None)()
        steps, errors = self._module.consensus(graph.copy(), problem, rho), []
        shape = (len(graph), problem.size)
        for x in islice(steps, max_steps) if isinstance(steps, Iterator) else []:
            if np.shape(x) != shape:
                self._refuse(f"consensus must yield an array of shape {shape}, not {np.shape(x)}.")
            errors.append(float(error(np.asarray(x))) if np.abs(x).max() < 1e140 else np.inf)
            if not tol < errors[-1] < np.inf:
                break
        if not errors:
            self._refuse("consensus must yield the nodes' estimates after each step.")
        converged = errors[-1] <= tol
        count = len(errors) if converged else max_steps
        return srrm.consensus.Solution(np.array(x), count, converged, rho, np.array(errors))

    def _look(self) -> dict[str, Any]:
        from matplotlib.colors import is_color_like, to_hex

        color = getattr(self._module, "COLOR", "tab:brown")
        if not is_color_like(color):
            self._refuse(f"COLOR is {color!r}. Give a Matplotlib colour, such as 'tab:brown'.")
        label = str(getattr(self._module, "LABEL", "") or Path(self.path).stem)
        return {"label": label, "color": to_hex(color, keep_alpha=True)}

    def _refuse(self, why: str) -> None:
        raise srrm.io.InputError(f"{self.path}: {why}")


def solver(job: Job) -> Solver | None:
    """Return the user's solver, if this job is for one."""
    return Solver(job.params["own_solver"]) if "own_solver" in job.params else None


def roc_on_labels(job: Job, tuned: str, max_iter: int) -> dict[str, Any]:
    """Score the job's solver on the input "labels", at the weights of the input ``tuned``."""
    own, data = Solver(job.params["own_solver"]), job.load("labels")
    sparse = own.sparse(data["loads"], data["routing"], job.load(tuned), max_iter)
    return {"roc": roc_table(np.abs(sparse), data["anomalies"] != 0, method=own.name)}


def tables(job: Job, name: str, key: str) -> list[pd.DataFrame]:
    """Return the table ``key`` of each job of the input ``name``, and tell style their looks."""
    from workflow import style

    for path in job.inputs[name]:
        own = Solver(store.load_meta(Path(path))["params"]["own_solver"])
        style.add_method(own.name, **own.look)
    return [part[key] for part in job.parts(name)]


@cache
def _load(path: Path) -> ModuleType:
    sys.path.append(str(path.parent))  # for the modules beside it
    spec = util.spec_from_file_location(f"own_solver_{path.stem}", path)
    if spec is None or spec.loader is None:
        raise srrm.io.InputError(f"{path}: a solver's file must end in .py. Rename it.")
    module = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
