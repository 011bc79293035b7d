"""Bring cells such as 1.01 Mb/s and 985 kb/s to one unit."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from srrm._numerics._types import Array
from srrm.io._errors import InputError, quote
from srrm.io._options import Options
from srrm.io._spelling import _amounts, _cells
from srrm.io._spelling._amounts import NONE, Unit

# Grafana writes these for less than one. Nobody means milli by mbps or mbit/s.
_MILLI = ("mb/s", "mB/s", "mp/s", "mb", "mB")


class Scale:
    """The unit of a table. What it settles from the first units that it meets, it holds to."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._seen: set[Unit] = set()
        self._bases: dict[tuple[str, bool], str] = {}  # what each measure is brought to
        self._milli: bool | None = None

    def meet(self, examples: Mapping[Unit, str]) -> None:
        """Take in some units, each with a cell that has it, and note how they are read."""
        new = {unit: cell for unit, cell in examples.items() if unit not in self._seen}
        self._seen.update(new)
        note = self._options.note
        for unit in sorted(new, key=lambda unit: unit.base):  # bits before bytes
            if unit != NONE and unit.measure not in self._bases:
                self._bases[unit.measure] = unit.base
                self._options.units.add(unit.base)
                note(
                    f"Cells such as {quote(new[unit])} were read as {self.name(unit)}. They were "
                    "rounded for display, which can hide small changes; export unformatted "
                    "values if you can."
                )
            if unit.base != self._bases.get(unit.measure, ""):
                note(f"Bits and bytes are mixed. All became {self.name(unit)}, at 8 bits a byte.")
            if unit.prefix == "K" and unit.base == "bytes":
                note(f"In {quote(unit.spelled)}, K was read as 1000, not 1024.")
        if doubtful := sorted(unit.spelled for unit in self._seen if unit.spelled in _MILLI):
            self._settle_milli(doubtful[0])
        for unit in new:
            if unit.prefix == "m":
                meaning = "milli, a thousandth" if self._factor(unit) < 1 else "mega, a million"
                note(f"In {quote(unit.spelled)}, m was read as {meaning}.")

    def _settle_milli(self, spelled: str) -> None:
        """Take m for milli where mega has a capital, or where values come down to single bits."""
        prefixes = {unit.prefix for unit in self._seen if unit.base not in ("", "percent")}
        milli = bool(prefixes & {"", "μ", "n", "M", "G", "T"}) and not prefixes & {"g", "t"}
        if self._milli not in (None, milli):
            cause = f"the m in {quote(spelled)} may be milli or mega"
            raise InputError(f"{cause}; write mega as M, or export unformatted values")
        self._milli = milli

    def name(self, unit: Unit) -> str:
        """Name what a unit is brought to."""
        base = self._bases.get(unit.measure) or "plain numbers"
        return f"{base} per second" if unit.rate else base

    def _factor(self, unit: Unit) -> float:
        if unit.prefix == "m" and not (self._milli and unit.spelled in _MILLI):
            return 1e6
        return _amounts.FACTORS[unit.prefix]

    def value(self, number: float, unit: Unit) -> float:
        """Convert a number in a unit that was met."""
        if unit is NONE:
            return number
        value = number * self._factor(unit)
        if not unit.prefix.endswith("i"):
            value = float(f"{value:.15g}")  # or 4.1 M is 4099999.9999999995
        if unit.base == self._bases[unit.measure]:
            return value
        return value * 8 if unit.base == "bytes" else value / 8

    def note_mixture(self, columns: Collection[tuple[str, Unit]]) -> None:
        """Warn if columns, each with its place and a unit, do not all measure the same."""
        firsts: dict[str, str] = {}
        for place, unit in columns:
            firsts.setdefault(self.name(unit), place)
        if len(firsts) > 1:
            listed = "; ".join(f"{place} is in {name}" for name, place in firsts.items())
            self._options.note(
                f"The columns have units that do not convert, and cannot be compared: {listed}."
            )


def tells(number: float, unit: Unit) -> bool:
    """Whether a cell shows its column's unit. A bare 0 is the same in any."""
    return unit is not NONE or abs(number) > 0


def clash(place: str, cell: Any, first: Any) -> InputError:
    """Describe a cell whose unit does not convert to that of an earlier one."""
    return InputError(
        f"{place}: {quote(_cells.label(cell))} cannot be brought to the unit of "
        f"{quote(_cells.label(first))} above it; write both in one unit, or export unformatted "
        "values"
    )


def not_a_number(place: str, cell: Any, decimal: str, *options: tuple[str, Any]) -> InputError:
    """Describe a cell that should hold a finite number."""
    text = _cells.label(cell)
    place = f"{place}: {quote(text)}"
    if (other := _cells.certain_decimal([text])) not in (None, decimal):
        cause = f"{place} is not a number with the decimal mark {decimal!r}"
        return InputError(cause, ("decimal", other))
    if _amounts.has_other_unit(_cells.plain(text)):
        cause = f"{place} is not a finite number, and its unit is not one of traffic"
        return InputError(f"{cause}; correct it, or export unformatted values", *options)
    return InputError(f"{place} is not a finite number; correct or empty it", *options)


class LiveUnits:
    """Read the lines of a stream, in the unit of the first."""

    def __init__(self, options: Options) -> None:
        self._scale = Scale(options)
        self._firsts: dict[int, tuple[Unit, str]] = {}  # each column's first telling cell

    def numbers(self, cells: Sequence[str], decimal: str, where: Callable[[int], str]) -> Array:
        """Return one line's cells as finite floats or NaN. ``where(i)`` names the place of one."""
        read = []
        examples: dict[Unit, str] = {}
        n_known = len(self._firsts)
        for i, cell in enumerate(cells):
            if (found := _cells.amount(cell, decimal)) is None or math.isinf(found[0]):
                raise not_a_number(where(i), cell, decimal)
            read.append(found)
            if tells(*found):
                unit, first = self._firsts.setdefault(i, (found[1], cell))
                if unit is not found[1] and unit.measure != found[1].measure:
                    raise clash(where(i), cell, first)
                examples.setdefault(found[1], cell)
        self._scale.meet(examples)
        if len(self._firsts) > n_known:
            self._scale.note_mixture(
                [(f"that of {quote(cell)}", unit) for unit, cell in self._firsts.values()]
            )
        values = np.array([self._scale.value(*found) for found in read], np.float64)
        if (huge := np.flatnonzero(np.isinf(values))).size:
            raise not_a_number(where(huge[0]), cells[huge[0]], decimal)
        return values
