"""Ordinary arrays just work, with given and with automatic weights."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_matrix

import srrm
from tests.oracle import small_problem


@pytest.fixture(params=[{"lam_rank": 2.0, "lam_sparse": 1.0}, {}], ids=["given", "automatic"])
def solve(request):
    return partial(srrm.decompose, **request.param)


@pytest.fixture(params=["none", "dense"])
def data(request):
    loads, routing = small_problem(request.param, shape=(12, 20))
    return np.round(4 * loads), routing


@pytest.mark.parametrize(
    "convert",
    [np.int16, np.float32, np.asfortranarray, np.ndarray.tolist, pd.DataFrame],
    ids=["integers", "float32", "fortran", "lists", "frame"],
)
def test_types(solve, data, convert):
    result = solve(*(None if array is None else convert(array) for array in data))
    assert result.low_rank.dtype == np.float64
    assert result.objective == pytest.approx(solve(*data).objective, rel=1e-5)


def test_masks_and_nullable_columns_mark_missing_cells(solve, data):
    loads, routing = data
    mask = np.random.default_rng(0).random(loads.shape) < 0.2
    holed = np.where(mask, np.nan, loads)
    expected = solve(holed, routing).objective
    masked = np.ma.array(np.where(mask, 9999, loads).astype(int), mask=mask)
    for same in (masked, np.ma.array(np.where(mask, np.inf, loads), mask=mask)):
        assert solve(same, routing).objective == expected
    frame = pd.DataFrame(holed).astype("Int64")
    assert solve(frame, routing).objective == pytest.approx(expected, rel=1e-5)


def test_a_missing_row_and_column_come_out_zero(solve, data):
    loads, routing = data
    loads[2] = loads[:, 5] = np.nan
    result = solve(loads, routing)
    for part in (result.low_rank[2], result.low_rank[:, 5], result.sparse[:, 5]):
        np.testing.assert_allclose(part, 0, atol=1e-3)


@pytest.mark.parametrize("solver", ["auto", "apg", "bcd", "alternating", "admm"])
def test_all_zeros(solve, data, solver):
    result = solve(0 * data[0], data[1], solver=solver, rank=2)
    assert (result.objective, result.gap) == (0, 0)
    assert not result.low_rank.any()
    assert not result.sparse.any()


@pytest.mark.parametrize("penalty", ["l1", "group"])
@pytest.mark.parametrize("idle", [slice(3, 4), slice(None)], ids=["one", "all"])
def test_flows_that_cross_no_link(solve, idle, penalty):
    loads, routing = small_problem()
    routing[:, idle] = 0
    assert not solve(loads, routing, penalty=penalty).sparse[idle].any()


@pytest.mark.parametrize("weights", [{"lam_rank": 30, "lam_sparse": 0.3}, {}])
@pytest.mark.parametrize("shape", [(60_000, 30), (30, 60_000)])
def test_memory_is_proportional_to_the_input(shape, weights):
    rng = np.random.default_rng(0)
    loads = np.outer(*(rng.normal(size=n) for n in shape)) + 0.1 * rng.normal(size=shape)
    srrm.decompose(loads[:20, :20])  # compile first
    tracemalloc.start()
    try:
        srrm.decompose(loads, tol=1e-3, **weights)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20 * loads.nbytes


@pytest.mark.parametrize("solver", ["auto", "apg", "bcd", "alternating", "admm"])
@pytest.mark.parametrize("convert", [np.asarray, coo_matrix])
def test_inputs_are_never_modified(solve, convert, solver):
    loads, routing = small_problem(missing=0.2)
    given = loads.copy(), convert(routing.copy())
    given[0].flags.writeable = False
    solve(*given, solver=solver, rank=7, callback=lambda state: state.iteration == 5)
    np.testing.assert_array_equal(given[0], loads)
    np.testing.assert_array_equal(coo_matrix(given[1]).toarray(), routing)


def test_a_solver_with_an_option_loads_no_other_solver_and_arrays_no_pandas():
    code = (
        "import srrm, sys\n"
        "srrm.decompose([[1]], lam_rank=1, lam_sparse=1, solver='factored_admm', rank=1, c=2)\n"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "srrm.central._factored_admm" in loaded
    assert not loaded & {"srrm.central._auto", "srrm.central._best_response", "pandas"}


ONES = np.ones((3, 4))


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"data": [[1, np.inf]]}, "infinite value at row 0, column 1"),
        ({"data": [[-np.inf, np.nan]]}, "infinite"),
        ({"data": np.nan * ONES}, "Every cell"),
        ({"data": 1e200 * ONES}, "units"),
        ({"data": 1j * ONES}, "real numbers"),
        ({"data": [[1, 2], [3]]}, "rectangular"),
        ({"data": [1, 2]}, "2-D"),
        ({"data": coo_matrix(ONES)}, "dense array"),
        ({"routing": np.ones((4, 6))}, "transpose of the data"),
        ({"routing": np.ones((6, 3))}, "transpose of routing"),
        ({"routing": np.ones((6, 7))}, "one row per link"),
        ({"routing": np.inf * ONES}, "routing has a NaN or infinite"),
        ({"lam_rank": -1}, "lam_rank is negative"),
        ({"lam_sparse": -1}, "lam_sparse is negative"),
        ({"lam_rank": 0}, "lam_rank must be positive"),
        ({"tol": np.nan}, "tol must be"),
        ({"max_iter": 0}, "max_iter must be"),
        ({"penalty": "l2"}, "Unknown penalty"),
        ({"solver": "best"}, "Unknown solver"),
        ({"solver": "svt"}, "srrm.complete"),
        ({"solver": "bcd"}, "Pass rank="),
        ({"start": ONES}, "start must be"),
        ({"callback": 1}, "callback must be"),
    ],
)
def test_bad_input_names_its_cause(solve, bad, message):
    with pytest.raises(ValueError, match=message):
        solve(**{"data": ONES} | bad)
