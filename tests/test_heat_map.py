import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

from srrm._display._figures import heat_map, panels


@pytest.mark.parametrize(("n_bins", "n_series"), [(40, 3), (5000, 300)])
@pytest.mark.parametrize("value", [7.0, -7.0])
def test_one_odd_cell_shows_at_its_time_and_row_despite_a_gap(n_bins, n_series, value):
    times = pd.date_range("2024-03-01", periods=2 * n_bins, freq="5min")
    table = pd.DataFrame(1.0, times.delete(range(5, 5 + n_bins)), range(n_series))
    table.iloc[n_bins // 2, 2] = value
    figure, (axes,) = panels(1)
    heat_map(axes, table, title="", rows="Flow", unit="", signed=True)
    plt.close(figure)

    cells, (left, right, bottom, top) = axes.images[0].get_array(), axes.images[0].get_extent()
    ((row, column),) = np.argwhere(cells.filled(0) == value)
    width, height = (right - left) / cells.shape[1], (bottom - top) / cells.shape[0]
    assert 0 <= dates.date2num(table.index[n_bins // 2]) - left - column * width <= width
    assert 0 <= 2 - top - row * height <= height
    assert cells.mask.mean() == pytest.approx(0.5, abs=0.02)
    assert axes.get_ylabel() == "Flow"
