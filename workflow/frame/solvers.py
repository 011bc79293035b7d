"""The files of ``--config solvers=``: see docs/your-own.md."""

import ast
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError

FUNCTIONS = ("decompose", "consensus")


def by_name(paths: Iterable[Path]) -> dict[str, Path]:
    """Name each file for the {solver} wildcard. One that would add no curve is an error."""
    named: dict[str, Path] = {}
    for path in paths:
        if not _defined(path) & {*FUNCTIONS}:
            raise WorkflowError(
                f"Config solvers: {path} defines neither decompose nor consensus, so it would add "
                "no curve. See docs/your-own.md."
            )
        name = re.sub(r"\W", "_", path.stem, flags=re.ASCII)
        if named.setdefault(name, path) != path:
            raise WorkflowError(f"Config solvers: {path} is named like {named[name]}. Rename one.")
    return named


def having(function: str, solvers: Mapping[str, Path]) -> dict[str, str]:
    return {name: str(path) for name, path in solvers.items() if function in _defined(path)}


@cache
def _defined(path: Path) -> set[str]:
    """Return the names that a file binds at its top level, without running it."""
    try:
        waiting = [*ast.parse(path.read_bytes(), str(path)).body]
    except (OSError, SyntaxError, ValueError) as error:
        raise WorkflowError(f"Config solvers: {path} is no Python file: {error}.") from None
    names = set()
    while waiting:
        match node := waiting.pop():
            case ast.FunctionDef() | ast.ClassDef():
                names.add(node.name)
            case ast.alias():
                names.add(node.asname or node.name)
            case ast.Name(ctx=ast.Store()):
                names.add(node.id)
            case _:
                waiting += ast.iter_child_nodes(node)  # type: ignore[arg-type]
    return names
