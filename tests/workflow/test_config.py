import json

import pytest
from snakemake.exceptions import WorkflowError

from workflow.frame import ROOT
from workflow.frame.config import for_preset, load
from workflow.frame.rules import Section, dataset
from workflow.frame.runs import Runs


def test_lists_give_every_combination_and_a_name_gives_its_run():
    runs = Runs({"seed": ["1", "0"], "traffic": ["geant", "internet2_like"]}, ROOT)
    names = ["default-seed1.geant", "default-seed1", "default-seed0.geant", "default-seed0"]
    assert [run.name for run in runs.asked] == names
    named = runs({"run": "smoke-seed7", "data": ".seattle"})
    assert [*named.settings.values()] == ["smoke", 7, "internet2_like", "seattle"]
    assert named.config["dadmm"] == load({"preset": "smoke"})["dadmm"]
    for name in ("smoke-seed0.abilene", "smoke-seed0.geant.abilene2003"):
        with pytest.raises(WorkflowError, match="one traffic and one latency"):
            runs({"run": name})


def test_a_rule_sees_only_its_own_slice_of_a_run():
    def seen(*paths, **overrides):
        return Section(Runs(overrides, ROOT), "anomalography", *paths)({"run": "default-seed0"})

    other = {"anomalography": {"fig2": {"flows": [1]}}, "traffic": "geant"}
    assert seen("network") == seen("network", **other)
    assert json.loads(seen("fig2", **other))["params"] == {"flows": [1]}


def test_a_users_files_have_their_own_results_and_any_edit_shows(tmp_path):
    for folder in ("a/flows", "b/flows"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "1.xml").write_text("1")
    runs = Runs({"traffic": ["a/flows", "b/flows"]}, tmp_path)
    one, two = (run.settings["traffic"] for run in runs.asked)
    assert one != two
    config, wildcards = dataset(runs, "traffic"), {"run": "default-seed0", "traffic": one}
    before = config(wildcards)
    (tmp_path / "b/flows/1.xml").write_text("22")
    assert config(wildcards) == before
    (tmp_path / "a/flows/1.xml").write_text("22")
    assert config(wildcards) != before


def test_a_preset_left_out_takes_the_default():
    value = {"a": {"smoke": 1, "default": 2}, "b": [{"default": 3, "paper": 4}]}
    assert for_preset(value, "smoke") == {"a": 1, "b": [3]}
    assert for_preset(value, "paper") == {"a": 2, "b": [4]}


def test_numbers_from_the_command_line_are_numbers():
    own = {"fig2": {"flows": ["1", "5"]}, "link_counts": {"radius": "3e-1"}}
    config = load({"anomalography": own})["anomalography"]
    assert (config["fig2"]["flows"], config["link_counts"]["radius"]) == ([1, 5], 0.3)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"prest": "smoke"}, "Unknown config key prest. Did you mean preset"),
        ({"preset": "fast"}, "preset: 'fast' is not one of"),
        ({"preset": ["smoke", "fast"]}, "preset: 'fast' is not one of"),
        ({"seed": []}, "seed: the list is empty"),
        ({"topology": "README.md"}, "topology is for your own trace"),
        ({"traffic": "README.md", "routing": "a", "topology": "b"}, "both topology and routing"),
        ({"traffic": "README.md", "routing": "absent.csv"}, "routing: there is no file"),
        ({"solvers": "README.md"}, "no Python file"),
        ({"solvers": ["workflow/results.py"]}, "defines neither decompose nor consensus"),
        ({"traffic": "abilene"}, "abilene2003"),
        ({"seed": -1}, "seed: -1 is less than"),
        ({"seed": 1.0}, "seed: 1.0 is not of type 'integer'"),
        ({"papers": "anomalography,other"}, "no paper 'other'"),
        ({"papers": "dadmm", "tomography": {"fig": 1}}, "Unknown config key tomography.fig"),
        ({"papers": "dadmm", "anomalography": {"network": {"n_nodes": "x"}}}, "network.n_nodes"),
        ({"seed": {"smoke": 1}}, "Config seed is given by preset, but not for 'default'"),
        ({"dadmm": {"fig3": {"n_nodes": {"paper": 9}}}}, "dadmm.fig3.n_nodes is given by preset"),
        ({"rerun_on_upgrade": "no"}, "rerun_on_upgrade: 'no' is not of type 'boolean'"),
        ({"anomalography": 3}, "anomalography: 3 is not of type 'object'"),
        ({"anomalography": {"network": {"nodes": 3}}}, "anomalography.network.nodes"),
        ({"anomalography": {"network": {"n_nodes": "many"}}}, "anomalography.network.n_nodes"),
    ],
)
def test_bad_config_is_named(overrides, message):
    with pytest.raises(WorkflowError, match=message):
        Runs(overrides, ROOT)
