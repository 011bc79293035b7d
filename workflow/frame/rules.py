"""The input and params functions of the rules: see docs/pipeline.md."""

import json
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from workflow.frame import ROOT, depfile, solvers
from workflow.frame.config import select
from workflow.frame.datasets import DATASETS
from workflow.frame.runs import Run, Runs

Wildcards = Mapping[str, str]


def _first_folder(directory: object) -> str:
    """Return where the command was typed. Snakemake forgets it on entering --directory."""
    if not directory:
        return os.getcwd()
    named = any(word.startswith(("-s", "--snakefile")) for word in sys.argv[1:])
    return os.getenv("PWD", str(ROOT)) if named else str(ROOT)  # else the Snakefile was found there


def set_environment(directory: object, *, main: bool) -> str:
    """Point jobs at this interpreter and checkout, and at the user's modules and data.

    Returns the folder at which relative paths start, which a cluster's jobs inherit.
    """
    if main or "SRRM_STARTED_IN" not in os.environ:
        os.environ["SRRM_STARTED_IN"] = _first_folder(directory)
    started_in = os.environ["SRRM_STARTED_IN"]
    # In the environment, not the command, so that moving the checkout reruns nothing.
    os.environ["SRRM_PYTHON"] = sys.executable
    given = filter(None, os.getenv("PYTHONPATH", "").split(os.pathsep))
    paths = [str(ROOT), *(str(Path(started_in, path)) for path in given)]  # for --directory
    # Each path once: on a cluster, a job reads the Snakefile twice more.
    os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(paths))
    if folder := os.getenv("SRRM_DATA"):
        os.environ["SRRM_DATA"] = str(Path(started_in, Path(folder).expanduser()))
    # glibc then keeps freed arrays for reuse, instead of asking for new pages in every iteration.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**29))
    return started_in


def stage(program: str, script: str = "", *, name: str = "", threads: str = "{threads}") -> str:
    """Return the command that runs workflow/scripts/``script`` in workflow/stages/``program``.py.

    ``name`` fixes the job's random numbers, and is by default the script's.
    """
    return (
        f'"$SRRM_PYTHON" -P -m workflow.stages.{program} --script "{script}" --name "{name}" '
        f"--threads {threads} --config {{params.config:q}} --files {{params.files:q}} "
        ">{log:q} 2>&1"
    )


def files(wildcards: Wildcards, input: Any, output: Any) -> str:
    """Tell a job its files, by the names that the rule gives them."""
    named = {key: [paths] if isinstance(paths, str) else [*paths] for key, paths in input.items()}
    return json.dumps({"inputs": named, "outputs": [*output]})


def request(default: int, **presets: int) -> Callable[[Wildcards, int], int]:
    """Ask for this much of a resource, or as much as the preset says. Each retry doubles it."""

    def amount(wildcards: Wildcards, attempt: int) -> int:
        return presets.get(wildcards.get("run", "").partition("-")[0], default) << (attempt - 1)

    return amount


def as_config(run: Run, params: Mapping[str, Any], uses: Sequence[str], **more: Any) -> str:
    """Return a rule's ``params.config``: all but code and input files that shapes its output."""
    settings = {k: v for k, v in run.settings.items() if k not in DATASETS or k in uses}
    return json.dumps({"params": params, "settings": settings, **more})


def slugs(where: str, key: str, params: Mapping[str, Any]) -> dict[str, Any]:
    """Name the items of a split after their values, so that new items move no old ones."""
    if not (isinstance(items := params.get(key), list) and items):
        raise WorkflowError(f"{where}: split needs a list, but {key} is {items}.")
    texts = (str(item).replace("-", "m") for item in items)
    names = [t if re.fullmatch(r"[\w.]{1,40}", t) else f"part{i}" for i, t in enumerate(texts)]
    if len({*names}) < len(names):
        raise WorkflowError(f"{where}: an item of {key} is declared twice in {items}.")
    return dict(zip(names, items, strict=True))


class Section:
    """A rule's slice of its paper's config: sections ("fig3") or single keys ("fig3.rank").

    ``split`` names a wildcard, and a list in the slice: a job sees its own item under that
    name. With ``solver``, the wildcard {solver} is each of the user's files with that function.
    """

    def __init__(
        self, runs: Runs, paper: str, *paths: str, split: str = "", solver: str = ""
    ) -> None:
        self._runs, self._paper, self._paths = runs, paper, paths
        self._split, self._function = split, solver

    def splits(self, run: Run) -> dict[str, dict[str, Any]]:
        """Return each wildcard that splits the rule, with its values and the item of each."""
        found = {}
        if self._function:
            found["solver"] = solvers.having(self._function, self._runs.solvers)
        if self._split:
            params = select(run.config, self._paper, self._paths)
            found[self._split] = slugs(self._paper, self._split, params)
        return found

    def __call__(self, wildcards: Wildcards) -> str:
        run = self._runs(wildcards)
        params = select(run.config, self._paper, self._paths)
        for key, items in self.splits(run).items():
            if wildcards[key] not in items:
                raise WorkflowError(f"Config has no {key} {wildcards[key]}, only {[*items]}.")
            params[key if key == self._split else "own_solver"] = items[wildcards[key]]
        return as_config(run, params, [*wildcards.keys()])


def dataset(runs: Runs, key: str) -> Callable[[Wildcards], str]:
    """Return the ``params.config`` of the rule that generates or loads traffic or latency."""

    def config(wildcards: Wildcards) -> str:
        run = runs(wildcards)
        own = runs.files.get(wildcards[key], {})
        params = {"source": "file" if own else wildcards[key], **run.config["datasets"][key]}
        # Snakemake alone would miss an edit inside a folder, and an older file moved into place.
        found = [file for path in own.values() for file in (path, *sorted(path.rglob("*")))]
        state = [(file.stat().st_size, file.stat().st_mtime_ns) for file in found if file.is_file()]
        return as_config(run, params, [key], state=hash(tuple(state)))

    return config


def results(rule: Any, run: Run) -> list[str]:
    """Return all that an experiment's rule makes for a run: a file for each part of a split."""
    section, fixed = rule.params.config, {**run.settings, "run": run.folder}
    splits = section.splits(run) if isinstance(section, Section) else {}
    jobs = (dict(zip(splits, values, strict=True)) for values in product(*splits.values()))
    return [str(rule.output[0]).format(**fixed | job) for job in jobs]


def parts(runs: Runs, rule: Any) -> Callable[[Wildcards], list[str]]:
    """Return an input function that gives all the parts of a split experiment."""
    return lambda wildcards: results(rule, runs(wildcards))


class Stamps:
    """Gives a rule its ``code`` input, which is new if its last job used other code or config."""

    def __init__(self, rules: Any, *, update: bool, upgrades: bool) -> None:
        self._rules, self._update, self._upgrades = rules, update, upgrades
        self._taken: set[str] = set()

    def __call__(self, rule: str) -> Callable[[Wildcards], str]:
        if rule in self._taken:
            raise WorkflowError(f"{rule} is declared twice. Give stamp() the name of its own rule.")
        self._taken.add(rule)

        def stamp(wildcards: Wildcards) -> str:
            # A folder each, since Snakemake lists a folder once and would miss later stamps.
            job = "-".join(value for _, value in sorted(wildcards.items())).replace("/", "-")
            path = Path("data", "stamps", rule, job, "stamp")
            if self._update:
                config = getattr(self._rules, rule).params.config(wildcards)
                record = path.with_name(depfile.RECORD)
                depfile.update_stamp(path, record, config, upgrades=self._upgrades)
            return path.as_posix()

        return stamp
