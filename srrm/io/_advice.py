"""Try the options that an error suggests, and pass on only those that work."""

from collections.abc import Callable
from typing import Any, TypeVar

from srrm.io._errors import InputError

_Result = TypeVar("_Result")
# These say nothing of how cells are read, so a fault that is met with them is a true one.
_HARMLESS = ("weight", "directed")


def with_tried_advice(read: Callable[..., _Result], given: dict[str, Any]) -> _Result:
    """Return ``read(**given)``. ``given`` has every option that the user can pass."""
    try:
        return read(**given)
    except InputError as error:
        first = InputError(error.cause, *(o for o in error.options if o[0] in given))
    refusals = {}
    for name, value in first.options:
        if value is not ...:
            try:
                read(**given | {name: value})
            except InputError as error:
                refusals[name, value] = error
    if working := [option for option in first.options if option not in refusals]:
        raise InputError(first.cause, *working)
    # A file may leave two things open, and then the second question is no dead end.
    asked = {name for name, _ in first.options}
    later = {option: {name for name, _ in e.options} for option, e in refusals.items()}
    if onward := [option for option, names in later.items() if names and not names & asked]:
        raise InputError(first.cause, *onward)
    for (name, value), refusal in reversed(refusals.items()):
        if not refusal.options and (name in _HARMLESS or (name, value) == ("header", False)):
            raise InputError(f"{first.cause}. Besides, {refusal.cause}")
    raise first if "sheet" in asked or "variable" in asked else InputError(first.cause)
