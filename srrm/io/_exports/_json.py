"""Parse JSON, within the limits."""

import json
from typing import Any

from srrm.io import _limits
from srrm.io._errors import InputError
from srrm.io._files import _bytes
from srrm.io._options import Options


def load(data: bytes, options: Options) -> Any:
    """Return the document. Its types are the caller's to check, and an integer may be huge."""
    # Parsed JSON takes many times its size, as XML does, and most of that for its containers.
    _limits.check(len(data), _limits.XML_BYTES, "bytes of JSON")
    _limits.check(data.count(b"[") + data.count(b"{"), _limits.LINES, "lists and objects")
    text = _bytes.decode(data, options)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        if error.msg == "Extra data":
            cause = f"{place}: more follows the end of the JSON; keep one answer in a file"
        elif error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            cause = f"{place}: the JSON is cut short; export it again"
        else:
            cause = f"{place}: the JSON is damaged ({error.msg}); export it again"
    except RecursionError:
        cause = "its JSON is nested too deeply to be an export"
    except ValueError:
        cause = "its JSON has a number with thousands of digits; export it again"
    raise InputError(cause)
