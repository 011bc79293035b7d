"""A MkDocs hook that typesets the manual's LaTeX as MathML, which browsers draw with no script."""

import html
import logging
import re
from typing import Any
from xml.etree import ElementTree

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">(.*?)</\1>', re.DOTALL)
_SCRIPT = dict(zip("ABCDEFGHIJKLMNOPQRSTUVWXYZ", "𝒜ℬ𝒞𝒟ℰℱ𝒢ℋℐ𝒥𝒦ℒℳ𝒩𝒪𝒫𝒬ℛ𝒮𝒯𝒰𝒱𝒲𝒳𝒴𝒵", strict=True))
_THIN = "0.167em"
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
            return found[0]
        return f'<{tag} class="formula">{_as_tex_would(mathml)}</{tag}>'

    return _FORMULA.sub(typeset, content)


def _as_tex_would(mathml: str) -> str:
    """Correct the spacing and the letters where a browser's defaults differ from TeX's."""
    root = ElementTree.fromstring(re.sub(r' xmlns="[^"]*"', "", mathml))
    for node in root.iter():
        text = node.text or ""
        if node.tag == "msub" and node[0].text in ("min", "max") and root.get("display") == "block":
            node.tag = "munder"
        elif node.tag == "mo" and text in ("|", "‖", "/", ".", "⊤", "*"):
            node.attrib |= {"lspace": "0", "rspace": "0"}
            node.attrib.setdefault("stretchy", "false")
        elif node.tag in ("mi", "mo") and len(text) > 1 and text.isalpha():  # such as log or diag
            node.tag = "mo"
            after = _THIN if text in ("log", "min") else "0"
            node.attrib |= {"lspace": _THIN, "rspace": after, "movablelimits": "false"}
        elif node.get("mathvariant") == "script":  # Chromium knows only the variant "normal"
            node.text = _SCRIPT.get(text, text)
            del node.attrib["mathvariant"]
        elif node.tag == "mi" and ("Γ" <= text <= "Ω" or node.get("mathvariant") == "monospace"):
            node.set("mathvariant", "normal")
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
