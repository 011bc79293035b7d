"""Run the pipeline on the real data, and write docs/results.md with its gallery.

Run ``python -m workflow.results``. What is already built is kept, so the time on the page is
that of the jobs, and the time of the whole run only if it began with nothing.
"""

import argparse
import html
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from workflow.check_claims import read
from workflow.frame import ROOT
from workflow.frame.claim import KINDS, VERDICTS
from workflow.frame.claims_table import completed, score
from workflow.frame.config import PRESETS
from workflow.frame.figures import caption as figure_caption
from workflow.frame.files import atomic, write_text
from workflow.frame.machine import describe

_DOTS_PER_INCH, _COLOURS = 150, 128  # of a picture on the page
_TITLES = {"fig": "Fig. ", "table": "Table "}
_COLUMNS = ("claim", "published", "measured", "control", "verdict")
_OPENING = """\
This page shows our version of each figure of the five papers, and says whether each claim that a
paper makes about it holds. The table below counts the verdicts. A claim that is *not reproduced*
failed our test, which need not mean that the paper is wrong: the papers leave many choices open.
A claim is *not testable* if we lack its data, or if the paper gives nothing definite to test."""
_HOW_TO_READ = """\
## How to read this page

Each figure is followed by its caption, and by tables with a row for each claim.

- **Published** is what the paper says, and **Measured** is what we found. A random experiment is
  repeated, and each repeat is a *draw*. "0.95 (0.94 to 0.96)" is the draws' median and range.
- **Control** is the same measurement for a trivial method, which shows that the test can fail.
- **Verdict** is "reproduced" if the test holds on more than half of the draws, as in "holds on
  4 of 5". A close call is marked as *marginal*.

Only the papers' own claims are counted, and not the checks of our set-up or the cases that we
added. The cause of each failure follows the tables. Symbols and equation numbers are each paper's
own. P_D is the share of anomalies that are detected, and P_FA the share of normal cells that raise
a false alarm. [How claims are judged](claims.md) gives the rules, and
[the whole table](results/claims.csv) has each claim's test, tolerance and data."""
_BEYOND = """\
These figures are not from the papers, so they have no claims. They test our own methods against
the papers' methods and against simple ones."""
_NOTES = "[Our notes](papers/{paper}.md) explain this paper, our corrections and our choices."


def publish(run: Path, docs: Path, method: str) -> None:
    """Write the page from the figures under ``run``; ``method`` says how they were made."""
    figures = run / "figures"
    claims = [completed(row) for row in read(figures / "claims.csv")]
    papers = sorted(
        path.name for path in figures.iterdir() if path.is_dir() and path.name != "runs"
    )
    lines = ["# Results", "", _OPENING, "", *_table(("Paper", *VERDICTS), _scores(claims))]
    lines += ["", _HOW_TO_READ, "", "## How this page was made", "", method]
    pictures = set()
    for paper in sorted(papers, key=lambda name: not (docs / "papers" / f"{name}.md").exists()):
        lines += ["", f"## {paper}"]
        if (docs / "papers" / f"{paper}.md").exists():
            lines += ["", _NOTES.format(paper=paper)]
        elif paper == "beyond":
            lines += ["", _BEYOND]
        own = [claim for claim in claims if claim["paper"] == paper]
        drawn = {path.stem: path for path in (figures / paper).glob("*.png")}
        for name in sorted({*drawn, *(claim["figure"] for claim in own)}):
            title = re.sub(r"^(fig|table)(?=\d)", lambda m: _TITLES[m[1]], name).capitalize()
            lines += ["", f"### {title.replace('_', ' ')}"]
            if name in drawn:
                pictures.add(small := docs / "results" / f"{paper}-{name}.png")
                _shrink(drawn[name], small)
                lines += ["", f"![{paper}, {name}](results/{small.name})"]
            if caption := figure_caption({"paper": paper, "figure": name}):
                lines += ["", _cell(caption)]
            lines += _claims([claim for claim in own if claim["figure"] == name])
    write_text(docs / "results" / "claims.csv", (figures / "claims.csv").read_text("utf-8"))
    write_text(docs / "results.md", "\n".join(lines) + "\n")
    for old in {*(docs / "results").glob("*.png")} - pictures:
        old.unlink()


def _claims(claims: list[dict[str, str]]) -> Iterator[str]:
    """Yield a table for each kind of row, and then the causes of the failures."""
    for kind, title in KINDS.items():
        rows = []
        for row in (claim for claim in claims if claim["kind"] == kind):
            more = "; ".join(filter(None, [row["marginal"], row["draws"]]))
            verdict = row["verdict"] + f" ({more})" * bool(more)
            shown = row | {"claim": row["claim"] + f" ({row['where']})" * bool(row["where"])}
            rows.append([*(shown[key] for key in _COLUMNS[:-1]), verdict])
        if rows:
            yield from ["", *_table((title, *_COLUMNS[1:]), rows)]
    if failed := [claim for claim in claims if claim["cause"]]:
        yield from ["", "Why they fail:" if failed[1:] else "Why it fails:", ""]
        yield from (f"- **{_cell(claim['claim'])}.** {_cell(claim['cause'])}" for claim in failed)


def _scores(claims: list[dict[str, str]]) -> list[list[str]]:
    papers = [*dict.fromkeys(claim["paper"] for claim in claims), "All"]
    counts = (score(c for c in claims if paper in (c["paper"], "All")) for paper in papers)
    return [[name, *map(str, own.values())] for name, own in zip(papers, counts, strict=True)]


def _table(heads: tuple[str, ...], rows: list[list[str]]) -> Iterator[str]:
    yield f"| {' | '.join(head[0].upper() + head[1:] for head in heads)} |"
    yield "|---" * len(heads) + "|"
    for row in rows:
        yield f"| {' | '.join(map(_cell, row))} |"


def _cell(text: str) -> str:
    bare = re.sub(r"^'(?=[=+\-@])", "", text)  # the CSV's formula guard
    return re.sub(r"([\\|*`$\[\]])", r"\\\1", html.escape(" ".join(bare.split()), quote=False))


def _shrink(source: Path, target: Path) -> None:
    with Image.open(source) as large:
        size = [round(side * _DOTS_PER_INCH / large.info["dpi"][0]) for side in large.size]
        small = large.convert("RGB").resize((size[0], size[1]), Image.Resampling.LANCZOS)
    with atomic(target) as draft:
        small.quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(draft, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, default="paper")
    parser.add_argument("--directory", type=Path, default=ROOT, help="of the run")
    args = parser.parse_args()
    run = args.directory.resolve()
    config = ["--config", f"preset={args.preset}", "traffic=abilene2003", "latency=seattle"]
    config.append("dadmm={sparco: {source: authors}}")
    fresh, began = not any(run.glob(f"data/results/{args.preset}-*")), time.monotonic()
    command = [sys.executable, "-m", "snakemake", "figures/all", "--keep-going"]
    command += ["--directory", str(run), *config]
    if subprocess.run(command, cwd=ROOT, check=False).returncode:
        raise SystemExit("The pipeline failed, so docs/results.md was left as it was.")
    took = f"It took {(time.monotonic() - began) / 60:.0f} minutes on {describe()}"
    if not fresh:
        seconds = 0.0
        for path in run.glob(f"data/benchmarks/{args.preset}-*/**/*.tsv"):
            seconds += float(path.read_text().splitlines()[-1].split("\t")[0])
        took = f"Its jobs took {seconds / 60:.0f} minutes in all, sharing {describe()}"
    method = (
        "The figures and claims on this page come from\n\n"
        f"```sh\nsnakemake figures/all {shlex.join(config)}\n```\n\n"
        f"`python -m workflow.results --preset {args.preset}` runs that command and writes this "
        f"page.\n{took}."
    )
    publish(run, ROOT / "docs", method)


if __name__ == "__main__":
    main()
