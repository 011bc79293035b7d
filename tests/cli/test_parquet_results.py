"""The commands write Parquet with the values of their CSV."""

from pathlib import Path

import pandas as pd
import pytest

from srrm.io import read_table

pytest.importorskip("pyarrow")


def test_parquet_results(srrm, network):
    assert srrm("detect loads.csv -o out --format parquet").status == 0
    assert srrm("complete loads.csv -o out/a.parquet").status == 0
    names = {path.stem for path in Path("out").glob("*.parquet")}
    assert names == {"events", "incidents", "a", "a.low", "a.high"}


def test_tomography_writes_the_same_tables_in_both_formats(srrm, network):
    network.loads[:40].to_csv("loads.csv")
    for form in ("csv", "parquet"):
        run = srrm(f"tomography loads.csv --routing routing.csv -o {form} --format {form}")
        assert run.status == 0
    tables = sorted(Path("csv").glob("*.csv"))
    assert Path("csv/traffic.csv") in tables
    for table in tables:
        stored = read_table(f"parquet/{table.stem}.parquet")
        pd.testing.assert_frame_equal(stored, read_table(table, counters=False))
