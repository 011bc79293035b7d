"""Rerun a job exactly when code that it used has changed.

A finished job writes a depfile with a hash of each module that it loaded, installed ones aside.
While Snakemake plans, an input function compares the depfile with the tree and sets the job's
stamp, an input: new if anything differs, and otherwise older than any output.

A dependency is a file ("srrm/problem.py"; outside the checkout, its whole path) or one entry of a
file that many jobs share ("workflow/style/methods.yaml::bcd", "srrm/__init__.pyi::decompose").
The installed libraries that the job loaded are recorded by their versions.
"""

import ast
import hashlib
import json
import os
import sys
import sysconfig
import time
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from workflow.frame import ROOT
from workflow.frame.files import write_text

RECORD = "record.json"  # the depfile's name, beside the stamp
_FORMAT = 1
# The libraries whose version can change a number or a picture, and their modules.
_LIBRARIES = {
    **{name: name for name in ("numpy", "scipy", "numba", "pandas", "networkx", "matplotlib")},
    "scikit-learn": "sklearn",
}
_STANDARD = sysconfig.get_path("stdlib") + os.sep
_LONG_AGO = 946_684_800  # the year 2000
_NOTES = Path(".snakemake", "syntax")
_used: set[str] = set()


def depend_on(path: str | os.PathLike[str], entry: str | None = None) -> None:
    """Record that this job read a file that is no module, or one entry of a YAML file."""
    name = _name(Path(path))
    _used.add(name if entry is None else f"{name}::{entry}")


def record(depfile: Path, spec: str, started: float) -> None:
    """Write the depfile of the job that this process has run since ``started``."""
    hashes = {}
    for name in sorted(_used | _loaded()):
        # The job may have loaded the old text of a file that was edited while it ran.
        path = ROOT / name.partition("::")[0]
        edited = not path.exists() or started < path.stat().st_mtime <= time.time()
        hashes[name] = "edited during the job" if edited else fingerprint(name)
    versions = {name: _version(name) for name, top in _LIBRARIES.items() if top in sys.modules}
    content = {"format": _FORMAT, "spec": spec, "code": hashes, "versions": versions}
    write_text(depfile, json.dumps(content, indent=1))


def update_stamp(stamp: Path, depfile: Path, spec: str, *, upgrades: bool = True) -> None:
    """Make the stamp newer than the job's outputs if, and only if, they are out of date.

    With ``upgrades``, another version of a library puts them out of date too.
    """
    reason = _why_stale(depfile, spec, upgrades)
    if reason or not stamp.exists():
        # Snakemake ignores a newer input whose checksum it knows, hence the time.
        stamp.parent.mkdir(parents=True, exist_ok=True)
        stamp.write_text(f"{reason or 'up to date'} ({time.time_ns()})\n", encoding="utf-8")
    if not reason:
        # Also takes back the mark that a dry run left, once the edit is undone.
        os.utime(stamp, (_LONG_AGO, _LONG_AGO))


@cache
def fingerprint(name: str) -> str | None:
    """Hash a dependency, blind to comments, docstrings and layout. None if it is gone."""
    file, _, entry = name.partition("::")
    path = ROOT / file
    try:
        if entry:
            content = _entries(path)[entry].encode()
        elif path.suffix == ".py":
            return _syntax_hash(path.read_bytes())
        else:
            content = path.read_bytes()
    except (OSError, KeyError, SyntaxError, ValueError):
        return None
    return _hash(content)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _syntax_hash(source: bytes) -> str:
    """Hash a module's syntax tree. That is slow, so jobs share the answer for each exact text."""
    note = _NOTES / _hash(f"{_FORMAT} {sys.version}".encode() + source)
    with suppress(OSError, ValueError):
        if len(known := note.read_text()) == len(note.name):  # else it is still being written
            return known
    found = _hash(_syntax(source).encode())
    with suppress(OSError):  # outside a run, Snakemake's folder is missing
        _NOTES.mkdir(exist_ok=True)
        note.write_text(found)
    return found


def _name(path: Path) -> str:
    """Name a file of the checkout from its root, so that moving the checkout reruns nothing."""
    path = path.resolve()
    return (path.relative_to(ROOT) if path.is_relative_to(ROOT) else path).as_posix()


@cache
def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _why_stale(depfile: Path, spec: str, upgrades: bool) -> str | None:
    try:
        stored = json.loads(depfile.read_bytes())
    except (OSError, ValueError):
        return "no record of a finished run"
    if stored.get("format") != _FORMAT or stored["spec"] != spec:
        return "the configuration changed"
    changed = [name for name, old in stored["code"].items() if fingerprint(name) != old]
    if upgrades:
        changed += [
            name for name, old in stored.get("versions", {}).items() if _version(name) != old
        ]
    return f"changed: {', '.join(changed)}" if changed else None


def _syntax(source: bytes) -> str:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        documented = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        if documented and ast.get_docstring(node) is not None:  # type: ignore[arg-type]
            del node.body[0]  # type: ignore[attr-defined]
    return ast.dump(tree)


@cache
def _entries(path: Path) -> dict[str, str]:
    """Return a stub's exports with the modules they come from, or a YAML file's entries."""
    if path.suffix == ".pyi":
        imports = [n for n in ast.parse(path.read_bytes()).body if isinstance(n, ast.ImportFrom)]
        return {
            alias.asname or alias.name: f"{node.module or alias.name}:{alias.name}"
            for node in imports
            for alias in node.names
        }
    import yaml

    try:
        entries = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)) or {}
    except yaml.YAMLError as error:
        raise ValueError(error) from error
    return {key: json.dumps(value, sort_keys=True) for key, value in entries.items()}


def _loaded() -> set[str]:
    """Return the loaded modules, installed ones aside, and the lazy exports that lead to them."""
    names = set()
    for module in list(sys.modules.values()):
        spec = getattr(module, "__spec__", None)
        # A module that was loaded from its path may have no spec.
        file = getattr(module, "__dict__", {}).get("__file__")
        if not isinstance(file, str) or _is_installed(file) or not os.path.isfile(file):
            continue
        names.add(name := _name(path := Path(file)))
        if spec and (stub := path.with_suffix(".pyi")).exists():
            for export, source in _entries(stub).items():
                if f"{spec.name}.{source.partition(':')[0]}" in sys.modules:
                    names.add(f"{name}i::{export}")
    return names


def _is_installed(file: str) -> bool:
    return file.startswith(_STANDARD) or not {"site-packages", "dist-packages"}.isdisjoint(
        file.split(os.sep)
    )
