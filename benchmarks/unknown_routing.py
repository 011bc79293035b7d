"""Print the tables of docs/unknown-routing.md: ``python -m benchmarks.unknown_routing``."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import srrm
from workflow.scripts.beyond.experiments import unknown_routing as experiment

_SHARES = (0.002, 0.01, 0.05, 0.3)


def cases() -> Iterator[tuple[str, experiment.Case]]:
    for kind in ("weights", "split"):
        for seed in range(3):
            yield kind, experiment.generate(kind, 11, 40, 2016, np.random.default_rng(seed))
    for name, draws in (("abilene2003", 3), ("abilene2004", 3), ("geant", 1)):
        trace = getattr(srrm.datasets, name)()
        network = trace.network
        rows = [i for i, (u, v) in enumerate(network.links) if u != v and v in network.graph]
        columns = [i for i, (u, v) in enumerate(network.flows) if u != v]
        links, pairs = [network.links[i] for i in rows], [network.flows[i] for i in columns]
        routing = network.routing.toarray()[np.ix_(rows, columns)]
        yield from [(name, (links, pairs, routing, trace.flows[columns]))] * draws


def main() -> None:
    rows, errors = [], {}
    for seed, (name, case) in enumerate(cases()):
        links, pairs, truth, traffic = case
        chance = np.random.default_rng([1, seed]).random(traffic.shape)
        shortest = experiment.fewest_hops(links, pairs)
        for share in _SHARES:
            sampled, began = chance < share, time.process_time()
            flows = np.where(sampled, traffic, np.nan)
            result = srrm.tomography.learn_routing(truth @ traffic, (links, pairs), flows)
            row = {"name": name, "share": share, "seconds": time.process_time() - began}
            right, by_hops = (np.abs(r - truth).max(0) <= 0.1 for r in (result.routing, shortest))
            sure, sizes = result.confidence >= 0.9, traffic.sum(axis=1) / traffic.sum()
            row |= {"routes": right.mean(), "hops": by_hops.mean()}
            row |= {"volume": sizes @ right, "hops volume": sizes @ by_hops}
            rows.append(row | {"sure": sure.mean(), "sure and right": (sure & right).mean()})
            if name == "abilene2003" and share not in errors:
                routings = {"true": truth, "learned": result.routing, "hops": shortest}
                errors[share] = experiment.traffic_errors(case, sampled, routings, len(flows.T))
                filled = pd.DataFrame(flows.T).interpolate(limit_direction="both").fillna(0)
                for method, guess in (("own", result.traffic), ("interpolated", filled.T.values)):
                    misses = np.abs(guess - traffic)[~sampled]
                    errors[share][method] = misses.sum() / traffic[~sampled].sum()
    table = pd.DataFrame(rows).groupby(["name", "share"], sort=False).mean()
    table["right if sure"] = table.pop("sure and right") / table["sure"]
    print(table.round(3).to_string(), pd.DataFrame(errors).T.round(3).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
