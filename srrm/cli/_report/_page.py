"""Join a template, its numbers and the scripts into one file that can load nothing else."""

import base64
import hashlib
import json
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from srrm import __version__
from srrm.cli._outputs import report_header
from srrm.cli._report import _words
from srrm.cli._terminal import counted, printable


def render(template: str, command: str, data: dict[str, Any], **fields: Any) -> str:
    """Return the page of ``command``. The scripts get ``data``, and the template ``fields``."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    pages.filters.update(
        amount=_words.amount, counted=counted, level=_words.level, name=_words.name
    )
    # Only Plotly's JavaScript is used, so none of its slow figure classes is imported.
    library = files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    scripts = [library, _asset("charts.js"), _asset("report.js")]
    return report_header(command) + pages.get_template(f"{template}.html.jinja").render(
        version=__version__,
        # The browser runs these scripts and no other, whatever a name may hold.
        hashes=Markup(" ".join(map(_hash, scripts))),
        scripts=map(Markup, scripts),
        style=Markup(_asset("report.css")),
        data=Markup(json.dumps(data, allow_nan=False).replace("<", "\\u003c")),
        **fields,
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath("templates", name).read_text("utf-8")


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
