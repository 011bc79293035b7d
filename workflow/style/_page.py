"""Apply the style to a figure, and save it with the name of its data."""

import textwrap
from functools import lru_cache
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from workflow.frame.depfile import depend_on
from workflow.frame.files import atomic

_STYLE = Path(__file__).with_name("figure.mplstyle")
_FOOTER_CHARACTERS_PER_INCH = 23
_OPTIONS: dict[str, dict[str, Any]] = {".pdf": {"metadata": {"CreationDate": None}}}


def apply_style() -> None:
    depend_on(_STYLE)
    matplotlib.style.use(["default", _STYLE])  # "default" drops the user's own matplotlibrc


def save(figure: Figure, footer: str, paths: list[Path]) -> None:
    footer = textwrap.fill(footer, int(_FOOTER_CHARACTERS_PER_INCH * figure.get_figwidth()))
    # Below the canvas, where it can cover nothing; the tight box takes it in.
    figure.text(0.01, -0.005, footer, va="top", size=5.5, color="0.35", parse_math=False)
    for ax in figure.axes:
        if ax.name == "rectilinear":
            _remember_ticks(ax.xaxis)
            _remember_ticks(ax.yaxis)
    box = _lay_out(figure)
    # With any layout engine, even "none", each file would cost one more pass over the figure.
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
        for path in paths:
            with atomic(path) as draft:
                figure.savefig(draft, bbox_inches=box, **_OPTIONS.get(path.suffix, {}))


def _lay_out(figure: Figure) -> Bbox:
    """Place the panels, once for all formats; return the box around everything, in inches."""
    if (dpi := matplotlib.rcParams["savefig.dpi"]) != "figure":
        figure.set_dpi(dpi)
    if any(ax.name == "3d" for ax in figure.axes):  # they place their labels only when drawn
        figure.draw_without_rendering()
    elif engine := figure.get_layout_engine():
        engine.execute(figure)
    return figure.get_tightbbox().padded(matplotlib.rcParams["savefig.pad_inches"])


def _remember_ticks(axis: Any) -> None:
    """Work out the ticks of a finished axis only when its limits or its room change.

    Matplotlib does so about seven times in each pass, which is half the time of saving.
    """
    if not hasattr(axis, "_update_ticks"):  # private, so a later release may lack it
        return
    update = axis._update_ticks
    ticks = lru_cache(maxsize=1)(lambda *state: update())
    leader = axis.get_major_locator().axis or axis  # shared axes have one locator
    axis._update_ticks = lambda: ticks(*axis.get_view_interval(), leader.get_tick_space())
