"""Read what cannot be read line by line to its end, as a file."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from srrm.io._errors import InputError
from srrm.io._options import Options
from srrm.io._stream._source import Source
from srrm.io._traffic import read_traffic

BY_NAME = "save it as a file, and pass the file's name without --follow"


class NotLiveError(Exception):
    """The input can only be read whole. Its text is a clause that says why."""


def read(
    source: Source, why: NotLiveError, options: Options, given: dict[str, Any]
) -> pd.DataFrame:
    """Return the table that a file of the same bytes gives with the options that were ``given``."""
    if source.follow:
        raise InputError(f"{why}, so it can only be read whole; leave out --follow")
    options.notes.clear()  # the file's reader makes its own
    options.note(f"The input is read to its end first: {why}.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        with path.open("wb") as file:
            file.writelines(source.everything())
        try:
            table = read_traffic(path, **given)
        except InputError as error:
            raise InputError(error.cause.removeprefix(f"{path}: "), *error.options) from None
    for note in table.attrs["notes"]:
        options.note(note)
    return table
