"""What a script is given: its parameters, its inputs and its random numbers."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from workflow.frame import store

if TYPE_CHECKING:
    import pandas as pd

REMARKS: list[str] = []


def remark(text: str) -> None:
    """Say something of this experiment in its log, and in the note of each claim that reads it."""
    if text not in REMARKS:
        REMARKS.append(text)
        print(text)


@dataclass
class Job:
    """One run of a script. ``params`` holds the config that its rule asked for."""

    paper: str
    name: str
    params: dict[str, Any]
    settings: dict[str, Any]
    inputs: dict[str, list[str]] = field(default_factory=dict)
    threads: int = 1
    _sources: dict[str, bool] = field(default_factory=dict)

    def seed(self, *names: object) -> int:
        """Return a seed fixed by the config's seed, the paper, the experiment and ``names``.

        The parts of a split experiment draw the same numbers unless ``names`` differ.
        """
        plain = [name.item() if isinstance(name, np.generic) else name for name in names]
        key = json.dumps([self.settings["seed"], self.paper, self.name, *plain])
        return int.from_bytes(hashlib.sha256(key.encode()).digest()[:8]) >> 1

    def rng(self, *names: object) -> np.random.Generator:
        """Return a new generator from ``seed(*names)``, as in ``job.rng("noise", trial)``."""
        return np.random.default_rng(self.seed(*names))

    def load(self, name: str) -> dict[str, Any]:
        """Return what the input ``name`` stored."""
        if len(self._paths(name)) != 1:
            raise ValueError(f"{name!r} is split: read it with job.parts or job.table.")
        return self.parts(name)[0]

    def parts(self, name: str) -> list[dict[str, Any]]:
        """Return what each part of a split input stored, in the config's order."""
        return [store.load(path) for path in self._paths(name)]

    def table(self, name: str, key: str) -> "pd.DataFrame":
        """Return the table ``key`` of the input ``name``, with all its parts joined."""
        import pandas as pd

        return pd.concat([part[key] for part in self.parts(name)], ignore_index=True)

    def name_data(self, label: str, *, stand_in: bool = False) -> None:
        """Name the data, for all figures and claims downstream. Unnamed data is "synthetic".

        A ``stand_in`` takes the place of a paper's real data, and cannot test claims on it.
        """
        self._sources[label] = stand_in

    def sources(self, *inputs: str) -> dict[str, bool]:
        """Map each label of the data behind ``inputs`` (or all) to whether it is a stand-in."""
        found: dict[str, bool] = {}
        for name in inputs or self.inputs:
            for path in self._paths(name):
                found |= store.load_meta(path)["data"]
        if self._sources:
            found.pop("synthetic", None)
        return (found | self._sources) or {"synthetic": False}

    def remarks(self, *inputs: str) -> list[str]:
        """Return what the experiments behind ``inputs`` (or all) remarked, each thing once."""
        paths = [path for name in inputs or self.inputs for path in self._paths(name)]
        found = (text for path in paths for text in store.load_meta(path).get("remarks", []))
        return [*dict.fromkeys(found)]

    def _paths(self, name: str) -> list[Path]:
        if name not in self.inputs:
            raise KeyError(f"Add {name!r} to this rule's inputs in workflow/rules/{self.paper}.smk")
        return [Path(path) for path in self.inputs[name]]
