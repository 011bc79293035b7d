"""Call a reader of ``srrm.io`` for a job, and word its errors for the config."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from srrm.io import InputError
from workflow.frame.job import Job

T = TypeVar("T")


def user_files(job: Job) -> dict[str, Path]:
    """Take the user's files out of the job's inputs, which are otherwise stored results."""
    files, job.inputs = job.inputs, {}
    return {key: Path(paths[0]) for key, paths in files.items()}


def read(reader: Callable[..., T], path: Path, params: dict[str, Any], key: str) -> T:
    """Read ``path`` with the options of the config's ``datasets.<key>``, as "traffic.read"."""
    section, name = key.split(".")
    options = params.get(name) or {}
    try:
        found = reader(path, **options)
    except InputError as error:
        choices = " or ".join(
            f"{option}: {'...' if value is ... else _yaml(value)}"
            for option, value in error.options
        )
        fix = f". Set {choices}, as in --config 'datasets={{{section}: {{{name}: {{...}}}}}}'"
        raise InputError(error.cause + fix * bool(choices)) from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Check the path") from None
    except TypeError as error:
        if not options or "unexpected keyword" not in str(error):
            raise
        raise InputError(f"Config datasets.{key} has no option {str(error).split()[-1]}") from None
    for note in getattr(found, "attrs", {}).get("notes", ()):
        print(f"{path.name}: {note}")
    return found


def _yaml(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else f'"{value}"'
