"""Write an operator's export of generated traffic: `python examples/make_export.py DIR`.

The counters are polled every five minutes, a little late, in Berlin's local time, over the night
when the clocks go back. One poll is answered with zeros, and one flow carries a flood.
"""

import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import srrm

folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
rng = np.random.default_rng(0)
traffic = srrm.datasets.internet2_like(3 * 288, seed=0)

graph = nx.Graph(traffic.network.graph.edges)
for node, (longitude, latitude) in traffic.network.graph.nodes(data="pos"):
    graph.add_node(node, Longitude=longitude, Latitude=latitude)
nx.write_gml(graph, folder / "network.gml")
routing = srrm.io.read_topology(folder / "network.gml")

times = pd.date_range("2024-10-26", periods=3 * 288, freq="5min", tz="UTC")
flows = pd.DataFrame(traffic.flows.T, times, [f"{u}-{v}" for u, v in traffic.network.flows])
flows *= 3e9 / flows.mean().mean()  # bytes in a bin: 80 Mb/s for the average flow
flows.loc["2024-10-28 14:00":"2024-10-28 14:25", "STTL-ATLA"] += 2e11
loads = flows @ routing.T

polls = times + pd.to_timedelta(rng.integers(0, 20, len(times)), "s")
counts = {link: np.interp(polls.asi8, times.asi8, 5e14 + loads[link].cumsum()) for link in loads}
table = pd.DataFrame(counts, polls.tz_convert("Europe/Berlin").tz_localize(None)).astype(np.int64)
table.iloc[150, table.columns.str.startswith("DNVR-")] = 0
rows = table.rename_axis(index="time", columns="link").stack().rename("ifHCOutOctets")
rows.to_csv(folder / "counters.csv")
