"""The error and the coverage on real traffic. The benchmark has the other cases."""

import pytest

from benchmarks.filling import load, measure


@pytest.mark.parametrize(
    ("case", "pattern", "most"),
    [
        ("abilene2003-links", "scattered", 0.8),
        ("abilene2004-links", "sparse", 0.95),
        ("abilene2004-flows", "gaps", 0.92),
    ],
)
def test_it_beats_interpolation_and_covers(real_data, case, pattern, most):
    found = measure("fill", *load(case), pattern, seed=0)
    assert found["ratio"] <= most
    assert 0.85 <= found["coverage"] <= 0.95
