"""Name each configuration, as in "default-seed0.abilene2003", and find it again by its name."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from workflow.frame import solvers
from workflow.frame.config import PRESETS, load
from workflow.frame.datasets import DATASETS

NAME = rf"(?:{'|'.join(PRESETS)})-seed(?:0|[1-9]\d*)(?:\.\w+)*"
_VARIED = ("preset", "seed", *DATASETS)


@dataclass(frozen=True)
class Run:
    """One configuration. In ``settings``, a user's file goes by a short name."""

    settings: dict[str, Any]
    config: dict[str, Any]

    @property
    def folder(self) -> str:
        """Where its results are. Runs that differ only in their data share what they can."""
        return "{preset}-seed{seed}".format(**self.settings)

    @property
    def name(self) -> str:
        real = [self.settings[key] for key in DATASETS if self.settings[key] != DATASETS[key][0]]
        return ".".join([self.folder, *real])


class Runs:
    """The runs that the config asks for: one for each combination of its lists.

    ``files`` has the user's files behind each short name. Relative paths start at ``base``.
    """

    def __init__(self, overrides: Mapping[str, Any], base: Path) -> None:
        self.files: dict[str, dict[str, Path]] = {}
        self._base, self._overrides = base, dict(overrides)
        self._known: dict[str, Run] = {}
        lists = {key: value for key in _VARIED if isinstance(value := overrides.get(key), list)}
        if empty := [key for key in lists if not lists[key]]:
            raise WorkflowError(f"Config {empty[0]}: the list is empty. Give at least one value.")
        for values in product(*lists.values()):
            config = load({**overrides, **dict(zip(lists, values, strict=True))})
            settings = {key: config[key] for key in _VARIED}
            run = Run(settings | {key: self._short(key, config) for key in DATASETS}, config)
            self._known.setdefault(run.name, run)
        self.asked = [*self._known.values()]
        self.first = self.asked[0]
        for key in ("topology", "routing"):
            if config[key] and not any(key in files for files in self.files.values()):
                raise WorkflowError(f"Config {key} is for your own trace. Add traffic=<its file>.")
        given = [config["solvers"]] if isinstance(config["solvers"], str) else config["solvers"]
        self.solvers = solvers.by_name(self.path("solvers", text) for text in given)

    def __call__(self, wildcards: Mapping[str, str]) -> Run:
        """Return the run that a job's wildcards name; with none, the first that was asked for."""
        if not (name := wildcards.get("run")):
            return self.first
        name += wildcards.get("data") or ""
        name = ".".join([name, *filter(None, map(wildcards.get, DATASETS))])
        if name not in self._known:
            self._known[name] = self._parse(name)
        return self._known[name]

    def path(self, key: str, text: str) -> Path:
        """Return the file that the config's ``key`` names."""
        path = (self._base / Path(text).expanduser()).resolve()
        if not path.exists():
            named = f" Or name one of {', '.join(DATASETS[key])}." if key in DATASETS else ""
            raise WorkflowError(f"Config {key}: there is no file {path}. Check its path.{named}")
        if {*"{}"} & {*str(path)}:
            raise WorkflowError(f"Config {key}: Snakemake cannot take braces in {path}. Rename it.")
        return path

    def _short(self, key: str, config: dict[str, Any]) -> str:
        if config[key] in DATASETS[key]:
            return str(config[key])
        keys = [key, *(k for k in ("topology", "routing") if key == "traffic" and config[k])]
        if len(keys) > 2:
            raise WorkflowError("Config has both topology and routing. Give one of them.")
        files = {k: self.path(k, config[k]) for k in keys}
        # Two files of one name must not share their results.
        mark = hashlib.sha256(ascii([(k, str(files[k])) for k in keys]).encode()).hexdigest()[:6]
        short = re.sub(r"\W+", "_", files[key].stem, flags=re.ASCII)[:30] + f"_{mark}"
        self.files[short] = files
        return short

    def _parse(self, name: str) -> Run:
        folder, *data = name.split(".")
        preset, _, seed = folder.partition("-seed")
        chosen: dict[str, str] = {}
        for short in data:
            keys = [k for k in DATASETS if short in DATASETS[k] or k in self.files.get(short, {})]
            if not keys or keys[0] in chosen:
                known = ", ".join([*DATASETS["traffic"], *DATASETS["latency"], *self.files])
                raise WorkflowError(f"Run {name}: name one traffic and one latency of {known}.")
            chosen[keys[0]] = short
        generated = {key: names[0] for key, names in DATASETS.items()}
        settings = {"preset": preset, "seed": int(seed), **generated, **chosen}
        same = [run.config for run in self._known.values() if run.folder == folder]
        return Run(settings, same[0] if same else load(self._overrides | settings))
