"""The formats of topologies, told from their content."""

import re

from srrm.io._errors import InputError
from srrm.io._files import _bytes

_GAP = r"(?:\s|#[^\n]*+)*+"  # white space and comments
_KEY = r"[A-Za-z]\w*+"
_XML_ROOT = r"(?s:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<(?:\w+:)?"
# Creator, Version and the like may come before the graph.
GML_OPENING = rf'{_GAP}(?:{_KEY}\s*+(?:"[^"]*+"|[-+.\d]++){_GAP})*+graph{_GAP}\['
_STARTS = {
    "GML": rf'{GML_OPENING}{_GAP}(?:\]\s*\Z|{_KEY}(?:\s*["\[]|\s+[-+.\d]))',
    "GraphML": rf"{_XML_ROOT}graphml[\s>/]",
    "SNDlib XML": rf"{_XML_ROOT}network[\s>/]",
    "SNDlib native": rf"{_GAP}(?:\?\s*SNDlib native format|(?:META|NODES) *\([ \t]*[\r\n])",
}


def kind_of(data: bytes) -> str | None:
    """Return "GML", "GraphML", "SNDlib XML", "SNDlib native", or None for any other file."""
    head = _bytes.head_of(data)
    return next((kind for kind, start in _STARTS.items() if re.match(start, head)), None)


def misplaced(kind: str) -> InputError:
    """Describe a topology that was given in place of a table."""
    return InputError(
        f"it is a topology ({kind}), not a table; give it to --topology or read_topology"
    )


def refuse(data: bytes, *, traffic: bool = False) -> None:
    """Refuse a topology where a table is wanted. As ``traffic``, SNDlib's demands may pass."""
    if (kind := kind_of(data)) is None:
        return
    if kind.startswith("SNDlib"):
        text = data.replace(b"\0", b"")  # of UTF-16
        links = re.search(rb"<(\w+:)?link[\s>]|\bLINKS\s*\(\s*[^\s)]", text)
        if traffic and (not links or re.search(rb"demandValue|\bDEMANDS\s*\(\s*[^\s)]", text)):
            return
        if not links:
            raise InputError(f"it is {kind}, not a table; read_traffic reads SNDlib's demands")
    raise misplaced(kind)
