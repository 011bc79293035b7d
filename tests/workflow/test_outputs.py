"""Stored results, seeds, verdicts and the text that reaches tables, pages and plots."""

import json

import matplotlib
import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure
from matplotlib.image import imread

from workflow import style
from workflow.frame import ROOT, claims_table, store
from workflow.frame.claim import Claim, judge
from workflow.frame.files import atomic
from workflow.frame.job import Job
from workflow.style import _page
from workflow.style.draws import band


def job(name="fig1", preset="default", seed=0, **inputs):
    return Job("demo", name, {}, {"preset": preset, "seed": seed}, inputs)


def test_a_result_comes_back_as_it_was_saved(tmp_path):
    table = pd.DataFrame({"method": ["a", "b"], "cost": [1.5, np.nan], "ok": [True, False]})
    store.save(tmp_path / "r.npz", {"t": table, "x": np.eye(2), "n": 3, "name": "é"}, {"seed": 4})
    values = store.load(tmp_path / "r.npz")
    pd.testing.assert_frame_equal(values.pop("t"), table)
    np.testing.assert_array_equal(values.pop("x"), np.eye(2))
    assert values == {"n": 3, "name": "é"}
    assert store.load_meta(tmp_path / "r.npz")["seed"] == 4


@pytest.mark.parametrize(
    "value", [None, {"a": 1}, pd.DataFrame({"a": [1], "b": [2]}).set_index("a")]
)
def test_what_would_be_pickled_or_lost_is_refused(tmp_path, value):
    with pytest.raises(TypeError, match="'bad'"):
        store.save(tmp_path / "r.npz", {"bad": value}, {})


def test_a_file_of_another_format_is_refused(tmp_path):
    np.savez(tmp_path / "r.npz", x=1)
    with pytest.raises(ValueError, match="not a result of format"):
        store.load(tmp_path / "r.npz")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "f").write_text("old")
    with pytest.raises(ZeroDivisionError), atomic(path) as draft:
        draft.write_text(str(draft.write_text("half") / 0))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_seeds_depend_on_names_alone():
    assert job().seed("a", 1) == job(preset="smoke").seed("a", np.int64(1))
    others = [job().seed(), job().seed("a1"), job("fig2").seed("a", 1), job(seed=1).seed("a", 1)]
    assert len({job().seed("a", 1), *others}) == 5


@pytest.mark.parametrize(
    ("preset", "options", "verdict"),
    [
        ("default", {"holds": True, "inputs": ["real"]}, "reproduced"),
        ("paper", {"holds": np.False_, "inputs": ["real"]}, "not reproduced"),
        ("default", {"holds": True}, "not testable"),
        ("default", {"holds": False, "any_data": True}, "not reproduced"),
        ("smoke", {"holds": True, "any_data": True}, "not testable"),
        ("smoke", {"holds": True, "any_size": True}, "not testable"),
        ("smoke", {"holds": True, "any_size": True, "any_data": True}, "reproduced"),
    ],
)
def test_verdicts(tmp_path, preset, options, verdict):
    inputs = {name: [tmp_path / f"{name}.npz"] for name in ("real", "generated")}
    for name, (path,) in inputs.items():
        store.save(path, {}, {"data": {name: name == "generated"}})
    row = judge(Claim("c", published=1, measured=0.12345, **options), job(preset=preset, **inputs))
    assert (row["verdict"], row["measured"]) == (verdict, "0.123")
    assert row["data"] == ("real" if "inputs" in options else "real; generated")


def test_a_number_is_no_verdict():
    with pytest.raises(TypeError, match="True or False"):
        judge(Claim("c", published=1, measured=1, holds=np.nan), job())


def test_text_stays_text_in_the_claims_table_and_page(tmp_path):
    row = judge(Claim("a <b> & c", published="=1+1", measured=-0.5, holds=False), job())
    (part := tmp_path / "part.json").write_text(json.dumps({"claims": [row]}))
    claims_table.write(job(claims=[part]), tmp_path / "c.csv", tmp_path / "c.html")
    table, page = pd.read_csv(tmp_path / "c.csv"), (tmp_path / "c.html").read_text()
    assert (table["published"][0], table["measured"][0]) == ("'=1+1", -0.5)
    assert "a &lt;b&gt; &amp; c" in page
    assert "1 not reproduced" in page


def test_text_is_not_mathematics_and_figures_are_repeatable(tmp_path):
    text = r"$\no_such_symbol{$"
    for name in ("a.pdf", "b.pdf"):
        figure = Figure()
        figure.suptitle(style.literal(text))
        _page.save(figure, text, [tmp_path / name])
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()


def test_one_layout_gives_the_picture_that_matplotlib_saves_by_itself(tmp_path):
    def drawn():
        figure = Figure(figsize=(3, 1.5), layout="constrained")
        for ax in figure.subplots(1, 2, sharey=True, width_ratios=[2, 1]):
            ax.plot([0, 700], [1, 90])
        return figure

    with matplotlib.rc_context({"savefig.dpi": 60}):
        _page.save(drawn(), "", [tmp_path / "ours.png"])
        drawn().savefig(tmp_path / "plain.png", bbox_inches="tight")
    np.testing.assert_array_equal(imread(tmp_path / "ours.png"), imread(tmp_path / "plain.png"))


def test_a_band_spans_the_draws_around_their_median():
    ax, y = Figure().subplots(), [1, 2, 4, 9, 3, np.nan, 8, 5]
    band(ax, pd.DataFrame({"x": np.repeat([0, 1], 4), "y": y}), "x", "y", color="black")
    assert ax.lines[0].get_ydata().tolist() == [3, 5]
    corners = {*map(tuple, ax.collections[0].get_paths()[0].vertices)}
    assert corners == {(0, 1), (0, 9), (1, 3), (1, 8)}


def test_every_method_can_be_drawn():
    ax = Figure().subplots()
    for name, entry in yaml.safe_load((ROOT / "workflow/style/methods.yaml").read_bytes()).items():
        (line,) = ax.plot([0, 1], **style.method(name))
        assert line.get_label() == entry["label"]
    with pytest.raises(KeyError, match=r"methods\.yaml"):
        style.method("unheard of")


def test_a_result_of_format_1_opens_whole():
    path = ROOT / "tests/workflow/samples/result-1.npz"
    values, reader = store.load(path), job(old=[path])
    table = pd.DataFrame({"method": ["a", "é"], "cost": [1.5, np.nan]})
    pd.testing.assert_frame_equal(values["t"], table)
    assert (values["x"].tolist(), values["n"]) == ([[1, 0], [0, 1]], 3)
    assert store.load_meta(path)["params"] == {"rank": 2}
    assert (reader.sources(), reader.remarks()) == ({"synthetic": False}, [])
