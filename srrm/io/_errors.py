"""The error that the readers raise."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    r"""Input that is malformed, ambiguous or too large.

    Its message is one line, which names the place, the cause and any option that would settle it.

    Attributes
    ----------
    cause : str
        What is wrong, as a sentence without its full stop.
    options : tuple of (str, object)
        Options of the reader, each a name and a value, of which any one would settle it. The value
        ``...`` stands for one that you have to choose.

    Examples
    --------
    >>> from pathlib import Path
    >>> from srrm.io import InputError, read_table
    >>> _ = Path("loads.csv").write_text("time,A-B\n01/02/2024 10:00,5\n01/02/2024 10:05,7\n")
    >>> try:
    ...     read_table("loads.csv")
    ... except InputError as error:
    ...     print(error.options)
    (('day_first', True), ('day_first', False))
    """

    def __init__(self, cause: str, *options: tuple[str, Any]) -> None:
        super().__init__(cause, *options)
        self.cause = " ".join(cause.splitlines())
        self.options = options

    def _explain(self, spell: Callable[[str, Any], str]) -> str:
        """Return the message, with each option written as ``spell(name, value)``."""
        if not self.options:
            return f"{self.cause}."
        return f"{self.cause}. Pass {' or '.join(spell(*option) for option in self.options)}."

    def __str__(self) -> str:
        return self._explain(lambda name, value: f"{name}={'...' if value is ... else repr(value)}")


def either(name: str, *values: Any) -> list[tuple[str, Any]]:
    """List the values of one option, for an InputError."""
    return [(name, value) for value in values]


def ignoring(already: Sequence[Any], *columns: str) -> tuple[str, Any]:
    """Suggest ``ignore`` for some columns, and keep those that it ``already`` names."""
    every = [*already, *columns]
    return "ignore", every if len(every) > 1 else every[0]


def quote(value: object) -> str:
    """Show a user's text on one short line."""
    text = str(value)
    return repr(text if len(text) <= 40 else f"{text[:39]}…")


def some(values: Any, most: int = 5) -> str:
    """Show the first few of ``values``."""
    values = list(values)
    rest = f" and {len(values) - most} more" if len(values) > most else ""
    return ", ".join(map(quote, values[:most])) + rest


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before the cause of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error.cause}", *error.options) from None
