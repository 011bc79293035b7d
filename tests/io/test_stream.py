import io

import numpy as np
import pandas as pd
import pytest

from srrm.io import InputError, read_table
from srrm.io._stream import Stream

CSV = "time,a,Genève\n2024-01-13 23:55,1.5,NA\n2024-01-14 00:00,2,3\n2024-01-14 00:05,,1\n"
HEAD, FIRST, *REST = CSV.splitlines(keepends=True)


class Trickle(io.BytesIO):
    """A pipe that delivers one byte at a time."""

    def read1(self, size):
        return super().read1(1)


@pytest.mark.parametrize("kind", [io.BytesIO, Trickle])
@pytest.mark.parametrize(
    "content",
    [
        *(CSV.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        CSV.replace("\n", "\r\n").encode("utf-16"),
        CSV.replace("\n", "\r").strip(),
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",,", ",-,").replace(",", "  "),
        CSV.replace("\n", ",\n\n# remark\n"),
        "Loads\nInterval,300\n" + HEAD + ",Mb,Mb\n" + FIRST + HEAD + "".join(REST),
        HEAD + "2024-01-13 23:50,,\n" + FIRST,
        "# " + CSV,
        FIRST + "".join(REST),
        "time,a\n23:55,1\n00:00,2\n",
        "time,a\n31/01/2024,1\n01/02/2024,2\n",
        "ts,7,8\n1700000000,1,2\n1700000060,3,4\n",
        "a,b\n1,\n3,4\n",
        "a\n1\n3\n",
        "date,a\n45364,1\n45364.5,2\n",
        "time,a\n45364.25,1\n45364.5,2\n",
        "seconds,a\n45364,1\n45364.5,2\n",
        ",0,1\n0,5,6\n1,7,8\n",
        "1.5 2\n3 4\n",
    ],
    ids=range(23),
)
def test_a_stream_reads_what_a_table_does(save, kind, content):
    path = save(content)
    table, stream = read_table(path), Stream(kind(path.read_bytes()))
    samples = list(stream)
    assert list(stream.columns) == list(table)
    np.testing.assert_array_equal([sample.values for sample in samples], table)
    times = list(table.index) if isinstance(table.index, pd.DatetimeIndex) else [None] * len(table)
    assert [sample.time for sample in samples] == times


def test_a_sample_comes_as_soon_as_its_line_ends():
    file = Trickle(CSV.encode())
    ends = [(sample.line, file.tell()) for sample in Stream(file)]
    assert (
        ends == list(enumerate(np.cumsum([len(s) for s in CSV.encode().splitlines(True)]), 1))[1:]
    )


def test_a_growing_file_is_followed_past_half_a_line(save, monkeypatch):
    path = save("a,b\n1,2\n3,4")
    with path.open("rb") as file, path.open("ab", buffering=0) as writer:
        monkeypatch.setattr("time.sleep", lambda _: writer.write(b"5\n"))
        samples = iter(Stream(file, follow=True))
        assert [list(next(samples).values) for _ in range(2)] == [[1, 2], [3, 45]]
        writer.truncate(0)
        with pytest.raises(InputError, match="shorter"):
            next(samples)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV + "2024-01-14 00:05,1,2\n", "line 5.*not later"),
        (CSV + "2024-01-14 00:10,1\n", "line 5 has 2 cells"),
        (CSV + "2024-01-14 00:10,1,x\n", "line 5, column 'Genève': 'x'"),
        ("a,b,c\n1,2,down\n1,2,3\n", "line 3: column 'c'"),
        ("time,a\n01/02/2024,1\n", "day_first="),
        ("a\n" + "".join(f"{i * i}\n" for i in range(30)), "counters="),
        (HEAD, "no rows"),
        ("time,a\n45364,1\n45364.0035,2\n", "day numbers"),
    ],
    ids=range(8),
)
def test_faults(text, cause):
    with pytest.raises(InputError, match=f"^input: .*{cause}"):
        list(Stream(io.BytesIO(text.encode())))


def test_counters():
    samples = Stream(io.BytesIO(b"a\n5\n8\n1\n3\n"), counters=True)
    np.testing.assert_array_equal([s.values[0] for s in samples], [np.nan, 3, np.nan, 2])


def test_a_stream_undoes_wraps_and_drops_resets_as_a_table_does(save):
    counts = np.array([0, 1, 2, 3, 4, 5, 6, 0.1, 1.1]) * 10**9 % 2**32
    path = save("a\n" + "".join(f"{count:.0f}\n" for count in counts))
    steps = [sample.values[0] for sample in Stream(io.BytesIO(path.read_bytes()), counters=True)]
    np.testing.assert_allclose(steps, [np.nan, *[1e9] * 6, np.nan, 1e9])
    np.testing.assert_allclose(steps, read_table(path, counters=True)["a"])
