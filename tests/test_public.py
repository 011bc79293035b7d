"""The public names and signatures are promised. They are listed in public.txt.

After adding to them, rewrite the list with ``python tests/test_public.py``. A line may gain
optional arguments; one that goes or changes otherwise breaks users' code.
"""

import dataclasses
import inspect
import pkgutil
from functools import cached_property
from importlib import import_module
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import srrm
from srrm._numerics._loop import State
from srrm.decentralized._result import NetworkResult, NetworkState
from srrm.decentralized._tracking._api import Estimate as NetworkEstimate
from srrm.online import Estimate
from srrm.problem import Score
from srrm.tomography._api import OutlierResult
from srrm.tomography._routes import LearnedRouting
from srrm.tomography._tracker import FlowEstimate
from srrm.traffic._monitor._api import Update
from srrm.traffic._validation import Validation

LIST = Path(__file__).with_name("public.txt")
# Users get these without naming them: only their attributes are promised.
RECEIVED = {
    "<callback's state>": State,
    "<decentralized callback's state>": NetworkState,
    "<decentralized result>": NetworkResult,
    "<Problem.score's result>": Score,
    "<Tracker.update's result>": Estimate,
    "<tomography result with outliers>": OutlierResult,
    "<Monitor.update's result>": Update,
    "<validation>": Validation,
    "<tomography.Tracker.update's result>": FlowEstimate,
    "<decentralized.Tracker.update's result>": NetworkEstimate,
    "<learn_routing's result>": LearnedRouting,
}
# Attributes set by a constructor show only on an instance.
EXAMPLES = {
    "Problem": lambda: srrm.Problem([[1]], lam_rank=1, lam_sparse=1),
    "Tracker": lambda: srrm.Tracker(np.eye(2)),
    "srrm.tomography.Tracker": lambda: srrm.tomography.Tracker(np.eye(2)),
    "srrm.decentralized.Tracker": lambda: srrm.decentralized.Tracker(
        np.eye(2), graph=nx.path_graph(2), owner=[0, 1]
    ),
    "Monitor": lambda: srrm.Monitor(np.eye(2)),
    "BPDN": lambda: srrm.consensus.BPDN([[1]], [1], beta=1, n_nodes=1),
    "Lasso": lambda: srrm.consensus.Lasso([[1]], [1], sigma=1, n_nodes=1),
    "SVM": lambda: srrm.consensus.SVM([[0], [1]], [-1, 1], n_nodes=1),
    "PerNode": lambda: srrm.consensus.PerNode(print, 1),
    "InputError": lambda: srrm.io.InputError("cause"),
}
BUILT_BY_USERS = {*EXAMPLES, "Penalty", "Correlations", "Network"} - {"InputError"}
BUILT_BY_USERS |= {"RobustPCA", "LowRankImputer", "RobustPCADetector"}


def signature(function):
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in given]))


def class_lines(path, kind):
    bases = [base for base in kind.__mro__ if base.__module__.startswith("srrm")]
    parents = [base.__name__ for base in kind.__bases__ if issubclass(base, BaseException)]
    built = signature(kind) if kind.__name__ in BUILT_BY_USERS else ""
    yield " ".join([f"class {path}{built}", *(f"< {parent}" for parent in parents)])
    names = {name for base in bases for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if example := EXAMPLES.get(path, EXAMPLES.get(kind.__name__)):
        names |= vars(example()).keys()
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        called = inspect.isroutine(member) and not isinstance(member, cached_property)
        yield f"{path}.{name}{signature(member) if called else ''}"


def lines(path, thing):
    if inspect.ismodule(thing):
        for name in sorted(thing.__all__):
            yield from lines(f"{path}.{name}", getattr(thing, name))
    elif inspect.isclass(thing):
        yield from class_lines(path, thing)
    else:
        yield path + signature(thing)


def listing():
    return [
        line for path, thing in {"srrm": srrm, **RECEIVED}.items() for line in lines(path, thing)
    ]


def test_public_names_and_signatures_are_as_listed():
    assert listing() == LIST.read_text("utf-8").splitlines()


def unhidden_modules():
    names = [found.name for found in pkgutil.walk_packages(srrm.__path__, "srrm.")]
    # srrm.cli is reached through the command alone.
    return ["srrm", *(name for name in names if "._" not in name and name != "srrm.cli")]


@pytest.mark.parametrize("name", unhidden_modules())
def test_modules_show_no_helper_names(name):
    module = import_module(name)
    assert dir(module) == sorted(module.__all__)


def test_no_module_is_public_by_accident():
    behind_srrm = {"central", "detection", "online", "penalties", "problem", "result", "traffic"}
    assert {name.removeprefix("srrm.") for name in unhidden_modules()[1:]} == behind_srrm | {
        name for name in srrm.__all__ if inspect.ismodule(getattr(srrm, name))
    }


if __name__ == "__main__":
    LIST.write_text("\n".join(listing()) + "\n", "utf-8")
