"""Write a job's files, with the package's atomic write and spreadsheet guard."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from srrm._userdata import _files

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which replaces ``path`` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _files.drafting(path) as (draft,):
        yield draft


def write_text(path: Path, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    """Write a table without its index; a spreadsheet will read no text in it as a formula."""
    as_text = partial(_files.as_text, numbers=True)
    table = table.rename(columns=as_text)
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(as_text)
    write_text(path, table.to_csv(index=False, lineterminator="\n"))
