"""Take the arrays that make up an agent's state out of it, and put them back."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np


class Stateful:
    """``STATE`` names the attributes that change during a run.

    Each is a number, an array, a `Stateful` or a list of those, of a fixed length. The names,
    without their underscores, are part of the checkpoint format.
    """

    STATE: ClassVar[tuple[str, ...]] = ()

    def state(self) -> dict[str, Any]:
        """Return the state as a flat dict, with dots in the names of nested parts."""
        flat: dict[str, Any] = {}
        for name in self.STATE:
            flat |= _flat(name.lstrip("_"), getattr(self, name))
        return flat

    def restore(self, state: Mapping[str, Any], prefix: str = "") -> None:
        """Become what `state` returned. A subclass then rebuilds what follows from it."""
        for name in self.STATE:
            setattr(self, name, _restored(prefix + name.lstrip("_"), getattr(self, name), state))


def _flat(name: str, value: Any) -> dict[str, Any]:
    if isinstance(value, Stateful):
        return {f"{name}.{key}": part for key, part in value.state().items()}
    if isinstance(value, list):
        return {k: v for i, part in enumerate(value) for k, v in _flat(f"{name}.{i}", part).items()}
    return {name: np.asarray(value)}


def _restored(name: str, value: Any, state: Mapping[str, Any]) -> Any:
    if isinstance(value, Stateful):
        value.restore(state, f"{name}.")
        return value
    if isinstance(value, list):
        return [_restored(f"{name}.{i}", part, state) for i, part in enumerate(value)]
    stored = state[name]
    return stored if stored.ndim else stored.item()
