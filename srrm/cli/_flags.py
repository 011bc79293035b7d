"""The readers' options as flags, and the library's errors in the command's spelling."""

import functools
import inspect
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

# Each option of srrm.io: its type, how its value is shown, and its help.
_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "day_first": (bool, None, "Whether 01/02/2024 is in February."),
    "duplicates": (str, "RULE", "Join rows of the same time: mean, sum, first or last."),
    "counters": (bool, None, "Whether the columns are cumulative counters."),
    "decimal": (str, "MARK", "The decimal mark: a point or a comma."),
    "separator": (str, "CHAR", "One character, tab or space."),
    "encoding": (str, "NAME", "Such as utf-8 or cp1252."),
    "sheet": (str, "NAME", "The sheet of a workbook."),
    "variable": (str, "NAME", "The array of a .mat or .npz file."),
    "time_column": (str, "NAME", "The column that holds the time."),
    "timezone": (str, "ZONE", "The zone of times that name none, such as Europe/Berlin."),
    "step": (str, "WIDTH", "The width of a time bin, such as 5min."),
    "layout": (str, "LAYOUT", "wide, or long for rows of time, name, value."),
    "header": (bool, None, "Whether the first row holds names."),
    "transpose": (bool, None, "Whether time runs along the rows."),
    "ignore": (list[str], "NAME", "A column to leave out. May be repeated."),
    "weight": (str, "NAME", "The topology's column or attribute of link weights."),
    "directed": (bool, None, "Whether the topology lists each direction of a link."),
}
_GRAPH = ("weight", "directed")
_OPPOSITES = {"day_first": "month-first", "directed": "undirected"}
# The first input has the bare flags. Those of a later one start with its own.
_INPUTS = {
    "": [name for name in _OPTIONS if name not in _GRAPH],
    "flows": [name for name in _OPTIONS if name not in _GRAPH],
    "routing": ["decimal", "separator", "encoding", "sheet", "variable", "header", "transpose"],
    "topology": ["decimal", "separator", "encoding", "sheet", "header", *_GRAPH],
}

Reading = dict[str, dict[str, Any]]  # for each input, the options that were given


@dataclass(frozen=True)
class _Flag:
    source: str
    name: str

    @property
    def key(self) -> str:
        return f"{self.source}_{self.name}".lstrip("_")

    @property
    def prefix(self) -> str:
        return f"--{self.source}-" if self.source and self.name not in _GRAPH else "--"

    @property
    def spellings(self) -> list[str]:
        """The flag, then its opposite if it has one."""
        word = self.name.replace("_", "-")
        words = [word]
        if self.name in _OPTIONS and _OPTIONS[self.name][0] is bool:
            words.append(_OPPOSITES.get(self.name, f"no-{word}"))
        return [self.prefix + word for word in words]

    def parameter(self) -> inspect.Parameter:
        kind, metavar, text = _OPTIONS[self.name]
        option = typer.Option(
            "/".join(self.spellings),
            metavar=metavar,
            help=text,
            hidden=self.prefix != "--",
            show_default=False,
        )
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        only_by_name = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(self.key, only_by_name, default=None, annotation=annotation)


def reads(*sources: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the flags of its inputs. It gets them as its argument ``reading``."""
    flags = [_Flag(source, name) for source in ("", *sources) for name in _INPUTS[source]]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            reading: Reading = {source: {} for source in _INPUTS}
            for flag in flags:
                if (value := given.pop(flag.key)) not in (None, [], ()):
                    reading[flag.source][flag.name] = value
            for source in sources:
                if reading[source] and given[source] is None:
                    name, value = next(iter(reading[source].items()))
                    raise ValueError(f"{spell(name, value, source)} needs --{source}.")
            command(**given, reading=reading)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
        parameters = own + [flag.parameter() for flag in flags]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        return run

    return decorate


def spell(name: str, value: Any, source: str = "") -> str:
    """Write a reader's option as it is typed. The value ``...`` is the user's to choose."""
    spellings = _Flag(source, name).spellings
    if isinstance(value, bool):
        return spellings[0 if value else -1]
    if value is ...:
        return f"{spellings[0]} {_OPTIONS[name][1] if name in _OPTIONS else 'VALUE'}"
    values = value if isinstance(value, list | tuple) else [value]
    return " ".join(f"{spellings[0]} {shlex.quote(str(one))}" for one in values)


def explain(error: Exception, source: str = "") -> str:
    """Return an error's cause in one line, with options spelled as the flags of ``source``."""
    if hasattr(error, "format_message"):  # Click's, whose class differs between Typer's versions
        return f"{error.format_message()} See --help."
    if hasattr(error, "_explain"):
        return error._explain(functools.partial(spell, source=source))
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Split the input in time."
    if isinstance(error, ValueError | FloatingPointError):
        return as_flags(str(error))
    return f"A fault in srrm ({type(error).__name__}: {error}). SRRM_DEBUG=1 shows where."


def as_flags(sentence: str) -> str:
    """Respell the library's own arguments in a sentence."""
    sentence = re.sub(
        r"^(window|threshold|forgetting|tol|lam_rank|lam_sparse)(?= (is|must) )",
        lambda found: f"--{found[1].replace('_', '-')}",
        sentence.replace("Raise max_iter or tol", "Raise --tol"),
    )
    return re.sub(r"""\b(unmatched|method)=["'](\w+)["']""", r"--\1 \2", sentence)
