"""A MkDocs hook that shows the API reference's parameters as their docstrings group them."""

import re
from typing import Any

_ITEM = r'<li class="doc-section-item field-body">'
_HEAD = r"(?:(?!<div).)*?"
_TEXT = r'<div class="doc-md-description">(?:(?!</div>).)*</div>'
_TWINS = re.compile(
    rf"(?P<head>{_ITEM}{_HEAD})\s*\N{{EN DASH}}\s*(?P<text>{_TEXT})\s*</li>"
    rf"\s*{_ITEM}(?={_HEAD}(?P=text))",
    re.DOTALL,
)
_CHOICES = re.compile(r"\(<code>\(((?:(?!</code>).)+)\)</code>")


def on_page_content(content: str, **_: Any) -> str:
    """Undo two things that mkdocstrings does to NumPy-style docstrings.

    It repeats the text of ``a, b : float`` for each name, and it reads a list of types or of
    choices as a tuple, whose brackets then stand inside its own.
    """
    n_joined = 1
    while n_joined:
        content, n_joined = _TWINS.subn(r"\g<head>,<br>", content)
    return _CHOICES.sub(
        lambda found: f"(<code>{re.sub('</?span.*?>', '', found[1])}</code>", content
    )
