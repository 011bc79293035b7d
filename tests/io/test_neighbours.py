"""Files that are close to a known format are read rightly, or refused for what they are."""

import io

import numpy as np
import pandas as pd
import pytest

from srrm.io import InputError, read_table
from srrm.io._stream import Stream

START, N = 1_717_200_000, 12
LOADS = 1000 * (np.array([900, 2000]) + np.arange(N)[:, None] * 70 % 300)


class Pipe(io.BytesIO):
    """Delivers a line at a time."""

    def read1(self, size):
        return self.readline(size)


def streamed(text, kind=Pipe, **options):
    return np.array([sample.values for sample in Stream(kind(text.encode()), **options)])


def lines(header, row, n_series=2, bins=range(N)):
    rows = (row(START + 300 * i, j, LOADS[i, j], LOADS[i]) for i in bins for j in range(n_series))
    return "\n".join([header, *rows, ""]).lstrip("\n")


def iso(time):
    return pd.Timestamp(time, unit="s")


def scaled(load, between=" "):
    return f"{load / 1e6}{between}Mb/s" if load >= 1e6 else f"{load / 1e3}{between}kb/s"


def dump(header=""):
    return lines(header, lambda t, j, load, _: f"{40101 + j}\t{t}\t{load}\t{t % 977}")


UNITS_APART = lines("time,link,value,unit", lambda t, j, x, _: f"{t},l{j},{scaled(x, ',')}")
READ = {
    "long with units": lines("time,link,value", lambda t, j, x, _: f"{t},l{j},{scaled(x)}"),
    "ports like dates": lines("time,ifName,value", lambda t, j, x, _: f"{t},1/1/1{j},{x}"),
    "a column of units": UNITS_APART,
    "Cacti": lines(
        '"Title:","r1"\n"Start Date:","2024-06-01 00:00:00"\n"Step:","300"\n""\n"Date","in","out"',
        lambda t, j, _, x: f'"{iso(t)}","{x[0]:e}","{x[1]:e}"',
        1,
    ),
    "PRTG": lines(
        "Date Time,Date Time(RAW),in,out",
        lambda t, j, _, x: f"{iso(t)},{25569 + t / 86400},{x[0]},{x[1]}",
        1,
    ),
    "Zabbix without a header": dump(),
    "Zabbix under a comment": dump("# history_uint"),
    "Zabbix from pg_dump": dump("COPY history (itemid, clock, value, ns) FROM stdin;") + "\\.\n",
}


@pytest.mark.parametrize("name", READ)
def test_a_file_and_a_stream_give_the_loads(save, name):
    np.testing.assert_array_equal(read_table(save(READ[name])), LOADS)
    np.testing.assert_array_equal(streamed(READ[name]), LOADS)


def test_a_stream_does_not_pass_over_a_unit_that_changes_late():
    text = lines("time,in,unit", lambda t, j, x, _: f"{t},{x},{'kM'[t > START + 3000]}b/s", 1)
    with pytest.raises(InputError, match="line 13: column 'unit' has changing units"):
        streamed(text, layout="wide")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source,target,weight\nA,B,10\nB,C,10\nA,C,20\n", "--topology"),
        ("from,to,cost\n1,2,10\n2,3,10\n1,3,20\n", "--topology"),
        ("A B 10\nB C 10\nA C 20\n", "--topology"),
        (dump("itemid\tclock\tvalue\tns") + f"oops\t{START + 300 * N}\t1\t1\n", "26 has no itemid"),
        (lines("", lambda t, j, x, _: f"snmp,ifName=e{j} in={x}i {t * 10**9}"), "line protocol"),
    ],
    ids=["edges", "numbered edges", "bare edges", "itemid", "line protocol"],
)
def test_a_refusal_says_what_it_is(save, text, cause):
    for read in (lambda: read_table(save(text)), lambda: streamed(text, io.BytesIO)):
        with pytest.raises(InputError, match=cause) as caught:
            read()
        assert not caught.value.options


def test_the_columns_of_influx_are_refused_with_the_flag_for_csv(save):
    table = "name: snmp\ntags: ifName={}\ntime mean\n---- ----\n1717200000000000000 5\n\n"
    with pytest.raises(InputError, match="-format csv"):
        read_table(save(table.format("a") + table.format("b")))


def test_fetches_are_merged_only_if_they_are_of_one_database(save):
    def fetch(j, bins):
        return lines("   in", lambda t, _, __, x: f"{t}: {x[j]:e}", 1, bins)

    with pytest.raises(InputError, match="another database"):
        read_table(save(fetch(0, range(N)) + fetch(1, range(N))))
    overlapping = save(fetch(0, range(9)) + fetch(0, range(3, N)))
    with pytest.raises(InputError) as caught:
        read_table(overlapping)
    found = read_table(overlapping, **dict(caught.value.options[:1]))
    np.testing.assert_array_equal(found["in"], LOADS[:, 0])


def test_falling_times_are_not_blamed_on_the_clocks():
    text = lines("time,in", lambda t, j, x, _: f"{iso(t)},{x}", 1, range(N)[::-1])
    with pytest.raises(InputError, match="sort the rows by time"):
        streamed(text)


@pytest.mark.parametrize("option", ["sheet", "variable"])
def test_a_stream_of_text_has_no_parts_to_choose_from(option):
    with pytest.raises(InputError, match=f"--{option} is for"):
        streamed(UNITS_APART, **{option: "one"})
