import itertools

import numpy as np
import pandas as pd
import pytest

from srrm.io import InputError, read_topology
from workflow.frame import store
from workflow.frame.claim import Claim, judge
from workflow.frame.job import Job
from workflow.scripts.datasets import ends, latency, traffic
from workflow.scripts.decentralized.anomalies import _agents
from workflow.scripts.tomography import periods
from workflow.scripts.tomography.flows import rows_of
from workflow.scripts.tomography.injection import some_bursts
from workflow.shared.baselines import usable_ranks
from workflow.shared.labels import pursuit_labels
from workflow.shared.tuning import widened

SETTINGS = {"preset": "default", "seed": 0}
EDGES = "source,target\nnew-york,b\nb,c\nc,d\n"


def job_of(files, **params):
    inputs = {key: [str(path)] for key, path in files.items()}
    return Job("datasets", "own", {"source": "file", **params}, SETTINGS, inputs)


@pytest.fixture
def routing(tmp_path):
    (tmp_path / "edges.csv").write_text(EDGES)
    return read_topology(tmp_path / "edges.csv")


@pytest.fixture
def flows(routing):
    times = pd.date_range("2024-03-01 10:00", periods=30, freq="1min", name="time")
    return pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (30, 16)), times, routing.columns)


@pytest.fixture
def load(tmp_path):
    def load(flows, routing=None, bare=False, **params):
        files = {"traffic": tmp_path / "flows.csv", "topology": tmp_path / "edges.csv"}
        flows.to_csv(files["traffic"], header=not bare, index=not bare)
        if routing is not None:
            files = {"traffic": files["traffic"], "routing": tmp_path / "routing.csv"}
            routing.to_csv(files["routing"])
        job = job_of(files, **params)
        store.save(tmp_path / "traffic.npz", traffic.run(job), {"data": job.sources()})
        after = Job("paper", "fig1", {}, SETTINGS, {"traffic": [str(tmp_path / "traffic.npz")]})
        return after.load("traffic"), after

    return load


def test_flows_are_matched_by_name_and_test_no_claim(load, flows, routing):
    data, job = load(flows.iloc[:, ::-1].rename(columns=str.upper))
    np.testing.assert_allclose(data["loads"], routing @ flows.T)
    assert data["flow_ends"][1].tolist() == ["new-york", "d"]
    assert data["bin_seconds"] == 60
    row = judge(Claim("x", published=1, measured=1, holds=True), job)
    assert (row["verdict"], row["data"]) == ("not testable", "flows.csv on edges.csv")


def test_what_is_changed_is_named(load, flows):
    flows.iloc[3, 1], flows["b-d"] = np.nan, np.nan
    data, job = load(flows.drop(columns=["b-b", "d-b"]))
    assert data["flows"].shape == (13, 30)
    assert data["flows"][0, 3] == pytest.approx(flows.iloc[[2, 4], 1].mean())
    assert data["interpolated"].sum() == 1
    assert data["routing"].any(axis=1).all()
    [label] = job.sources()
    assert all(part in label for part in ("1 routed flows absent", "left out", "interpolated"))


def test_a_bare_matrix_without_self_flows(load, flows, routing):
    between = flows.drop(columns=flows.columns[::5])
    data, job = load(between, bare=True)
    assert data["flow_names"].tolist() == [*between.columns]
    assert data["bin_seconds"] == 0
    assert "by position" in next(iter(job.sources()))
    assert load(between, bare=True, bin_seconds=10)[0]["bin_seconds"] == 10


def test_links_without_telling_names_get_ends_from_the_routing(load, flows, routing):
    renamed = routing.set_axis([f"link-{i}" for i in range(len(routing))])
    data, job = load(flows, renamed)
    assert ["-".join(pair) for pair in data["link_ends"]] == [*routing.index]
    assert {*_agents(job, "link_ends")[0]} == {"new-york", "b", "c", "d"}


def test_agents_form_a_ring_if_names_reveal_no_routers(load, flows, routing):
    names = [f"flow-{j}" for j in range(16)]
    data, job = load(flows.set_axis(names, axis=1), routing.set_axis(names, axis=1))
    assert (data["flow_ends"] == "").all()
    graph, owner = _agents(job, "link_ends")
    assert {*owner} == {*graph}
    assert any("ring" in label for label in job.sources())


@pytest.mark.parametrize("join", ["-", "_", " -> ", "→"])
def test_ends_of_flows(join):
    pairs = [*itertools.permutations(["los-angeles", "r_1", "São Paulo"], 2)]
    assert ends.of_flows([join.join(pair) for pair in pairs]) == pairs


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda flows, routing: flows[:10], "need 24 bins"),
        (lambda flows, routing: 0 * flows, "0 flows that vary"),
        (lambda flows, routing: flows - 1.5, "cannot be negative"),
        (lambda flows, routing: flows.rename(columns={"b-c": "b-z"}), "no flow 'b-z'"),
        (lambda flows, routing: flows @ routing.T, "the network's links"),
    ],
)
def test_refusals(load, flows, routing, spoil, message):
    with pytest.raises(InputError, match=rf"flows\.csv: .*{message}"):
        load(spoil(flows, routing))


def test_a_readers_option_is_asked_for_in_the_config(load, flows):
    twice = pd.concat([flows, 2 * flows[:1]])
    with pytest.raises(InputError, match=r"duplicates: .*datasets=\{traffic: \{read"):
        load(twice)
    assert load(twice, read={"duplicates": "first"})[0]["flows"].shape == (16, 30)


def test_sndlib_brings_its_own_links(tmp_path):
    nodes = "".join(f'<node id="{node}"/>' for node in "ABC")
    ends_of = "<source>{}</source><target>{}</target>".format
    links = "".join(f"<link>{ends_of(*edge)}</link>" for edge in ("AB", "BC"))
    for hour in range(24):
        demands = "".join(
            f"<demand>{ends_of(*pair)}<demandValue>{hour * 7 % 5 + 1}</demandValue></demand>"
            for pair in ("AB", "AC", "CA")
        )
        (tmp_path / f"{hour}.xml").write_text(
            f"<network><meta><time>20040301-{hour:02}00</time></meta><networkStructure><nodes>"
            f"{nodes}</nodes><links>{links}</links></networkStructure>"
            f"<demands>{demands}</demands></network>"
        )
    data = traffic.run(job_of({"traffic": tmp_path}))
    assert data["routing"][:, data["flow_names"].index("A-C")].sum() == 2
    assert data["bin_seconds"] == 3600


def test_a_trace_needs_a_network_and_a_known_name(tmp_path, flows):
    flows.to_csv(tmp_path / "flows.csv")
    with pytest.raises(InputError, match="Add topology="):
        traffic.run(job_of({"traffic": tmp_path / "flows.csv"}))
    for script in (traffic, latency):
        with pytest.raises(InputError, match="is named 'sparco'"):
            script.run(job_of({}, source="sparco"))


@pytest.mark.parametrize("hosts", [[*"abcd"], [0, 1, 2, 3], [10, 20, 35, 40], None])
def test_delays_are_read_by_their_hosts(tmp_path, hosts):
    delays = np.random.default_rng(0).uniform(1, 2, (4, 4))
    table, path = pd.DataFrame(delays, hosts, hosts), tmp_path / "delays.csv"
    if hosts == [*"abcd"]:
        table = table.iloc[:, ::-1]
    table.to_csv(path, header=bool(hosts), index=bool(hosts))
    options = {}
    if hosts == [10, 20, 35, 40]:
        with pytest.raises(InputError, match="header: true"):
            latency.run(job_of({"latency": path}))
        options = {"header": True}
    found = latency.run(job_of({"latency": path}, read=options))["delays"]
    np.testing.assert_allclose(found, np.where(np.eye(4), np.nan, delays))


@pytest.mark.parametrize(
    ("text", "message"), [("1.5,2,3\n4,5,6\n", "square"), ("0,-1.5\n2,0\n", "negative")]
)
def test_bad_delays(tmp_path, text, message):
    (tmp_path / "delays.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        latency.run(job_of({"latency": tmp_path / "delays.csv"}))


@pytest.mark.parametrize(
    ("seconds", "n_bins", "expected"),
    [
        (300, 2016, (1, 288, 24, "Time of day (h)")),
        (60, 10_000, (5, 288, 24, "Time of day (h)")),
        (3600, 150, (1, 24, 24, "Time of day (h)")),
        (60, 150, (1, 75, 1.25, "Time in the period (h)")),
        (0, 1000, (2, 250, 500, "Time in the period (bins)")),
    ],
)
def test_the_period_is_a_day_only_if_there_are_two(seconds, n_bins, expected):
    stride, period, axis = periods.choose(
        {"flows": np.ones((1, n_bins)), "bin_seconds": seconds}, 1
    )
    assert (stride, period, *periods.axis(axis)[:2]) == expected


def test_the_busiest_flows_replace_those_that_a_trace_lacks(load, flows):
    flows[["c-c", "d-b"]] *= 10
    assert [*rows_of(load(flows)[0], ["CHIN-LOSA", "b-c"])] == ["b-c", "d-b"]


def test_experiments_scale_to_a_small_smooth_trace():
    flows = np.random.default_rng(0).uniform(1, 1.02, (6, 40))
    trace = {"flows": flows, "routing": np.eye(6), "bin_seconds": 0}
    assert pursuit_labels(trace, n_bins=99, lam_rank=4, share=0.02, tol=1e-3)["anomalies"].any()
    assert some_bursts(job_of({}, model={"density": 0.01}), (3, 12)).sparse.any()
    assert usable_ranks([0, 3, 7, 9], flows) == [0, 3, 5]
    grid = widened(lambda lams: pd.DataFrame({"rank": [16 // lam for lam in lams]}), [1, 2], 2)
    assert grid["rank"].tolist() == [16, 8, 4, 2]
