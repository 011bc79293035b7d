import gzip
import io
import pickle
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from srrm.io import InputError, _limits, read_routing, read_table, read_topology, read_traffic
from srrm.io._stream import Stream

TABLE = "time,a,b\n2024-01-13 00:00,1,2\n2024-01-13 00:05,3,4\n2024-01-13 00:10,5,1\n"
READERS = [read_table, read_routing, read_topology, read_traffic]


def written(write, *args, **keywords):
    file = io.BytesIO()
    write(file, *args, **keywords)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("time,a,b\n", "no rows"),
        (TABLE.replace(",1,2", ",about 1,2"), "line 2, column 'a': 'about 1'"),
        (TABLE.replace(",3,4", ",3,inf"), "line 3, column 'b'"),
        (TABLE.replace(",3,4", ",3"), "line 3 has 2 cells"),
        (TABLE.replace(",1,2", ",1"), "line 2 has 2 cells"),
        (TABLE.replace(",3,4", ",3,4,5"), "line 3 has 4 cells"),
        (TABLE.replace(",3,4", ',"3,4'), "line 3 opens a quotation"),
        (TABLE.replace("2024-01-13 00:00", "soon"), "line 2: 'soon' is not a time"),
        (TABLE.replace("2024-01-13 00:05", ""), "line 3 has no time"),
        (TABLE.replace("01-13 00:05", "02-30 00:05"), "line 3.*not a time"),
        (TABLE.replace("00:05", "00:05Z"), "line 3.*time zone"),
        (TABLE.replace("2024-01-13 00:10", "9024-01-13 00:10") + TABLE[-21:], "jumps.*line 4"),
        (TABLE.replace("a,b", "a,a"), "two columns are named 'a'"),
        (TABLE.replace("a,b", ",b"), "column 2 has values but no name"),
        ("a;b\n1,5;2\n2.5;3\n", "line 3.*decimal mark"),
        ("a,b\n1 ms,2\n3 ms,1\n", "line 2, column 'a'"),
        ("é,b\n1,2\n".encode() + b"\xff", "line 3 is not UTF-8"),
        (gzip.compress(TABLE.encode())[:-9], "damaged"),
        (pickle.dumps([1]), "pickle"),
        (written(np.save, np.array([{}])), "pickled"),
        (written(np.savez, a=np.array([[{}, {}]])), "pickled"),
        (written(np.save, np.ones((2, 2), complex)), "not real numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_are_named(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(content))


@pytest.mark.parametrize("read", READERS)
def test_a_missing_file_is_an_oserror(tmp_path, read):
    with pytest.raises(FileNotFoundError, match="absent"):
        read(tmp_path / "absent")


@pytest.mark.parametrize(
    ("limit", "unit"), [("LINES", b"0\n"), ("CELLS", b"0 0 0\n"), ("LINE_BYTES", b"0")]
)
def test_packed_text_is_refused_before_its_end(save, monkeypatch, limit, unit):
    monkeypatch.setattr(_limits, limit, 1000)
    with pytest.raises(InputError, match="limit of 1,000 "):
        read_table(save(gzip.compress(unit * 3_000_000, 1)[:-9]))


@pytest.mark.parametrize("kind", [0, 8, 99, 0x4109])
def test_an_unknown_matlab_type_does_not_reach_scipy(save, kind):
    content = bytearray(written(savemat, {"a": np.ones((2, 2))}))
    content[176:178] = kind.to_bytes(2, "little")  # the tag of the numbers
    with pytest.raises(InputError, match="unknown type"):
        read_table(save(content))


def test_bombs(save, monkeypatch):
    monkeypatch.setattr(_limits, "BYTES", 100_000)
    monkeypatch.setattr(_limits, "XML_BYTES", 100_000)
    zeros = np.zeros((1000, 100))
    book = io.BytesIO()
    with zipfile.ZipFile(book, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 10**6)
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    huge = sparse.coo_array(([1.0], ([0], [0])), shape=(10**5, 10**5))
    for content in (
        gzip.compress(b"0\n" * 10**6),
        book.getvalue(),
        written(np.savez_compressed, a=zeros),
        written(savemat, {"a": zeros}, do_compression=True),
        written(np.lib.format.write_array_header_1_0, header),
        written(sparse.save_npz, huge),
        written(savemat, {"a": huge.tocsc()}, do_compression=True),
    ):
        assert len(content) < _limits.BYTES
        with pytest.raises(InputError, match="limit of"):
            read_routing(save(content))


@pytest.mark.parametrize(("read", "root"), [(read_topology, "graphml"), (read_traffic, "network")])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_not_expanded(save, read, root, encoding):
    for entity in ('"text"', f'SYSTEM "{save("private").as_uri()}"'):
        text = f"<!DOCTYPE {root} [<!ENTITY e {entity}>]><{root}>&e;</{root}>"
        with pytest.raises(InputError, match="entities"):
            read(save(text.encode(encoding)))


def read_stream(path):
    return list(Stream(io.BytesIO(path.read_bytes())))


SEEDS = [
    TABLE,
    "t;link;v\n0;a;1,5\n0;b;2\n60;a;3\n60;b;4\n",
    "link,A-B,B-A\nA-B,1,0\nB-A,0,0.5\n",
    "source target weight\nA B 1\nB C 2\n",
    "# date = 2004-09-09\n# time = 00-05-00\n1\t2\n3\t4\n",
]
PIECES = [*',;\t "\n#-.:0a|é\0', "", "1e999", "NA", "2024-01-13", "00:00", "Total", "time", "\n\n"]


@pytest.mark.parametrize("read", [*READERS, read_stream])
def test_damaged_text_is_read_or_refused_in_one_line(save, read):
    rng = np.random.default_rng(0)
    messages = []
    for text in SEEDS * 30:
        for _ in range(rng.integers(1, 5)):
            at = rng.integers(len(text) + 1)
            text = text[:at] + PIECES[rng.integers(len(PIECES))] + text[at + rng.integers(9) :]
        try:
            read(save(text))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all(len(message.splitlines()) == 1 for message in messages)
