"""Shrinking from the last singular vectors gives the answer of a whole decomposition."""

import numpy as np
import pytest

from srrm.central import _warm_shrink


@pytest.mark.parametrize("shape", [(45, 70), (70, 45)])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_it_follows_a_matrix_whose_rank_changes(shape, unit, monkeypatch):
    rng, shrink, slow = np.random.default_rng(0), _warm_shrink.WarmShrink(), []
    whole = _warm_shrink.shrink_singular_values
    monkeypatch.setattr(
        _warm_shrink, "shrink_singular_values", lambda *given: slow.append(1) or whole(*given)
    )
    u, v = (np.linalg.qr(rng.standard_normal((n, 3)))[0] for n in shape)
    # A third value appears where the last vectors cannot see it, and then falls under the cut.
    thirds = [0] * 3 + [1.001] * 4 + [0.999] * 2
    for third in thirds:
        matrix = (u * [300, 20, third]) @ v.T + 1e-6 * rng.standard_normal(shape)
        left, right = shrink(unit * matrix, unit)
        a, values, b = np.linalg.svd(matrix, full_matrices=False)
        assert left.shape[1] == 2 + (third > 1)
        expected = (a * np.maximum(values - 1, 0)) @ b
        np.testing.assert_allclose(left @ right.T / unit, expected, rtol=0, atol=1e-10)
    assert len(slow) < len(thirds) / 2
