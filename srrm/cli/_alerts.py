"""Names, times and lines of JSON around either live method, all of which its state keeps."""

import hashlib
import json
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, eye_array

from srrm._numerics._types import Array
from srrm._userdata import _checkpoint
from srrm._userdata._labels import link_key
from srrm.online import Tracker
from srrm.traffic._monitor._api import KIND, Monitor
from srrm.traffic._monitor._inputs import in_order
from srrm.traffic._monitor._papers import ScoredTracker

_FORMAT = 1
_DEFAULTS: dict[str, Any] = {"threshold": 3.0, "warm_up": 300}  # may change when a run resumes
_ANEW = "Give --state a new file to start again."


class Saved:
    """What the file of --state holds. ``model`` is None if there is no such file yet."""

    def __init__(self, path: Path | None) -> None:
        self.path, self.method = path, "traffic"
        self.model: Monitor | Tracker | None = None
        self.kept: dict[str, Any] = {}
        if path is None or not path.exists():
            return
        self.method = "traffic" if _checkpoint.is_of(path, KIND) else "papers"
        self.model = (Monitor if self.method == "traffic" else Tracker).load(path)
        self.kept = self.model._metadata.get("command") or {}
        if self.kept and self.kept["format"] > _FORMAT:
            raise ValueError(f"{path} was saved by a newer srrm. Upgrade srrm.")

    @property
    def last_time(self) -> pd.Timestamp | None:
        last = self.kept.get("last_time")
        return None if last is None else pd.Timestamp(last)


def start(
    links: pd.Index,
    routing: pd.DataFrame | None,
    settings: dict[str, Any],
    saved: Saved,
    method: str | None,
    rerouted: bool,
) -> "Alerts":
    """Resume the state, if it exists, with its own method; else begin with ``method``."""
    if not 0 <= settings.get("threshold", 0) < np.inf:
        raise ValueError(f"--threshold must be 0 or more, not {settings['threshold']}.")
    kinds = {"traffic": _Traffic, "papers": _Papers}
    state, model, own = saved.path, saved.model, saved.method
    if state is None or model is None:
        alerts = kinds[method or "traffic"](links, routing, settings)
        alerts.begin()
        return alerts
    if method not in (None, own):
        flags = [f"--{name}" for name in _Papers.FIXED if name in settings] or ["--method"]
        raise ValueError(
            f"{state} was made by --method {own}, not {method}. "
            f"Leave out {' and '.join(flags)} to resume it. {_ANEW}"
        )
    alerts = kinds[own](links, routing, settings)
    alerts.resume(model, state, rerouted)
    return alerts


class Alerts(ABC):
    """Turn samples into lines of JSON, which wait in ``pending`` until they are delivered."""

    FIXED: ClassVar[dict[str, Any]] = {}  # the defaults of settings that a state must keep
    _model: Any  # a Monitor or a Tracker

    def __init__(
        self, links: pd.Index, routing: pd.DataFrame | None, given: dict[str, Any]
    ) -> None:
        # In the order of their names, so that the order of the columns has no effect.
        self._order = np.array(sorted(range(len(links)), key=lambda i: _sorting(links[i])))
        self._links = [str(name) for name in links[self._order]]
        self._routed = routing is not None
        self._flows = self._links if routing is None else [str(name) for name in routing.columns]
        self._matrix = csr_array(
            eye_array(len(links)) if routing is None else routing.to_numpy(float)[self._order]
        )
        self._digest = _digest(self._flows, self._matrix) if self._routed else "identity"
        self._given = given
        self.settings = _DEFAULTS | self.FIXED | given
        self.pending: list[str] = []
        self.last_time: pd.Timestamp | None = None

    @property
    def n_samples(self) -> int:
        return int(self._model.n_samples)

    def feed(self, time: pd.Timestamp | None, values: Array) -> None:
        """Take a sample. One that raises a ValueError changes nothing."""
        for flow, size, score, route in self._find(time, values[self._order]):
            alert = {
                "time": _plain(time),
                "sample": self.n_samples - 1,
                "flow": self._flows[flow],
                "size": float(f"{size:.6g}"),
                "score": round(float(score), 2),
                "links": [self._links[link] for link in route],
            }
            self.pending.append(json.dumps(alert))
        self.last_time = self.last_time if time is None else time

    def save(self, state: Path) -> None:
        self._model._metadata["command"] = {
            "format": _FORMAT,
            "links": self._links,
            "routing": self._digest,
            "settings": self.settings,
            "last_time": _plain(self.last_time),
            **self._extras(),
            "pending": self.pending,
        }
        self._model.save(state)

    def resume(self, model: Monitor | Tracker, state: Path, rerouted: bool) -> None:
        kept = model._metadata.get("command")
        if kept is None:
            raise ValueError(f"{state} was not saved by srrm track, and has no names. {_ANEW}")
        now, then = ([*map(link_key, names)] for names in (self._links, kept["links"]))
        if now != then:
            odd = [f"{name!r} is new" for name in self._links if link_key(name) not in then]
            odd += [f"{name!r} is missing" for name in kept["links"] if link_key(name) not in now]
            odd.append(f"{len(then)}, not {len(now)}")
            raise ValueError(f"{state} tracks other links: {odd[0]}. {_ANEW}")
        moved = kept["routing"] != self._digest
        movable = self._routed and kept["routing"] != "identity"
        if moved and not (rerouted and movable):
            fix = ", or add --rerouted if the routes have changed" if movable else ""
            raise ValueError(f"{state} has another routing. Pass the same as before{fix}. {_ANEW}")
        for name in self.FIXED:
            if self._given.get(name, before := kept["settings"][name]) != before:
                raise ValueError(f"{state} has --{name} {before}, not {self._given[name]}. {_ANEW}")
        if not self._routed:
            self._flows = kept["links"]
        self._links, self._model = kept["links"], model
        self.settings, self.pending = kept["settings"] | self._given, kept["pending"]
        last = kept["last_time"]
        self.last_time = None if last is None else pd.Timestamp(last)
        try:
            self._restore(kept, moved)
        except ValueError as error:
            raise ValueError(f"{state} cannot take this routing. {error} {_ANEW}") from None

    @abstractmethod
    def begin(self) -> None:
        """Make a new model."""

    @abstractmethod
    def compile(self) -> None:
        """Run the method's kernels once, on a model of no account."""

    @abstractmethod
    def _find(self, time: pd.Timestamp | None, loads: Array) -> list[Any]:
        """Return the flow, size, score and links of each alert, with positions for names."""

    @abstractmethod
    def _extras(self) -> dict[str, Any]:
        """Return what the state needs beside the model's own checkpoint."""

    @abstractmethod
    def _restore(self, kept: dict[str, Any], moved: bool) -> None:
        """Take back the extras and the settings, and the new routing if it has ``moved``."""


class _Traffic(Alerts):
    def begin(self) -> None:
        self._model = Monitor(self._matrix if self._routed else None, **self.settings)

    def compile(self) -> None:
        spare = Monitor(np.ones((1, 1)) if self._routed else None)
        for load in range(9):
            spare.update([load])

    def _find(self, time: pd.Timestamp | None, loads: Array) -> list[Any]:
        events = self._model.update(loads, time)._events
        return [(event.flow, event.size, event.score, event.links) for event in events]

    def _extras(self) -> dict[str, Any]:
        return {"flows": self._flows}

    def _restore(self, kept: dict[str, Any], moved: bool) -> None:
        self._model._threshold = float(self.settings["threshold"])
        self._model._warm_up = self.settings["warm_up"]
        if moved:
            routing = pd.DataFrame(self._matrix.toarray(), columns=self._flows)
            self._model._reroute(in_order(routing, None, pd.Index(kept["flows"])))
        self._flows = kept["flows"]  # in the model's order, which may not be this routing's


class _Papers(Alerts):
    FIXED: ClassVar[dict[str, Any]] = {"rank": 5, "forgetting": 0.99}

    def begin(self) -> None:
        self._model = Tracker(self._matrix, **{name: self.settings[name] for name in self.FIXED})
        self._scored = ScoredTracker(self._model, self._matrix)

    def compile(self) -> None:
        Tracker(None).update(np.ones(2))

    def _find(self, time: pd.Timestamp | None, loads: Array) -> list[Any]:
        return self._scored.update(loads, self.settings["threshold"], self.settings["warm_up"])

    def _extras(self) -> dict[str, Any]:
        return {"usual": self._scored.usual.tolist(), "counts": self._scored.counts.tolist()}

    def _restore(self, kept: dict[str, Any], moved: bool) -> None:
        if len(kept["usual"]) != len(self._flows):
            raise ValueError(f"It has {len(kept['usual'])} flows, not {len(self._flows)}.")
        if moved:
            self._model._set_routing(self._matrix)
        self._scored = ScoredTracker(self._model, self._matrix)
        self._scored.usual[:], self._scored.counts[:] = kept["usual"], kept["counts"]


def _plain(time: pd.Timestamp | None) -> str | None:
    return None if time is None else time.isoformat()


def _sorting(name: object) -> tuple[str, str]:
    return link_key(name), str(name)


def _digest(flows: list[str], routing: csr_array) -> str:
    """Identify a routing, whatever the letter case of its flows."""
    content = [flows, routing.indptr.tolist(), routing.indices.tolist(), routing.data.tolist()]
    return hashlib.sha256(json.dumps(content, ensure_ascii=False).casefold().encode()).hexdigest()
