"""`srrm.complete` says when a whole row or column is unknown."""

import numpy as np
import pytest

import srrm


@pytest.mark.parametrize(
    ("empty", "counts"), [(np.s_[1], "1 of the rows and 0"), (np.s_[:, 2:4], "0 of the rows and 2")]
)
def test_an_empty_row_or_column_warns(empty, counts):
    data = np.outer([1.0, 2, 3, 4], [1, 2, 3, 4, 5])
    data[empty] = np.nan
    with pytest.warns(UserWarning, match=counts) as caught:
        result = srrm.complete(data, lam_rank=0.1)
    np.testing.assert_allclose(result.low_rank[empty], 0, atol=1e-9)
    assert [warning.filename for warning in caught] == [__file__]


def test_scattered_gaps_do_not(recwarn):
    srrm.complete(np.where(np.eye(4), np.nan, 1), lam_rank=0.1)
    assert not recwarn
