"""Read the config files, choose a preset, apply the user's overrides and check the result."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, validators
from jsonschema.exceptions import best_match
from snakemake.exceptions import WorkflowError

from workflow.frame import ROOT

PRESETS = ("smoke", "default", "paper")


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Reads 1e-4 as a number, which YAML 1.1 does not."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)

# JSON Schema takes 3.0 for an integer, but range() and array shapes do not.
_Validator = validators.extend(
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine(
        "integer", lambda _, value: type(value) is int
    ),
)


def load(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return the general settings, and each chosen paper's under its name."""
    known = sorted(path.stem for path in (ROOT / "workflow" / "rules").glob("*.smk"))
    general = _read(ROOT / "config" / "config.yaml")
    _check_keys(overrides, [*general, *known], "")
    general = _merge(general, {k: v for k, v in overrides.items() if k not in known}, "")
    config = _validate(for_preset(general, general["preset"]), "config", "")

    papers = config["papers"]
    if isinstance(papers, str):
        papers = known if papers == "all" else [name.strip() for name in papers.split(",")]
    if unknown := sorted({*papers} - {*known}):
        raise WorkflowError(f"Config papers: no paper {unknown[0]!r}. Choose from {known}.")
    config["papers"] = sorted({*papers})
    for name in sorted({*papers} | overrides.keys() & {*known}):  # a bad key is bad in any run
        own = for_preset(_read(ROOT / "config" / f"{name}.yaml"), config["preset"], name)
        own = _merge(own, for_preset(overrides.get(name, {}), config["preset"], name), f"{name}.")
        config[name] = _validate(own, name, f"{name}.")
    return config


def select(config: Mapping[str, Any], paper: str, paths: Sequence[str]) -> dict[str, Any]:
    """Merge sections ("fig3") and single keys ("fig3.rank") of a paper's config."""
    params: dict[str, Any] = {}
    for path in paths:
        value = config[paper]
        for key in path.split("."):
            if not isinstance(value, dict) or key not in value:
                raise WorkflowError(f"config/{paper}.yaml has no {path}.")
            value = value[key]
        found = value if isinstance(value, dict) else {key: value}
        if twice := sorted(params.keys() & found.keys()):
            raise WorkflowError(f"{paper}: {[*paths]} give {twice} twice. Rename one.")
        params.update(found)
    return dict(sorted(params.items()))


def for_preset(value: Any, preset: str, where: str = "") -> Any:
    """Replace each {smoke: a, default: b, paper: c} by one value; one left out is the default."""
    if isinstance(value, list):
        return [for_preset(item, preset, where) for item in value]
    if not isinstance(value, Mapping):
        return value
    if not value or not {*value} <= {*PRESETS}:
        return {k: for_preset(v, preset, f"{where}.{k}".lstrip(".")) for k, v in value.items()}
    if "default" not in value:
        raise WorkflowError(
            f"{f'Config {where}' if where else value} is given by preset, but not for 'default'. "
            "Add that, or give one value for all presets."
        )
    return for_preset(value[preset if preset in [*value] else "default"], preset, where)


def _read(path: Path) -> dict[str, Any]:
    with path.open(encoding="utf-8") as file:
        return yaml.load(file, _Loader) or {}


def _merge(base: Any, override: Any, where: str) -> Any:
    # An empty mapping takes any keys.
    if not (isinstance(base, Mapping) and base and isinstance(override, Mapping)):
        return override if isinstance(base, str) else _typed(override)
    _check_keys(override, [*base], where)
    return {**base, **{k: _merge(base[k], v, f"{where}{k}.") for k, v in override.items()}}


def _typed(value: Any) -> Any:
    """Read numbers and booleans, which Snakemake leaves as text inside a nested --config."""
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, str) and re.fullmatch(
        r"[-+]?\.?\d[\d.eE+]*(-\d+)?|[Tt]rue|[Ff]alse|null", value
    ):
        return yaml.load(value, _Loader)
    return value


def _check_keys(given: Mapping[str, Any], known: list[str], where: str) -> None:
    for key in given:
        if key not in known:
            close = get_close_matches(str(key), [*map(str, known)], 1)
            hint = f"Did you mean {close[0]}?" if close else f"The keys there are {known}."
            raise WorkflowError(f"Unknown config key {where}{key}. {hint}")


def _validate(config: Any, name: str, where: str) -> dict[str, Any]:
    path = Path("workflow", "schemas", f"{name}.schema.yaml")
    if error := best_match(_Validator(_closed(_read(ROOT / path))).iter_errors(config)):
        key = (where + ".".join(map(str, error.absolute_path))).rstrip(".")
        raise WorkflowError(f"Config {key}: {error.message} (see {path}).")
    return config


def _closed(schema: Any) -> Any:
    """Require the listed properties of each object, and allow no others."""
    if not isinstance(schema, dict):
        return schema
    schema = {key: _closed(value) for key, value in schema.items()}
    if "properties" not in schema:
        return schema
    required = [*schema["properties"]]
    return {"type": "object", "additionalProperties": False, "required": required, **schema}
