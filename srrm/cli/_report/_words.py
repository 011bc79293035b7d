"""Numbers, times and names, as a report and the terminal write them."""

from typing import Any

import numpy as np
import pandas as pd

from srrm.cli._terminal import printable

_LONGEST_NAME = 160


def amount(size: float) -> str:
    """Return a signed size in three digits, with an SI prefix from a thousand on."""
    size = float(f"{size:.3g}")
    if not 1e3 <= abs(size) < 1e18:
        return f"{size:+.3g}"
    power = int(np.log10(abs(size))) // 3
    return f"{size / 1000**power:+.3g}{' kMGTP'[power]}"


def level(value: float) -> str:
    """Return `amount` without a plus, or a dash for no value."""
    return amount(value).removeprefix("+") if np.isfinite(value) else "–"


def share(value: float) -> str:
    return f"{value:.1%}" if np.isfinite(value) else "–"


def name(label: Any) -> str:
    return printable(label, _LONGEST_NAME)


def moment(label: Any) -> str:
    """Return a time without seconds that are zero, or a bin's number."""
    if isinstance(label, pd.Timestamp) and not (label.second or label.microsecond):
        return label.isoformat(" ", "minutes")
    return str(label)


def settings(given: dict[str, Any]) -> str:
    """Return the note that repeats a run's flags."""
    flags = (
        f"--{key.replace('_', '-')}" + ("" if value is True else f" {value}")
        for key, value in given.items()
    )
    return f"Settings: {' '.join(flags)}"
