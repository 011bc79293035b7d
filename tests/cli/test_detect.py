from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import srrm as library
from srrm.cli._report import _scores


def test_a_planted_anomaly_comes_first_as_in_the_library(srrm, report, network):
    network.routing.iloc[::-1].rename(index=str.upper).to_csv("routing.csv", index_label="link")
    run = srrm("detect loads.csv --routing routing.csv --out new/folder")
    events = pd.read_csv("new/folder/events.csv")
    top, expected = events.iloc[0], library.detect(network.loads, network.routing).events
    assert (top["flow"], top["start"], top["links"]) == ("a-c", "2024-03-20 07:30:00", "a-b | b-c")
    assert top["size"] == pytest.approx(400, rel=0.05)
    assert list(events.columns) == list(expected.columns)
    np.testing.assert_allclose(events["score"], expected["score"])
    assert "a-c" in run.out

    page = report("new/folder/report.html")
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert [panel["name"] for panel in page.data["items"][0]["panels"]] == ["a-b", "b-c"]
    assert "a-c" in page.data["scores"]["names"]


def test_incidents_lead_on_the_terminal_in_the_report_and_in_their_file(srrm, report, network):
    flows = network.flows.copy()
    flows.iloc[30:35, :6] += 300
    flows.to_csv("flows.csv")
    run = srrm("detect flows.csv -o .")
    first, second = pd.read_csv("incidents.csv").itertuples()
    assert (first.start, first.bins, first.kind) == ("2024-03-20 02:30:00", 5, "rise")
    assert set(first.flows.split(" | ")) == set(flows.columns[:6])
    events = pd.read_csv("events.csv").iloc[[*map(int, first.events.split(" | "))]]
    assert set(events.flow) == set(flows.columns[:6])
    assert second.flows == "a-c"
    assert run.out.startswith("2 incidents, and 7 events")
    text = report("report.html").text
    assert text.index("An incident joins") < text.index("An event is")


def test_an_earlier_list_of_incidents_is_replaced_but_no_other_file(srrm, refused, network):
    for _ in range(2):  # as a script does that knows of two results only
        assert srrm("detect loads.csv -o .").status == 0
        Path("events.csv").unlink()
        Path("report.html").unlink()
    Path("incidents.csv").write_text("mine")
    assert "--force" in refused("detect loads.csv -o .")
    assert Path("incidents.csv").read_text() == "mine"
    assert not Path("events.csv").exists()


def test_a_failed_link_is_no_incident_once_the_new_routes_are_given(srrm, refused, network):
    Path("ring.csv").write_text("source,target\na,b\nb,c\nc,d\nd,a\n")
    Path("line.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    ring, line = (library.io.read_topology(name) for name in ("ring.csv", "line.csv"))
    flows = network.flows.reindex(columns=ring.columns, fill_value=0)
    loads = pd.concat([flows[:60] @ ring.T, flows[60:] @ line.T]).fillna(0)
    loads.to_csv("loads.csv")
    command = "detect loads.csv --topology ring.csv -o . --force"
    srrm(command)
    assert "2024-03-20 05:00:00" in set(pd.read_csv("incidents.csv").start)
    assert "2 links" in srrm(command, "--reroute", "2024-03-20 05:00=line.csv").err
    assert [*pd.read_csv("incidents.csv").flows] == ["a-c"]
    assert "TIME=FILE" in refused(command, "--reroute", "line.csv")
    for time in ("2025-01-01", "noon", "20/03/2024 05:00"):
        assert "Write it like" in refused(command, "--reroute", f"{time}=line.csv")
    assert "first routes" in refused("detect loads.csv -o . --reroute 5=line.csv")


def test_a_topology_stands_in_for_the_routing(srrm, network):
    Path("edges.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    assert srrm("detect loads.csv --topology edges.csv -o .").status == 0
    assert pd.read_csv("events.csv")["flow"][0] == "a-c"


def test_dropped_links_are_asked_for_and_then_reported(srrm, report, refused, network):
    network.loads.rename(columns={"d-c": "other"}).to_csv("loads.csv")
    assert "--unmatched drop" in refused("detect loads.csv --routing routing.csv -o .")
    assert "other" in srrm("detect loads.csv --routing routing.csv -o . --unmatched drop").err
    assert "'other'" in report("report.html").text


def test_flows_with_a_routing_are_told_to_leave_it_out(refused, network):
    network.flows.to_csv("flows.csv")
    assert "leave out --routing" in refused("detect flows.csv --routing routing.csv -o .")


def test_no_events_still_gives_both_files_and_force_replaces_them(srrm, report, network):
    Path("events.csv").write_text("old")
    (network.loads * 0 + 7).to_csv("loads.csv")
    assert srrm("detect loads.csv -o . --force").out.startswith("No events")
    assert pd.read_csv("events.csv").empty
    assert len(report("report.html").data["scores"]["names"]) == 6


def test_names_stay_text(srrm, report, network):
    names = ["<b>", "=1+1", "$x$", "[red]", "$\\nope$", "@a", "{{7*7}}", ":smile:", "東京"]
    flows = network.flows.iloc[:, 2:].set_axis([*names, "a\x1b[2Jb"], axis=1)
    for place in range(10):
        flows.iloc[10 + 10 * place, place] += 900 - 50 * place
    flows.to_csv("<i>.csv")
    run = srrm("detect <i>.csv -o .")
    page = report("report.html")
    for name in [*names, "a\\x1b[2Jb"]:
        assert name in run.out
        assert name in page.text
        assert name in page.data["scores"]["names"]
    assert "b" not in page.tags
    assert "Anomalies in <i>.csv" in page.text
    written = set(pd.read_csv("events.csv")[["flow", "links"]].to_numpy().ravel())
    assert {"'=1+1", "'@a", "<b>", "$x$"} <= written
    written |= set(pd.read_csv("incidents.csv")[["flows", "links"]].to_numpy().ravel())
    assert not {"=1+1", "@a"} & written


@pytest.mark.parametrize("kind", ["none", "seconds", "zone", "array"])
def test_every_kind_of_time_is_drawn(srrm, network, kind):
    flows, name = network.flows.iloc[80:100], "flows.csv"
    if kind == "array":
        np.save(name := "flows.npy", flows.to_numpy())
    elif kind == "seconds":
        flows.set_axis(pd.Index(300 * np.arange(20), name="time")).to_csv(name)
    else:
        flows.tz_localize("Asia/Tokyo").to_csv(name, index=kind == "zone")
    assert srrm("detect -o .", name).status == 0
    assert pd.read_csv("events.csv")["size"][0] == pytest.approx(400, rel=0.05)


def test_a_crowded_map_keeps_the_flows_with_events(srrm, report, network, monkeypatch):
    monkeypatch.setattr(_scores, "FLOWS", 3)
    network.flows.iloc[:, ::-1].to_csv("flows.csv")
    srrm("detect flows.csv -o .")
    page = report("report.html")
    assert "a-c" in page.data["scores"]["names"]
    assert len(page.data["scores"]["names"]) == 3
    assert "Of 12 flows, the 3" in page.text


def test_a_traffic_matrix_format_is_read(srrm, real_data):
    assert "144 flows" in srrm("detect -o .", real_data / "abilene2004/X01-36").out


@pytest.mark.parametrize("text", ["source,target\na,b\nb,c\n", "a b 1\nb c 2\n"])
def test_an_edge_list_given_as_a_routing_points_to_topology(refused, network, tmp_path, text):
    (tmp_path / "edges.txt").write_text(text)
    assert "--topology" in refused("detect loads.csv --routing edges.txt --out found")
