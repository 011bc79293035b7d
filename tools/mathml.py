"""A MkDocs hook that typesets the manual's LaTeX as MathML, which browsers draw with no script."""

import html
import logging
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">(.*?)</\1>', re.DOTALL)
_log = logging.getLogger("mkdocs.hooks.mathml")


def on_page_content(content: str, *, page: Any, **_: Any) -> str:
    """Replace each formula that Arithmatex marked."""

    def typeset(found: re.Match[str]) -> str:
        tag, latex = found[1], html.unescape(found[2]).strip()
        latex = latex.replace("{aligned}", "{split}").replace(r"\arg", r"\operatorname{arg}")
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        # The converter passes on what it does not know, and a warning fails the build.
        if unknown := re.search(r"\\[a-zA-Z]+|>&<", mathml):
            _log.warning("%s: cannot typeset %s in %s", page.file.src_uri, unknown[0], latex)
        return f'<{tag} class="formula">{mathml}</{tag}>'

    return _FORMULA.sub(typeset, content)
