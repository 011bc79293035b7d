"""Our papers' rules, as Snakemake sees them; and a researcher's own trace and solver."""

import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from workflow.frame import ROOT

RULES = {
    name: text
    for path in (ROOT / "workflow" / "rules").glob("*.smk")
    for name, text in re.findall(r"^rule (\w+):\n((?:    .*\n)+)", path.read_text(), re.MULTILINE)
}


@pytest.mark.parametrize("name", sorted(RULES))
def test_a_rule_is_described_and_has_its_own_stamp_script_and_log(name):
    text = RULES[name]
    assert text.lstrip().startswith('"""')
    assert f'stamp("{name}")' in text
    assert (ROOT / "workflow/scripts" / re.search(r'"(\S+\.py)"', text)[1]).is_file()
    assert len({*re.findall(r'"data/(?:results|logs|benchmarks)/(\S+)\.\w+"', text)}) == 1


def test_every_figure_has_a_caption_and_the_graph_in_the_docs_has_every_rule():
    for script in (ROOT / "workflow/scripts").glob("*/plots/*.py"):
        caption = ROOT / "workflow/report" / script.parts[-3] / f"{script.stem}.rst"
        assert caption.read_text().strip()
    drawn = {*re.findall(r">(\w+)</text>", (ROOT / "docs/rules.svg").read_text())}
    assert {name for name in RULES if "_own_" not in name} <= drawn, "run make graph"


def test_one_call_plans_every_preset_and_reaches_every_part_of_a_rule(ours, tmp_path):
    config = ["preset=[default, paper, smoke]", "traffic=[geant, internet2_like]"]
    config.append("solvers=examples/my_solver.py")  # from where the command runs, not from -d
    options = ["-n", "-d", tmp_path, "--set-resources", "dadmm_bpdn:runtime=300"]
    plan = ours.output("figures/all", *options, "--config", *config)
    jobs = re.findall(r"^(?:local)?rule (\S+):\n((?:    .*\n)+)", plan, re.MULTILINE)
    parts = [text for name, text in jobs if name == "dadmm_bpdn"]
    assert len(parts) > 3
    assert all("runtime=300" in text for text in parts)
    # What reads no traffic is solved once for each preset.
    assert sum(name == "anomalography_network" for name, _ in jobs) == 3
    assert sum(name == "anomalography_labels" for name, _ in jobs) == 6
    assert {name for name, _ in jobs} >= RULES.keys()
    assert "figures/runs/paper-seed0.geant/tomography/fig5.pdf" in plan


def test_the_example_solver_joins_the_figures_on_a_users_own_trace(ours, tmp_path):
    (mine := tmp_path / "my files").mkdir()
    nodes, times = "abcd", pd.date_range("2024-01-01", periods=150, freq="h", name="time")
    flows = np.random.default_rng(0).lognormal(0, 0.3, (150, 12)) * np.arange(1, 13)
    names = [f"{u}->{v}" for u in nodes for v in nodes if u != v]
    pd.DataFrame(flows, times, names).to_csv(mine / "flows.csv")
    (mine / "edges.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    solver = (ROOT / "examples/my_solver.py").read_text().replace("tab:brown", "#ff00aa")
    (mine / "mine.py").write_text(solver)

    figures = ["anomalography/fig3", "anomalography/fig7", "dadmm/fig3"]
    args = [*(f"figures/{name}.png" for name in figures), "-d", tmp_path, "--config"]
    args += ["preset=smoke", f"solvers={mine}/mine.py"]
    args += [f"traffic={mine}/flows.csv", f"topology={mine}/edges.csv"]
    ours(*args)
    for name in figures:
        numbers = pd.read_csv(tmp_path / f"figures/{name}.csv")
        own = numbers[(numbers == "own:mine").any(axis=1)]
        assert {*own["panel"]} == ({"a"} if name.endswith("7") else {"a", "b"})
        assert ("flows.csv" in numbers["data"][0]) == name.endswith("7")
        with Image.open(tmp_path / f"figures/{name}.png") as picture:
            assert (np.asarray(picture.convert("RGB")) == (255, 0, 170)).all(axis=2).any()

    (mine / "mine.py").write_text(solver.replace("1.3", "1.2"))
    assert all("_own_" in name for name in ours("-n", *args) - {"plot", "publish"})
    (mine / "mine.py").write_text(solver)
    (mine / "edges.csv").write_text("source,target\na,b\nb,c\nb,d\n")
    again = ours("-n", *args)
    assert {"dataset_traffic", "anomalography_labels"} <= again
    assert not any(name.startswith("dadmm") for name in again)
