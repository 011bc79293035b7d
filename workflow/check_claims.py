"""Fail if a table of claims proves less than it says: ``python -m workflow.check_claims FILE``."""

import csv
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from workflow.frame.claim import NOT_REPRODUCED


def read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def faults(rows: list[dict[str, str]]) -> Iterator[str]:
    counts = Counter((row["paper"], row["figure"], row["claim"]) for row in rows)
    for row in rows:
        name = f"{row['paper']}, {row['figure']}, {row['claim']!r}"
        if row["control_passes"] == "yes":
            yield f"{name}: its control passes ({row['control']}). Find a test that it fails."
        if (row["kind"], row["verdict"], row["cause"]) == ("claim", NOT_REPRODUCED, ""):
            yield f"{name}: it fails, and does not say why. Give it a cause."
        if counts[row["paper"], row["figure"], row["claim"]] > 1:
            yield f"{name}: it is listed twice."


if __name__ == "__main__":
    sys.exit("\n".join(faults(read(Path(sys.argv[1])))) or None)
