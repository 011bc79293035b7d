"""Snakemake itself, on copies of the checkout."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from workflow.frame import ROOT


class Checkout:
    """A folder to run Snakemake in. Calling it returns the rules that ran or would run."""

    command = (sys.executable, "-m", "snakemake")

    def __init__(self, root):
        self.root = root
        # Without a config file, the Slurm plugin's call to scontrol would ask DNS for a cluster.
        self.env = {**os.environ, "NUMBA_NUM_THREADS": "7", "SLURM_CONF": os.devnull}

    def output(self, *args, fails=False):
        command = [*self.command, *args]
        done = subprocess.run(command, cwd=self.root, env=self.env, capture_output=True, text=True)
        assert bool(done.returncode) == fails, done.stdout + done.stderr
        return done.stdout + done.stderr

    def __call__(self, *args):
        output = self.output(*args)
        rules = set(re.findall(r"^(?:local)?rule (\w+):$", output, re.MULTILINE))
        assert rules or "Nothing to be done" in output or "--unlock" in args, output
        return rules

    def __truediv__(self, path):
        return self.root / path

    @contextmanager
    def edited(self, name, old, new):
        before = (path := self.root / name).read_text()
        assert old in before
        path.write_text(before.replace(old, new, 1))
        try:
            yield
        finally:
            path.write_text(before)


@pytest.fixture(scope="session")
def ours():
    """This checkout. Pass it -d, to leave its figures alone."""
    return Checkout(ROOT)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Make a checkout, at a path with spaces, whose one paper is the example in the docs."""

    def make(change):
        root = tmp_path_factory.mktemp("my checkout")
        for folder in ("srrm", "workflow", "config", "profiles"):
            shutil.copytree(ROOT / folder, root / folder, ignore=shutil.ignore_patterns("*.smk"))
        for file in ("Snakefile", "environment.yml"):
            shutil.copy(ROOT / file, root)
        page = (ROOT / "docs" / "adding-a-figure.md").read_text()
        files = dict(re.findall(r"```\w+\n(?:#|\.\.) (\S*demo\S*)\n(.*?)```", page, re.DOTALL))
        for name, text in (files | change(files)).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)
        checkout = Checkout(root)
        checkout.env["NUMBA_DISABLE_JIT"] = "1"
        return checkout

    return make
