"""How a number with a unit is spelled: 1.01 Mb/s, 2 MiB, 3.5 Mil, 45%."""

import re
from functools import lru_cache
from typing import NamedTuple

_SI = ("f", "p", "n", "μ", "m", "", "k", "M", "G", "T", "P", "E")
_SHORT = {"Mil": 1e6, "Bil": 1e9, "Tri": 1e12, "Quadr": 1e15, "Quint": 1e18}  # Grafana's "short"
FACTORS = {prefix: float(f"1e{3 * i}") for i, prefix in enumerate(_SI, -5)}
FACTORS |= {f"{letter}i": 1024.0**i for i, letter in enumerate("KMGTPE", 1)}
FACTORS |= {"u": 1e-6, "K": 1e3, "ki": 1024.0, "g": 1e9, "t": 1e12} | _SHORT
_ALONE = {*"kKMGT", "Ki", "Mi", "Gi", "Ti", *_SHORT}  # "5 m" is more likely minutes

_AMOUNT = re.compile(r"([+-]?[.,]?[0-9][0-9.,'’ ]{0,40}?(?:[eE][+-]?[0-9]+)?) *([A-Za-zμ%].{0,20})")
_UNIT = re.compile(
    rf"(?P<prefix>{'|'.join(FACTORS)}) ?"
    r"(?:(?P<bits>b|(?i:bits?))|(?P<bytes>B|(?i:bytes?|octets?))"
    r"|(?P<packets>p(?=/|ps)|(?i:packets?|pkts?)))"
    r"(?P<rate> ?/ ?(?i:s|sec|second)|ps|(?<=[bB])s)?"
)
_SPEED = re.compile(
    r"(1|10|100|1000|2[.,]5|5|25|40|50|155|200|400|622|800) ?[MGT]((b|bits?)(/s|ps)?)?"
)


class Unit(NamedTuple):
    """A unit as it is ``spelled``. ``base`` is bits, bytes, packets, percent or empty."""

    spelled: str
    prefix: str
    base: str
    rate: bool

    @property
    def measure(self) -> tuple[str, bool]:
        """What units share if one converts to the other."""
        return "bits" if self.base == "bytes" else self.base, self.rate


NONE = Unit("", "", "", False)


@lru_cache(maxsize=1024)
def unit(text: str) -> Unit | None:
    """Return the unit that ``text`` spells, if it spells one."""
    if text == "%":
        return Unit(text, "", "percent", False)
    if text in _ALONE:
        return Unit(text, text, "", False)
    if not (match := _UNIT.fullmatch(text)):
        return None
    base = next(name for name in ("bits", "bytes", "packets") if match[name])
    return Unit(text, match["prefix"], base, bool(match["rate"]))


def split(text: str) -> tuple[str, Unit] | None:
    """Return the digits and the unit of a cell that ends in a unit."""
    match = _AMOUNT.fullmatch(text)
    return (match[1], found) if match and (found := unit(match[2])) else None


def is_code(text: str) -> bool:
    """Whether a cell is digits and one letter, such as 10G or 2B: as likely a name."""
    return text[-1:].isalpha() and text[-2:-1].isdigit()


def is_speed(text: str) -> bool:
    """Whether a cell is a link's nominal speed, by which links are often named."""
    return bool(_SPEED.fullmatch(text))


def has_other_unit(text: str) -> bool:
    """Whether a cell is a number and a word that is no known unit, such as 12 ms."""
    match = _AMOUNT.fullmatch(text)
    return bool(match and " " in text and not unit(match[2]))
