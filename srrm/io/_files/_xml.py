"""Parse XML without expanding entities."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from srrm.io import _graphs, _limits
from srrm.io._errors import InputError, quote
from srrm.io._files import _bytes
from srrm.io._options import Options


def parse(data: bytes, root_tag: str, options: Options) -> Element:
    """Return the root, which has to be ``root_tag``. Tags lose their namespaces."""
    _limits.check(len(data), _limits.XML_BYTES, "bytes of XML")
    _limits.check(data.count(b"<"), _limits.LINES // 4, "XML tags")
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data[:200])
    reader = options
    if declared and not options.encoding and declared[1].lower()[:3] != b"utf":
        reader = Options(encoding=declared[1].decode())
    try:
        # Decoded here, because editors change the encoding and leave the declaration.
        root = fromstring(_bytes.decode(data, reader).lstrip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are not expanded; remove them") from None
    except ParseError as error:
        raise InputError(f"it is not well-formed XML ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "graphml" != root_tag:
        raise _graphs.misplaced("GraphML")
    if root.tag != root_tag:
        raise InputError(f"its XML root is {quote(root.tag)}, not {root_tag!r}")
    return root
