"""Every public callable is described in full, and has its place in the API reference."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import srrm

ROOT = Path(__file__).parent.parent
PUBLIC = (ROOT / "tests/public.txt").read_text("utf-8")


def members(path, thing):
    if inspect.ismodule(thing):
        for name in thing.__all__:
            yield from members(f"{path}.{name}", getattr(thing, name))
    else:
        yield path, thing


def methods(path, kind):
    for name, method in inspect.getmembers(kind, inspect.isroutine):
        ours = (getattr(method, "__module__", None) or "").startswith("srrm")
        if ours and callable(method) and not name.startswith("_"):
            yield f"{path}.{name}", method


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-+\n", inspect.getdoc(thing) or "", flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    heads = re.findall(r"^\S[^:\n]*", section, re.M)
    return {name.strip("* ") for head in heads for name in head.split(",")}


NAMES = dict(members("srrm", srrm))
CLASSES = {path: thing for path, thing in NAMES.items() if inspect.isclass(thing)}
METHODS = dict(pair for path, kind in CLASSES.items() for pair in methods(path, kind))
CALLED = {
    path: thing
    for path, thing in NAMES.items()
    if path not in CLASSES or f"class {path}(" in PUBLIC or hasattr(thing, "fit")
}


@pytest.mark.parametrize("path", [*CALLED, *METHODS])
def test_parameters_and_returns_are_described(path):
    thing = (CALLED | METHODS)[path]
    found, signature = sections(thing), inspect.signature(thing)
    assert described(found.get("Parameters", "")) == signature.parameters.keys() - {"self"}
    if path not in CLASSES and signature.return_annotation not in (None, "None"):
        assert "Returns" in found


@pytest.mark.parametrize("path", CALLED)
def test_errors_are_named_and_an_example_is_given(path):
    found = sections(CALLED[path])
    assert ">>> " in found.get("Examples", "")
    assert "Raises" in found or not inspect.signature(CALLED[path]).parameters


@pytest.mark.parametrize("path", sorted(CLASSES.keys() - CALLED.keys()))
def test_a_results_fields_are_described(path):
    kind = CLASSES[path]
    assert inspect.getdoc(kind)
    if dataclasses.is_dataclass(kind):
        fields = {field.name for field in dataclasses.fields(kind) if field.name[0] != "_"}
        assert fields <= described(sections(kind).get("Attributes", ""))


@pytest.mark.parametrize("path", NAMES)
def test_the_reference_lists_each_name_once(path):
    text = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/api/*.md"))
    assert re.findall(r"^::: (\S+)", text, re.M).count(path) == 1
