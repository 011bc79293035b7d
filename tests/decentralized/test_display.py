"""How results show themselves, and what a warning advises."""

import matplotlib.pyplot as plt
import pytest

import srrm
from tests.decentralized.cases import solve


@pytest.mark.parametrize("private", [False, True])
def test_a_result_has_a_short_repr_and_a_plot(private):
    result = solve("duna", tol=0, max_iter=30, private=private)
    assert repr(result).startswith("NetworkResult(low_rank=<7 × ")
    assert len(repr(result)) < 130
    figure = result.plot()
    plt.close(figure)
    drawn = [image.get_array() for axes in figure.axes for image in axes.images]
    assert [cells.tolist() for cells in drawn] == [result.low_rank.tolist(), result.sparse.tolist()]


def test_a_callbacks_state_shows_its_iteration():
    states = []
    solve("dmc", tol=0, max_iter=2, callback=states.append)
    assert repr(states[-1]).startswith("NetworkState(iteration=2, objective=")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"max_iter": 30}, r"\d\. Raise max_iter or tol\.$"),
        ({"rank": 1, "max_iter": 30}, r"\d\. Raise max_iter or tol\. Or rank=1 may be too small"),
        ({"rank": 1}, r"\d\. The bound rank=1 is too small"),
        ({"rank": 1, "stop": "agents"}, r"leave out stop\. Or rank=1 may be too small"),
    ],
)
def test_a_longer_run_is_advised_only_where_it_could_help(options, advice):
    with pytest.warns(srrm.ConvergenceWarning, match=advice):
        solve("dmc", **options)
