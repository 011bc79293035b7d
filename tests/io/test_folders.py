"""Folders with a file for each link."""

import gzip

import numpy as np
import pandas as pd
import pytest

from srrm.io import InputError, _limits, read_table, read_traffic

T = 1_709_251_200  # 2024-03-01 00:00
NAN = np.nan
UPS_AND_DOWNS = [3, 1, 4, 1, 5]


def fetch(values=UPS_AND_DOWNS, start=0, step=300, names=("ds0",)):
    rows = (f"{T + start + step * i}:{f' {v:.10e}' * len(names)}\n" for i, v in enumerate(values))
    return f"    {' '.join(names)}\n\n{''.join(rows)}"


def table(values=UPS_AND_DOWNS, start=0, step=300):
    times = pd.to_datetime(T + start + step * np.arange(len(values)), unit="s")
    return "time,load\n" + "".join(
        f"{t.isoformat()},{v}\n" for t, v in zip(times, values, strict=True)
    )


def log(values=UPS_AND_DOWNS):
    rows = [f"{T + 300 * i} {v} {2 * v} {v} {2 * v}\n" for i, v in enumerate(values)][::-1]
    return f"{rows[0].split()[0]} 5 5\n{''.join(rows)}"


def check(frame, columns, step=300):
    times = pd.to_datetime(T + step * np.arange(len(frame)), unit="s")
    pd.testing.assert_frame_equal(
        frame.reset_index(drop=True), pd.DataFrame(columns, dtype=float), check_flags=False
    )
    assert list(frame.index) == list(times)


def notes(frame):
    return " ".join(frame.attrs["notes"])


def advice(folder, cause, **options):
    with pytest.raises(InputError, match=cause) as caught:
        read_table(folder, **options)
    return dict(caught.value.options[-1:])


@pytest.mark.parametrize("read", [read_table, read_traffic])
def test_names_starts_and_phases(tmp_path, save, read):
    save(fetch([1, 2]), "10.0.0.1_2")
    save(gzip.compress(fetch([3, 4], start=300).encode()), "Gi0_1.100.rrd.txt.gz")
    save(table([5, 6, 7], start=-100), "A-B.csv")
    save(
        f"<xport><meta><start>{T}</start><end>{T}</end><step>300</step><legend><entry>x</entry>"
        "</legend></meta><data><row><v>8</v></row><row><v>9</v></row></data></xport>",
        "B-A.xml",
    )
    save(fetch([NAN, NAN]), "dead.txt")
    frame = read(tmp_path)
    expected = {"10.0.0.1_2": [1, 2, NAN], "A-B": [5, 6, 7], "B-A": [8, 9, NAN]}
    check(frame, expected | {"dead": [NAN] * 3, "Gi0_1.100": [NAN, 3, 4]})
    assert "up to 100 s" in notes(frame)
    assert "joined to the others as UTC: 'A-B.csv'" in notes(frame)


def test_logs_among_their_neighbours(tmp_path, save):
    others = ["r2.old", "r2.html", "r2-day.png", ".hidden", "mrtg.cfg", "README"]
    for name in others:
        save("anything", name)
    (tmp_path / "images").mkdir()
    save(log(), "r2.log")
    save(log(), "r10.log")
    frame = read_traffic(tmp_path)
    assert list(frame) == ["r2 in", "r2 out", "r10 in", "r10 out"]
    assert all(repr(name) in notes(frame) for name in [*others, "images"])


@pytest.mark.parametrize(
    ("ignore", "names"),
    [
        ("out", ["a", "b"]),
        ("a out", ["a in", "b"]),
        ("b", ["a in", "a out"]),
        (["a.log"], ["b"]),
    ],
)
def test_ignore(tmp_path, save, ignore, names):
    save(log(), "a.log")
    save(table(), "b.csv")
    assert list(read_table(tmp_path, ignore=ignore)) == names


@pytest.mark.parametrize("text", ["", "Started at noon\nand went well\n", "1,2,5\n4,5,9\n"])
@pytest.mark.parametrize("name", ["0.log", "z.log"])
def test_a_stray_file_is_named_and_can_be_ignored(tmp_path, save, text, name):
    save(fetch(), "a.txt")
    save(text, name)
    check(read_table(tmp_path, **advice(tmp_path, name)), {"a": UPS_AND_DOWNS})


def test_mixed_steps(tmp_path, save):
    save(fetch([7, 9, 8], step=600), "a.txt")
    save(fetch([4, 2, 1, 3, 5, 7], start=-300), "b.txt")  # times end their bins
    save(table([4, 2, 1, 3, 5, 7]), "c.csv")  # times start their bins
    options = advice(tmp_path, "different widths")
    check(read_table(tmp_path, **options), {"a": [7, 9, 8], "b": [3, 2, 6], "c": [3, 2, 6]}, 600)
    assert list(read_table(tmp_path, duplicates="sum", **options)["b"]) == [6, 4, 12]


def test_steps_that_do_not_divide(tmp_path, save):
    save(fetch([1, 2], step=300), "a.txt")
    save(fetch([10, 10, 20, 5, 5], start=-180, step=120), "b.txt")
    check(read_table(tmp_path, **advice(tmp_path, "widths")), {"a": [1, 2], "b": [12, 8]})


def test_counters_beside_rates(tmp_path, save):
    save(table(1000 * np.arange(1, 42)), "a.csv")
    save(table(100 * np.arange(1, 202), step=60), "b.csv")
    save(log([1, 2] * 20 + [1]), "c.log")
    advice(tmp_path, r"a\.csv.*counters")
    frame = read_table(tmp_path, counters=True, **advice(tmp_path, "widths", counters=True))
    np.testing.assert_allclose(frame.iloc[:3, :3], [[NAN, NAN, 1], [1000, 500, 2], [1000, 500, 1]])


def test_a_square_table_of_times_is_no_snapshot(tmp_path, save):
    save(f"time,load\n{T},1\n{T + 300},2\n", "a.csv")
    check(read_traffic(tmp_path), {"a": [1, 2]})


def test_snapshots_beside_a_table_of_times(tmp_path, save):
    save(table(), "a.csv")
    save("1.5,2\n3,4\n", "tm.1.dat")
    np.testing.assert_array_equal(read_table(tmp_path), [[1.5, 2, 3, 4]])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.csv": table(), "a.txt": fetch()}, "named 'a'"),
        ({"a.txt": fetch(), "b.txt": fetch(start=300 * 10**5)}, "too far apart"),
        ({"2024-03-01.csv": table(), "2024-03-02.csv": table(start=86_400)}, "follow one another"),
        ({"a.txt": fetch(), "b.txt": fetch() + "oops\n"}, r"b\.txt: line 8"),
        ({"a.rrd": "RRD\x000003\x00"}, "rrdtool fetch"),
        ({"index.html": "<html>"}, "holds no"),
    ],
    ids=range(6),
)
def test_refusals(tmp_path, save, files, cause):
    for name, text in files.items():
        save(text, name)
    advice(tmp_path, cause)


@pytest.mark.parametrize(("limit", "most"), [("CELLS", 12), ("BYTES", 400), ("FILES", 2)])
def test_limits_hold_for_the_whole(tmp_path, save, monkeypatch, limit, most):
    for name in "abc":
        save(fetch(), name)
    monkeypatch.setattr(_limits, limit, most)
    advice(tmp_path, f"limit of {most} {limit.lower()}")
