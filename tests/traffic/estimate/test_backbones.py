import pytest

import srrm
from benchmarks.estimation import routings
from workflow.shared import estimation


@pytest.mark.parametrize(
    ("name", "rows", "share", "most"),
    [
        ("abilene2003", "access", 0, 0.30),
        ("abilene2003", "access", 0.02, 0.14),
        ("abilene2003", "access", 0.1, 0.105),
        ("abilene2004", "access", 0, 0.26),
        ("abilene2004", "access", 0.02, 0.13),
        ("abilene2004", "access", 0.1, 0.10),
    ],
)
@pytest.mark.usefixtures("real_data")
def test_error_and_coverage_on_a_real_week(name, rows, share, most):
    flows, choices = routings(name)
    routing, samples = choices[rows], estimation.sample(flows, share)
    result = srrm.estimate_traffic(routing @ flows, routing, samples)
    traffic, low, high = (part.to_numpy().T for part in (result.traffic, result.low, result.high))
    assert estimation.error(traffic, flows, samples) <= most
    assert 0.85 <= estimation.coverage(low, high, flows, samples) <= 0.95
    assert abs(routing @ (traffic - flows)).max() < 1e-6 * flows.mean()
