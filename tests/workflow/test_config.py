import runpy

import pytest
from snakemake.exceptions import WorkflowError

from workflow.frame import ROOT
from workflow.frame.config import PRESETS, for_preset, load
from workflow.frame.plan import Pipeline


def planned(**overrides):
    pipeline = Pipeline(overrides)
    for name in pipeline.config["papers"]:
        runpy.run_path(str(ROOT / f"workflow/rules/{name}.smk"), {"pipeline": pipeline})
    pipeline.finish()
    return pipeline.steps


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_is_valid_and_has_its_scripts_and_captions(preset):
    steps = planned(preset=preset)
    for step in steps:
        assert (ROOT / f"{step.module.replace('.', '/')}.py").is_file()
        for shown in step.report.values():
            assert (ROOT / shown["caption"]).read_text().strip()
    outputs = [path for step in steps for path in step.outputs]
    assert len(outputs) == len(set(outputs))


@pytest.mark.parametrize(
    "change", [{"preset": "smoke"}, {"seed": 1}, {"traffic": "abilene2003"}, {"latency": "seattle"}]
)
def test_no_configuration_overwrites_the_results_of_another(change):
    specs = {step.outputs[0]: step.spec for step in planned()}
    for step in planned(**change):
        if step.outputs[0].startswith("data/"):
            assert specs.get(step.outputs[0], step.spec) == step.spec


def test_only_what_reads_traffic_depends_on_it():
    def outputs(traffic):
        pipeline = Pipeline({"traffic": traffic})
        paper = pipeline.paper("anomalography")
        paper.experiment("alone")
        paper.experiment("direct", inputs=["traffic"])
        paper.experiment("indirect", inputs=["alone", "direct"])
        return {step.name: step.outputs for step in pipeline.steps}

    generated, real = outputs("internet2_like"), outputs("abilene2003")
    assert {name for name in real if real[name] == generated[name]} == {"alone"}


def test_a_config_value_reaches_only_the_steps_that_ask_for_it():
    changed = planned(anomalography={"fig2": {"flows": [1]}})
    differ = [a.rule for a, b in zip(planned(), changed, strict=True) if a.spec != b.spec]
    assert "anomalography_show_fig2" in differ
    assert "anomalography_network" not in differ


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
        ({"preset": ["smoke"]}, "preset: .* is not one of"),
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
        load(overrides)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": ["later"]}, "declare 'later' before"),
        ({"config": ["network.size"]}, "has no network.size"),
        ({"config": ["network", "network.n_nodes"]}, "twice"),
        ({"config": ["network"], "split": "n_nodes"}, "split needs a list"),
        ({"params": {"x": [1, 1]}, "split": "x"}, "declared twice"),
    ],
)
def test_bad_rules_are_named(arguments, message):
    with pytest.raises(WorkflowError, match=message):
        Pipeline({}).paper("anomalography").experiment("trial", **arguments)
