"""What each figure and each set of claims reads, and the files that they make."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from snakemake.exceptions import WorkflowError

from workflow.frame import ROOT
from workflow.frame.config import select
from workflow.frame.datasets import DATASETS
from workflow.frame.rules import Wildcards, as_config, results
from workflow.frame.runs import Run, Runs


class Reads:
    """Experiments of the paper (rule "dadmm_bpdn" is "bpdn"), "traffic" or "latency"; config."""

    def __init__(self, *inputs: str, config: Sequence[str] = ()) -> None:
        self.inputs, self.config = inputs, config


class Catalogue(dict[str, dict[str, Reads]]):
    """Maps a paper and a figure to what it reads. Its methods take the wildcards of those names."""

    def __init__(self, runs: Runs, rules: Any) -> None:
        self._runs, self._rules = runs, rules

    def inputs(self, wildcards: Wildcards) -> dict[str, list[str]]:
        run, rules = self._runs(wildcards), self._sources(wildcards["paper"], wildcards["figure"])
        return {name: results(rule, run) for name, rule in rules.items()}

    def config(self, wildcards: Wildcards) -> str:
        run, paper, figure = self._runs(wildcards), wildcards["paper"], wildcards["figure"]
        inputs, uses = self.inputs(wildcards), self.datasets(paper, figure)
        params = select(run.config, paper, self[paper][figure].config)
        return as_config(run, params, uses, inputs=inputs)

    def datasets(self, paper: str, figure: str) -> list[str]:
        """Return which of traffic and latency a figure depends on."""
        paths = [str(rule.output[0]) for rule in self._sources(paper, figure).values()]
        return [key for key in DATASETS if any(f"{{{key}}}" in path for path in paths)]

    def _sources(self, paper: str, figure: str) -> dict[str, Any]:
        if figure not in self[paper]:
            raise WorkflowError(f"{paper} has no {figure}. It has {', '.join(self[paper])}.")
        return {
            name: getattr(self._rules, f"{'dataset' if name in DATASETS else paper}_{name}")
            for name in self[paper][figure].inputs
        }


def drawn(plots: Catalogue, folder: str, paper: str) -> list[str]:
    """Return the files of a paper's figures and tables in ``folder``."""
    return [f"{folder}/{paper}/{name}.{end}" for name in plots.get(paper, {}) for end in ends(name)]


def judged(claims: Catalogue, run: Run, paper: str) -> list[str]:
    """Return the files of a paper's verdicts, in the order of its figures."""
    paths = []
    for name in sorted(claims.get(paper, {}), key=lambda name: (len(name), name)):
        data = "".join(f".{run.settings[key]}" for key in claims.datasets(paper, name))
        paths.append(f"data/results/{run.folder}/{paper}/claims-{name}{data}.json")
    return paths


def ends(figure: str) -> list[str]:
    return ["csv"] if re.fullmatch(r"table\d+", figure) else ["png", "pdf", "csv"]


def caption(wildcards: Wildcards) -> str:
    path = ROOT / "workflow" / "report" / wildcards["paper"] / f"{wildcards['figure']}.rst"
    return path.read_text(encoding="utf-8") if path.exists() else ""


def any_of(names: Iterable[str]) -> str:
    """Return a wildcard constraint; with no names, one that nothing meets."""
    return "|".join(map(re.escape, sorted({*names}))) or "(?!)"
