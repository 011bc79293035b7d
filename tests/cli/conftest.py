import json
from collections import namedtuple
from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from srrm.cli import main
from srrm.networks import route

Run = namedtuple("Run", "status out err")
Network = namedtuple("Network", "loads routing flows")


class Page(HTMLParser):
    """A report's tags, addresses and text, and the numbers for its charts."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        page, _, rest = Path(path).read_text("utf-8").partition('<script type="application/json"')
        self.feed(page)
        self.data = json.loads(rest[rest.index(">") + 1 : rest.index("</script>")])

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += "" if self.cdata_elem == "style" else data


@pytest.fixture
def report():
    return Page


@pytest.fixture
def srrm(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        return Run(main([*line.split(), *map(str, more)]), *capsys.readouterr())

    return run


@pytest.fixture
def refused(srrm):
    """Run a command that must fail, and return its one line of cause."""

    def run(line, *more):
        status, out, err = srrm(line, *more)
        causes = [text for text in err.splitlines() if not text.startswith("srrm: note: ")]
        assert status in (1, 2)
        assert not out
        assert causes[-1].startswith("srrm: error: ")
        assert all(text.startswith("srrm: ") for text in causes)
        assert "A fault in srrm" not in err
        return causes[-1]

    return run


@pytest.fixture
def network(tmp_path):
    """Write loads.csv and routing.csv for a line of routers; a-c jumps by 400 in bin 90."""
    routed = route(nx.path_graph("abcd"))
    links, names = ([f"{u}-{v}" for u, v in pairs] for pairs in (routed.links, routed.flows))
    rng = np.random.default_rng(0)
    cycle = 1 + 0.2 * np.sin(np.arange(120) / 20)
    values = np.outer(cycle, rng.uniform(50, 150, 12)) + rng.normal(size=(120, 12))
    times = pd.date_range("2024-03-20", periods=120, freq="5min", name="time")
    flows = pd.DataFrame(values, times, names)
    flows.loc[times[90], "a-c"] += 400
    routing = pd.DataFrame(routed.routing.toarray(), links, names)
    loads = (flows @ routing.T).round(2)
    loads.to_csv(tmp_path / "loads.csv")
    routing.to_csv(tmp_path / "routing.csv", index_label="link")
    return Network(loads, routing, flows)
