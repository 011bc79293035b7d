"""The look of every figure. The plot stage applies figure.mplstyle before it calls ``draw``."""

from collections.abc import Iterator
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import yaml
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from workflow.frame.depfile import depend_on

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLORS = {
    "blue": "#0072B2",
    "vermilion": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "orange": "#E69F00",
    "sky": "#56B4E9",
    "black": "#000000",
    "grey": "#8C8C8C",
}
COLUMN, PAGE = 3.5, 7.16  # widths in a two-column journal, in inches
_METHODS = Path(__file__).with_name("methods.yaml")
_ADDED: dict[str, dict[str, Any]] = {}


def subplots(
    rows: int = 1, columns: int = 1, *, height: float = 2.6, **kw: Any
) -> tuple[Figure, Any]:
    """Return a figure one column wide, or a page wide for panels side by side.

    ``height`` is that of a row, in inches. Other arguments go to ``plt.subplots``.
    """
    kw.setdefault("figsize", (COLUMN if columns == 1 else PAGE, rows * height))
    return plt.subplots(rows, columns, **kw)


def method(name: str, **overrides: Any) -> dict[str, Any]:
    """Return a method's label, colour and line, as in ``ax.plot(x, y, **method("bcd"))``."""
    if name in _ADDED:
        return _ADDED[name] | overrides
    methods = _methods()
    if name not in methods:
        raise KeyError(f"Add {name!r} to workflow/style/methods.yaml, which has {[*methods]}")
    depend_on(_METHODS, name)
    color = methods[name]["color"]
    return {**methods[name], "color": COLORS.get(color, color), **overrides}


@cache
def _methods() -> dict[str, dict[str, Any]]:
    return yaml.load(_METHODS.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def add_method(name: str, label: str, color: str) -> None:
    """Give `method` a user's solver. Each gets a marker of its own."""
    marker = "*XHph"[len(_ADDED) % 5]
    text = literal(label) if label[0] != "_" else f" {literal(label)}"  # legends skip "_..."
    _ADDED.setdefault(name, {"label": text, "color": color, "linestyle": "-", "marker": marker})


def case_marks() -> Iterator[dict[str, Any]]:
    """Yield hollow markers without end, to tell the cases of one method apart."""
    for marker in cycle("os^Dv"):
        yield {"marker": marker, "markerfacecolor": "white", "markeredgewidth": 0.8}


def panel(ax: Axes, letter: str, title: str = "") -> None:
    """Head a panel with the paper's letter for it."""
    ax.set_title(f"({letter}) {title}".strip(), loc="left")


def short_log_axis(ax: Axes) -> None:
    """Make y logarithmic, with plain numbers as ticks: for data, drawn first, of a few decades."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ticks = (1, 2, 5) if high > 15 * low else (1, 1.5, 2, 3, 5, 7)
    ax.yaxis.set_major_locator(LogLocator(subs=ticks))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.yaxis.set_minor_locator(NullLocator())


def literal(text: str) -> str:
    """Escape text that comes from data or config, so that it is never read as mathematics."""
    return text.replace("$", r"\$")
