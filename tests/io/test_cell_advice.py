"""Following an error's advice on cells, text and sheets gives the right table."""

import gzip
import io
import json

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from srrm.io import InputError, _limits, read_table
from srrm.io._files import _bytes

A, B, C = (f"2024-03-01 00:{minute:02}" for minute in (0, 5, 10))


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_table(path, **options)
    return caught.value


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def arrays(**variables):
    np.savez(file := io.BytesIO(), **variables)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "given", "tables"),
    [
        ("a\n5,5\n2,5\n", {}, [[[5.5], [2.5]]]),
        ("a\n5,5 kb/s\n2,5 kb/s\n", {}, [[[5500], [2500]]]),
        ("a;b\n1,5;2\n3;1\n", {"decimal": "."}, [[[1.5, 2], [3, 1]]]),
        ("a;b\n1.234;2\n987;1\n", {}, [[[1.234, 2], [987, 1]], [[1234, 2], [987, 1]]]),
        ("7,x,9\n5,3,1\n4,2,2\n", {}, [[[5, 3, 1], [4, 2, 2]]]),
        ("1 Gb,10 Gb\n5 b,3 b\n", {}, [[[5, 3]], [[1e9, 1e10], [5, 3]]]),
        (f"t,a,,b\n{A},3,,1\n{B},2,9,1\n{C},1,,1\n", {"ignore": "b"}, [[[3], [2], [1]]]),
        (workbook(x=[[3, 1]], y=[[2, 5]]), {}, [[[3, 1]], [[2, 5]]]),
        (arrays(x=np.eye(2), y=np.ones((2, 2)), z=np.ones((2,) * 4)), {}, [np.eye(2), 1]),
    ],
    ids=range(9),
)
def test_each_choice_gives_its_table(save, content, given, tables):
    path = save(content)
    for (name, value), table in zip(refusal(path, **given).options, tables, strict=True):
        assert_array_equal(read_table(path, **given | {name: value}), table)


def test_choices_left_to_the_user(save):
    for content, name, value in (
        ("a!b\n5!3\n4!2\n", "separator", "!"),
        ("Москва,b\n5,3\n4,2\n".encode("cp1251"), "encoding", "cp1251"),
    ):
        path = save(content)
        assert refusal(path).options == ((name, ...),)
        assert_array_equal(read_table(path, **{name: value}), [[5, 3], [4, 2]])


@pytest.mark.parametrize(
    "content",
    [
        "a;b\n1.5;2\n3;1,5\n",
        f"{A},x,2\n{B},3,1\n{C},2,1\n",
        f"t,,a\n{A},3,5\n{B},2,9\n",
        "a,b\n12 ms,3 ms\n11 ms,4 ms\n",
        b"\xef\xbb\xbfa\xe9,b\n5,3\n",
        workbook(x=[["words"]]),
    ],
    ids=range(6),
)
def test_no_option_is_offered_where_none_helps(save, content):
    assert not refusal(save(content)).options


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_unknown_json_is_told_what_is_read(save, encoding, pack):
    path = save(pack(json.dumps({"a": [1, 2]}).encode(encoding)))
    assert "Prometheus, Zabbix and rrdtool xport" in str(refusal(path))


@pytest.mark.parametrize("start", [b'{"status":', b"<xport>", b"<?xml ?>"])
def test_packed_markup_may_be_one_long_line(save, monkeypatch, start):
    monkeypatch.setattr(_limits, "LINE_BYTES", 100)
    path = save(gzip.compress(data := start + b"1," * 500))
    assert _bytes.load(path) == data
    monkeypatch.setattr(_limits, "XML_BYTES", 500)
    assert "limit of 500" in str(refusal(path))
