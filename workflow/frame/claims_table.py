"""Gather judged claims into a CSV file, and a page that shows them beside their figures."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from os.path import relpath
from pathlib import Path

import pandas as pd
from jinja2 import Template

from workflow.frame import ROOT
from workflow.frame.claim import COLUMNS, KINDS, VERDICTS
from workflow.frame.depfile import depend_on
from workflow.frame.files import write_csv, write_text
from workflow.frame.job import Job

_PAGE = ROOT / "workflow" / "report" / "claims.html.jinja"


def write(job: Job, table: Path, page: Path) -> None:
    parts = [json.loads(Path(path).read_bytes()) for path in job.inputs["claims"]]
    rows = [completed(row) for part in parts for row in part["claims"]]
    write_csv(table, pd.DataFrame(rows, columns=COLUMNS))

    depend_on(_PAGE)
    template = Template(_PAGE.read_text(encoding="utf-8"), autoescape=True, trim_blocks=True)
    figures: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in rows:
        figures.setdefault((row["paper"], row["figure"]), []).append(row)
    # A paper's own page lies among its pictures, and the page of all papers above them.
    papers = {row["paper"] for row in rows}
    top = page.parent.parent if page.parent.name in papers else page.parent
    folders = {paper: relpath(top / paper, page.parent) for paper in sorted(papers)}
    values = {"figures": figures, "folders": folders, "score": score(rows), "kinds": KINDS}
    write_text(page, template.render(**values, **job.settings))


def completed(row: Mapping[str, str]) -> dict[str, str]:
    """Give a row every column: a stored one may have only the first eight."""
    return dict.fromkeys(COLUMNS, "") | {"kind": "claim"} | dict(row)


def score(rows: Iterable[Mapping[str, str]]) -> dict[str, int]:
    """Count the verdicts on the papers' own claims."""
    counts = Counter(row["verdict"] for row in rows if row["kind"] == "claim")
    return {verdict: counts[verdict] for verdict in VERDICTS}
