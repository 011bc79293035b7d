"""Run the manual's tutorials. ``python -m tools.tutorials [NAME ...]`` also renews their pictures.

A page's blocks run in order, in a copy of the checkout. An ``sh`` block is run by the shell, and
must fail if it says "# stops". A ``python`` block is run, or is saved if it has a title. A ``diff``
is applied. Each line of a ``text`` block must occur in what the block before it printed.
"""

import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tools.screenshots import LAPTOP, keep, launch

ROOT = Path(__file__).parents[1]
PAGES = {page.stem: page for page in sorted(ROOT.glob("docs/tutorials/*.md"))}
# For each tutorial, the pictures that it makes, with their names in docs/images.
PICTURES = {
    "rebuild-a-figure": {"before.png": "fig3-before", "figures/dadmm/fig3.png": "fig3-after"},
    "export-to-report": {"counters.png": "export-counters", "found/report.html": "export-report"},
    "compare-your-method": {
        "roc.png": "compare-roc",
        "figures/anomalography/fig7.png": "compare-fig7",
    },
}
_BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def run(name: str, folder: Path, preset: str = "default") -> None:
    """Follow a tutorial in an empty ``folder``, or raise an AssertionError that says where not."""
    for part in ("srrm", "workflow", "config", "profiles", "examples"):
        shutil.copytree(ROOT / part, folder / part)
    for file in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / file, folder)
    config = folder / "config/config.yaml"
    config.write_text(re.sub(r"(?m)^preset:.*", f"preset: {preset}", config.read_text()))

    blocks, printed, script = _BLOCK.findall(PAGES[name].read_text("utf-8")), "", ""
    for i, (language, title, code) in enumerate(blocks):
        if title:
            (folder / title).write_text(code, "utf-8")
        elif language == "python":  # blocks that follow one another are one script
            script += code
            if [block[:2] for block in blocks[i + 1 : i + 2]] != [("python", "")]:
                printed, script = _output([sys.executable, "-"], script, folder), ""
        elif language == "sh":
            printed = _output(["sh", "-ec", code], "", folder, fails="# stops" in code)
        elif language == "diff":
            _apply(code, folder)
        else:
            words = " ".join(printed.split())
            for part in re.split(r"\n|…", code):
                assert " ".join(part.split()) in words, f"{part!r} is not in:\n{printed}"


def _output(command: list[str], given: str, folder: Path, fails: bool = False) -> str:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": path, "MPLBACKEND": "agg", "SLURM_CONF": os.devnull}
    done = subprocess.run(command, input=given, cwd=folder, env=env, capture_output=True, text=True)
    printed = done.stdout + done.stderr
    print(done.stdout, end="")
    assert bool(done.returncode) == fails, f"{command[-1]}\n{given}\n{printed}"
    return printed


def _apply(diff: str, folder: Path) -> None:
    """Apply one change, whose first line is ``--- path``."""
    first, *lines = diff.splitlines(keepends=True)
    path = folder / first.removeprefix("--- ").strip()
    old, new = ("".join(line[1:] for line in lines if line[0] != other) for other in "+-")
    text = path.read_text("utf-8")
    assert text.count(old) == 1, f"{path} does not hold this once:\n{old}"
    path.write_text(text.replace(old, new), "utf-8")


def _picture(path: Path) -> Image.Image:
    if path.suffix != ".html":
        return Image.open(path)
    with sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport=LAPTOP)
        page.goto(path.as_uri(), timeout=120_000)
        return Image.open(io.BytesIO(page.screenshot()))


def main(names: list[str]) -> None:
    for name in names or PAGES:
        with tempfile.TemporaryDirectory() as work:
            run(name, Path(work))
            for made, kept in PICTURES[name].items():
                picture = _picture(Path(work, made)).convert("RGB")
                picture.thumbnail((1440, 1440))
                keep(picture, kept)


if __name__ == "__main__":
    main(sys.argv[1:])
