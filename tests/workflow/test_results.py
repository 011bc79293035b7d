import pandas as pd
from PIL import Image

from workflow.results import publish


def test_the_page_counts_verdicts_keeps_text_as_text_and_drops_old_pictures(tmp_path):
    figures, docs = tmp_path / "figures", tmp_path / "docs"
    (figures / "demo").mkdir(parents=True)
    (docs / "results").mkdir(parents=True)
    (docs / "results" / "demo-fig9.png").touch()
    Image.new("RGB", (2000, 1000)).save(figures / "demo" / "fig1.png", dpi=(300, 300))
    claims = {
        "paper": "demo",
        "figure": "fig1",
        "claim": "<b> |x|",
        "published": 1,
        "measured": "'+2%",
    }
    verdicts = ["reproduced", "not reproduced", "reproduced"]
    more = {"verdict": [*verdicts, "reproduced"], "kind": [*["claim"] * 3, "extra"]}
    more["cause"] = ["", "Too <i>slow", "", ""]
    pd.DataFrame(claims | more).to_csv(figures / "claims.csv", index=False)

    publish(tmp_path, docs, "The method.")
    page = (docs / "results.md").read_text()
    assert "| All | 2 | 1 | 0 |" in page
    assert r"| &lt;b&gt; \|x\| | 1 | +2% |  | not reproduced |" in page
    assert page.index("demo-fig1.png") < page.index("Our own cases") < page.index("Too &lt;i&gt;")
    assert [path.name for path in docs.glob("results/*.png")] == ["demo-fig1.png"]
    assert Image.open(docs / "results" / "demo-fig1.png").size == (1000, 500)
