"""DataFrames give the answers of their arrays, and get their labels back."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.sparse import csr_array

import srrm
from tests.oracle import small_problem

pytestmark = pytest.mark.filterwarnings("error")
solve = partial(srrm.decompose, lam_rank=0.8, lam_sparse=0.4)
LOADS, MATRIX = small_problem(missing=0.2)
LINKS, FLOWS = [f"{a}-Z" for a in "ABCDEFG"], [f"flow {i}" for i in range(14)]
TIMES = pd.date_range("2024-03-01", periods=9, freq="5min", tz="Europe/Paris", name="time")
BY_LINK, ROUTING = pd.DataFrame(LOADS, LINKS, TIMES), pd.DataFrame(MATRIX, LINKS, FLOWS)
close = partial(assert_frame_equal, atol=1e-4)


def test_links_by_time_is_read_as_an_array():
    result, plain = solve(BY_LINK, ROUTING), solve(BY_LINK.to_numpy(), ROUTING.to_numpy())
    assert type(result.low_rank) is type(result.sparse) is np.ndarray
    assert_array_equal(result.low_rank, plain.low_rank)
    assert_frame_equal(result.to_frame(), pd.DataFrame(plain.low_rank, LINKS, TIMES))
    assert_frame_equal(result.to_frame("sparse"), pd.DataFrame(plain.sparse, FLOWS, TIMES))


@pytest.mark.parametrize("frame", [BY_LINK, BY_LINK.T], ids=["by link", "by time"])
@pytest.mark.parametrize("method", [partial(solve, penalty="group"), srrm.complete])
def test_without_routing_nothing_is_transposed(method, frame):
    result, plain = method(frame), method(frame.to_numpy())
    for part in ("low_rank", "sparse"):
        assert_array_equal(getattr(result, part), getattr(plain, part))
        assert_frame_equal(result.to_frame(part), pd.DataFrame(getattr(plain, part), *frame.axes))


@pytest.mark.parametrize("times", [TIMES, pd.RangeIndex(9)], ids=["times", "numbers"])
def test_time_in_rows_is_matched_to_the_routing_by_name(times):
    routing = ROUTING.iloc[::-1].rename(index=lambda name: name.lower().replace("-", "->"))
    result, plain = solve(BY_LINK.T.set_axis(times), routing), solve(LOADS, MATRIX)
    assert result.low_rank.shape == LOADS.shape
    close(result.to_frame(), pd.DataFrame(plain.low_rank.T, times, LINKS))
    close(result.to_frame("sparse"), pd.DataFrame(plain.sparse.T, times, FLOWS))


@pytest.mark.parametrize("convert", [np.asarray, csr_array, pd.DataFrame])
def test_time_in_rows_is_matched_to_an_unnamed_routing_by_position(convert):
    expected = pd.DataFrame(solve(LOADS, MATRIX).sparse.T, TIMES)
    close(solve(BY_LINK.T, convert(MATRIX)).to_frame("sparse"), expected)


def test_a_routing_alone_names_links_and_flows():
    result = solve(LOADS, ROUTING)
    assert [list(result.to_frame(part).index) for part in ("low_rank", "sparse")] == [LINKS, FLOWS]


def test_rows_in_another_order_keep_their_result_but_warn():
    with pytest.warns(UserWarning, match="'A-Z' in the data but 'G-Z'") as caught:
        result = solve(BY_LINK, ROUTING.iloc[::-1])
    assert [warning.filename for warning in caught] == [__file__]
    assert result.objective == pytest.approx(solve(LOADS, MATRIX[::-1]).objective)


def test_links_numbered_from_one_agree_with_an_unnamed_routing():
    result = solve(BY_LINK.set_axis(range(1, 8)), pd.DataFrame(MATRIX))
    assert result.objective == pytest.approx(solve(LOADS, MATRIX).objective)


def test_a_square_frame_keeps_its_result_but_warns_if_time_is_in_rows():
    square = BY_LINK.iloc[:, :7]
    with pytest.warns(UserWarning, match=r"pass data\.T"):
        result = solve(square.T, ROUTING)
    assert result.objective == pytest.approx(solve(LOADS[:, :7].T, MATRIX).objective)
    assert solve(square, ROUTING).objective == pytest.approx(solve(LOADS[:, :7], MATRIX).objective)


@pytest.mark.parametrize(
    ("data", "routing", "message"),
    [
        (BY_LINK.T.rename(columns={"A-Z": "other"}), ROUTING, r"no link 'other'.*links out\.$"),
        (BY_LINK.T.iloc[:, 1:], ROUTING, "the loads have no link 'A-Z'"),
        (BY_LINK.T.iloc[:, 1:], MATRIX, "one row per link"),
        (pd.DataFrame(LOADS.T), MATRIX, "transpose of the data"),
        (BY_LINK.T.reset_index(), None, "real numbers"),
    ],
)
def test_frames_that_do_not_fit(data, routing, message):
    with pytest.raises(ValueError, match=message):
        solve(data, routing)


@pytest.mark.parametrize("kind", ["Int64", "Float32", object, {"A-Z": "Int16", "B-Z": "Float64"}])
@pytest.mark.parametrize("links", [7, 1])
def test_na_is_missing(kind, links):
    frame = BY_LINK.T.round().astype("Int64").astype(kind).iloc[:, :links]
    assert frame.isna().any(axis=None)
    expected = solve(LOADS[:links].round(), MATRIX[:links]).objective
    assert solve(frame, ROUTING.iloc[:links].astype("Int8")).objective == pytest.approx(expected)


def test_a_frame_is_a_copy_and_arrays_are_numbered():
    result = solve(LOADS, MATRIX)
    frame = result.to_frame()
    assert_frame_equal(frame, pd.DataFrame(result.low_rank))
    assert not np.shares_memory(frame.to_numpy(), result.low_rank)
    with pytest.raises(ValueError, match="part must be"):
        result.to_frame("history")
