"""Keeps a rules file that calls ``pipeline.paper(...)`` building, for the first run asked for.

Each call becomes a rule with fixed paths. New papers write their rules out instead.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from snakemake.exceptions import WorkflowError

from workflow.frame import ROOT
from workflow.frame.config import for_preset, select
from workflow.frame.datasets import DATASETS
from workflow.frame.figures import ends
from workflow.frame.rules import as_config, slugs
from workflow.frame.runs import Run


@dataclass
class Step:
    rule: str
    key: str  # names its log and benchmark
    program: tuple[str, str, str]  # the arguments of `stage`
    inputs: list[str]
    outputs: list[str]
    spec: str
    uses: list[str]  # of traffic and latency
    needs: dict[str, Any] = field(default_factory=dict)  # only an experiment leaves this machine
    report: dict[str, Any] = field(default_factory=dict)  # of its first output

    def config(self, wildcards: object) -> str:
        return self.spec


class Pipeline:
    def __init__(self, run: Run) -> None:
        self.run, self.config = run, run.config
        self.steps: list[Step] = []

    def paper(self, name: str) -> "Paper":
        return Paper(self, name)

    def shown(self, paper: str) -> list[str]:
        return [p for step in self.steps for p in step.outputs if p.startswith(f"figures/{paper}/")]

    def judged(self, paper: str) -> list[str]:
        paths = [step.outputs[0] for step in self.steps]
        own = [path for path in paths if f"/{paper}/claims-" in path and path.endswith(".json")]
        return sorted(own, key=lambda path: (len(path.partition(".")[0]), path))


class Paper:
    def __init__(self, pipeline: Pipeline, name: str) -> None:
        self.name, self.config, self._pipeline = name, pipeline.config[name], pipeline
        self._run = run = pipeline.run
        self._sources = {
            key: ([f"data/generated/{run.folder}/{key}.{run.settings[key]}.npz"], [key])
            for key in DATASETS
        }

    def experiment(
        self,
        name: str,
        *,
        inputs: Sequence[str] = (),
        config: Sequence[str] = (),
        script: str | None = None,
        params: Mapping[str, Any] | None = None,
        split: str | None = None,
        timing: bool = False,
        mem_mb: int | Mapping[str, int] = 1000,
        minutes: int | Mapping[str, int] = 10,
    ) -> None:
        values = {**self._params(config), **(params or {})}
        parts = {name: values}
        if split is not None:
            items = slugs(f"{self.name}, {name}", split, values)
            parts = {f"{name}-{slug}": {**values, split: item} for slug, item in items.items()}
        command = ("solve", f"{self.name}/experiments/{script or name}.py", name)
        steps = [self._step(part, command, inputs, own, "npz") for part, own in parts.items()]
        needs = {"timing": timing, "mem_mb": mem_mb, "runtime": minutes}
        for step in steps:
            step.needs = for_preset(needs, self._run.settings["preset"])
        self._sources[name] = ([step.outputs[0] for step in steps], steps[0].uses)

    def figure(self, of: int | str, *, inputs: Sequence[str], config: Sequence[str] = ()) -> None:
        self._show("plot", _stem(of), ends("figure"), inputs, config)

    def table(self, number: int, *, inputs: Sequence[str], config: Sequence[str] = ()) -> None:
        self._show("tabulate", f"table{number}", ["csv"], inputs, config)

    def claims(self, of: int | str, *, inputs: Sequence[str], config: Sequence[str] = ()) -> None:
        command = ("judge", f"{self.name}/claims/{_stem(of)}.py", _stem(of))
        self._step(f"claims-{_stem(of)}", command, inputs, self._params(config), "json")

    def _show(
        self, kind: str, name: str, formats: list[str], inputs: Sequence[str], config: Sequence[str]
    ) -> None:
        command = (kind, f"{self.name}/plots/{name}.py", name)
        step = self._step(f"show-{name}", command, inputs, self._params(config), "")
        step.key = f"figures/{self.name}/{name}"
        step.outputs = [f"{step.key}.{end}" for end in formats]
        caption = str(ROOT / "workflow" / "report" / self.name / f"{name}.rst")
        step.report = {"caption": caption, "category": self.name, "labels": {"figure": name}}

    def _params(self, paths: Sequence[str]) -> dict[str, Any]:
        return select(self._run.config, self.name, paths)

    def _step(
        self, stem: str, command: Any, inputs: Sequence[str], params: dict[str, Any], end: str
    ) -> Step:
        if unknown := [name for name in inputs if name not in self._sources]:
            known = [*self._sources]
            raise WorkflowError(f"{self.name}: declare {unknown[0]!r} before using it: {known}.")
        paths = {name: self._sources[name][0] for name in inputs}
        uses = [key for key in DATASETS if any(key in self._sources[name][1] for name in inputs)]
        data = "".join(f".{self._run.settings[key]}" for key in uses)
        key = f"{self._run.folder}/{self.name}/{stem}{data}"
        # Named here, for Snakemake refuses an input that is called "count" or "keys".
        spec = as_config(self._run, params, uses, named=paths, command=command)
        flat = [path for own in paths.values() for path in own]
        rule = re.sub(r"\W", "_", f"{self.name}_{stem}")
        step = Step(rule, key, command, flat, [f"data/results/{key}.{end}"], spec, uses)
        self._pipeline.steps.append(step)
        return step


def _stem(of: int | str) -> str:
    return f"fig{of}" if isinstance(of, int) else of
