"""What experiments ask of a trace that need not be the papers'.

On any other network, ``job.load("traffic")`` also has ``flow_names`` and ``start_seconds``
(since midnight, or NaN), and ``interpolated`` (flows × time) if the file had gaps. Its
``bin_seconds`` is 0 if unknown, and the ends of a flow or link are "" if unknown.
"""

from typing import Any

import numpy as np


def picked(data: dict[str, Any], *keys: str) -> dict[str, Any]:
    """Return those of ``keys`` that ``data`` has, to hand them on."""
    return {key: data[key] for key in keys if key in data}


def other_network(data: dict[str, Any]) -> bool:
    """Whether this is another network than the papers' Internet2."""
    return "flow_names" in data


def ends_known(data: dict[str, Any], key: str = "flow_ends") -> bool:
    """Whether it is known which routers each flow, or link, joins."""
    return bool((np.asarray(data[key]) != "").all())
