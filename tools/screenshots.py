"""Remake the pictures of the reports in docs/images: ``python tools/screenshots.py``.

It needs Playwright, and Chromium on the PATH.
"""

import io
import os
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Playwright, ViewportSize, sync_playwright

from srrm.cli import main as srrm

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
LAPTOP: ViewportSize = {"width": 1440, "height": 900}
# Each picture's command, its report, the row to pick, and how often to zoom in.
SHOTS = {
    "report": ("detect loads.csv --topology topology.csv -o found", "found/report.html", 4, 0),
    "report-complete": ("complete loads.csv -o full.csv", "full.report.html", 1, 2),
    "report-tomography": (
        "tomography loads.csv --topology topology.csv --flows flows.csv -o estimated",
        "estimated/report.html",
        6,
        3,
    ),
}
_QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


def find_browser() -> str | None:
    names = os.environ.get("SRRM_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright: Playwright) -> Browser:
    """Start a headless browser that asks nothing of the network itself."""
    return playwright.chromium.launch(executable_path=find_browser(), args=_QUIET.split())


def keep(picture: Image.Image, name: str) -> None:
    """Save a picture for the manual, in few enough colours to be small."""
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(IMAGES / f"{name}.png", optimize=True)


def main() -> None:
    if find_browser() is None:
        sys.exit("Install Chromium, or name a browser of its kind in SRRM_BROWSER.")
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder), sync_playwright() as playwright:
        srrm(["example", "."])
        page = launch(playwright).new_page(viewport=LAPTOP, device_scale_factor=1.5)
        for name, (command, report, row, zooms) in SHOTS.items():
            if srrm(command.split()):
                sys.exit(f"srrm {command} failed.")
            page.goto(Path(report).resolve().as_uri(), timeout=120_000)
            page.locator(".picker tbody tr").nth(row - 1).click()
            for _ in range(zooms):
                page.get_by_label("Zoom in", exact=True).click()
            page.mouse.click(0, 0)
            keep(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), name)


if __name__ == "__main__":
    main()
