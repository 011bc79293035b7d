"""The tutorials work when they are followed to the letter, and print what they show."""

import pytest

from tools import tutorials


@pytest.mark.parametrize("name", tutorials.PAGES)
def test_a_tutorial(name, tmp_path):
    tutorials.run(name, tmp_path, preset="smoke")
    for made, kept in tutorials.PICTURES[name].items():
        assert (tmp_path / made).is_file()
        assert f"(../images/{kept}.png)" in tutorials.PAGES[name].read_text("utf-8")


@pytest.mark.parametrize(
    "page",
    [
        "```sh\necho one\n```\n```text\ntwo\n```",
        "```sh\ntrue  # stops\n```",
        "```python\n1 / 0\n```",
        "```diff\n--- Snakefile\n-no such line\n+another\n```",
    ],
)
def test_a_wrong_page_fails(page, tmp_path, monkeypatch):
    (tmp_path / "page.md").write_text(page)
    monkeypatch.setitem(tutorials.PAGES, "wrong", tmp_path / "page.md")
    with pytest.raises(AssertionError):
        tutorials.run("wrong", tmp_path / "work")
