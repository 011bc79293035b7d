"""The docs' examples run as they stand, and their links lead somewhere."""

import doctest
import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/**/*.md")),
    *ROOT.glob("[cdf]*/README.md"),
]


def examples(page, language):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    # A block that starts with a path is a file of the pipeline, and is run by its tests.
    return [block for block in blocks if not block.startswith("# workflow/")]


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if examples(p, "python") and p.parent.name != "tutorials"], ids=name
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source, given = "\n".join(examples(page, "python")), {}
    if page.name == "mpi.md":  # its script continues the user's own, here as a job of one rank
        pytest.importorskip("mpi4py")
        setup = (
            "import numpy as np, srrm\n"
            "network = srrm.networks.route(srrm.networks.geometric_graph(4, 8, seed=0))\n"
            "routing, graph, owner = network.routing, network.graph, network.owner\n"
            "np.save('loads.npy', srrm.datasets.decentralized_model(routing, 20, seed=0).loads)\n"
        )
        subprocess.run(
            [sys.executable, "-W", "error", "-c", setup + source], check=True, timeout=300
        )
    else:
        exec(compile(source, name(page), "exec"), given)
        assert "srrm" in given


@pytest.mark.parametrize(
    "path", [p for p in sorted(ROOT.glob("srrm/**/*.py")) if b">>> " in p.read_bytes()], ids=name
)
def test_docstring_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(import_module(name(path).removesuffix(".py").replace("/", ".")))
    assert outcome.attempted
    assert not outcome.failed


def test_the_readmes_commands(tmp_path):
    lines = [line for block in examples(ROOT / "README.md", "sh") for line in block.splitlines()]
    for line in lines:
        if line.startswith("srrm "):
            words = shlex.split(line, comments=True)
            subprocess.run([sys.executable, "-m", *words], cwd=tmp_path, check=True)
    assert [*tmp_path.rglob("report.html")]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        file, _, anchor = target.partition("#")
        path = page.parent / file if file else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, target
