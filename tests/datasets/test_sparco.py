import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.fft import idct

from srrm.datasets import sparco, sparco902


def test_problem_7_measures_spikes_by_orthonormal_rows():
    sample = sparco(7, seed=0)
    assert sample.matrix.shape == (600, 2560)
    assert_allclose(sample.matrix @ sample.matrix.T, np.eye(600), atol=1e-12)
    assert np.abs(sample.signal[sample.signal != 0]).tolist() == 20 * [1]


def test_problem_902_samples_three_cosines_near_a_grid():
    sample, t = sparco(902, seed=0), np.arange(1000)
    basis = np.cos(np.pi * np.outer(t + 0.5, t) / 1000)
    basis /= np.linalg.norm(basis, axis=0)
    times = np.argmax(sample.matrix @ basis.T, axis=1)
    assert set((times - t[::5] + 2) % 1000) == {0, 1, 2, 3, 4}
    assert np.count_nonzero(sample.signal) == 3
    assert_allclose(sample.data, (basis @ sample.signal)[times], atol=1e-12)


@pytest.mark.parametrize("problem", [7, 902])
def test_the_seed_fixes_the_draw(problem):
    first, again, other = (sparco(problem, size=200, seed=seed).data for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_other_problems_are_refused():
    with pytest.raises(ValueError, match="7 or 902"):
        sparco(5)
    with pytest.raises(ValueError, match="'bpdn' or 'lasso'"):
        sparco902("svm")


def test_the_authors_instances_sample_cosines_and_allow_the_printed_beta(real_data):
    (matrix, data), (same, quiet) = (sparco902(name, real_data) for name in ("bpdn", "lasso"))
    assert np.array_equal(matrix, same)
    assert_allclose(idct(matrix, norm="ortho").max(axis=1), np.ones(200))
    assert np.abs(quiet @ matrix).max() < 0.3 < np.abs(data @ matrix).max()


def test_another_file_in_an_instances_place_is_refused(tmp_path):
    (tmp_path / "Id902_BPDN.mat").write_bytes(b"other")
    with pytest.raises(OSError, match="sha256"):
        sparco902("bpdn", tmp_path)
