"""The picture of a detection: when the incidents are, and where."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srrm._display._figures import ESTIMATE, EVENT, MEASURED, as_text, heat_map, panels, time_axis
from srrm._display._legend import legend_above
from srrm._display._time_gaps import broken

_MOST_INCIDENTS = 10
_MARKERS = {"rise": "^", "drop": "v", "mixed": "D"}


def incident_figure(scores: pd.DataFrame, by_bin: pd.Series, incidents: pd.DataFrame) -> Figure:
    """Draw each bin's score, the gravest incidents, and the scores of time × flows."""
    figure, (top, *middle, bottom) = panels(3 if len(incidents) else 2)
    x = time_axis(top, scores.index)
    top.plot(broken(x, x), broken(x, by_bin.to_numpy(float)), color=MEASURED, linewidth=1)
    top.set(title="How anomalous each time bin is", xlabel="", ylabel="Bin score", ylim=(0, None))
    if middle:
        _mark(top, middle[0], incidents, pd.Series(x, scores.index))
    else:
        top.set_title("How anomalous each time bin is (no incident was found)")
    title = "How anomalous each flow is"
    heat_map(bottom, scores, title=title, rows="Flow", unit="Score, from 0 to 1")
    bottom.images[0].set_clim(0, 1)  # or a quiet trace would look as alarming as any other
    legend_above(figure)
    return figure


def _mark(scores: Axes, rows: Axes, incidents: pd.DataFrame, x: pd.Series) -> None:
    """Shade the gravest incidents among the scores, and give each a row with its place."""
    shown, labels = incidents.head(_MOST_INCIDENTS).to_dict("records"), []
    for row, incident in enumerate(shown):
        start, end = (x.iloc[x.index.get_indexer_for([incident[e]])[0]] for e in ("start", "end"))
        # The edge keeps an incident of one bin visible.
        scores.axvspan(start, end, color=EVENT, alpha=0.35, lw=1.5, zorder=0, label="Incident")
        rows.plot([start, end], [row, row], color=EVENT, linewidth=5, solid_capstyle="butt")
        kind = incident["kind"]
        rows.plot(start, row, _MARKERS[kind], color=ESTIMATE, label=f"Start: {kind}", clip_on=False)
        first, *others = incident["flows"] or incident["links"]
        place = f"{'' if incident['flows'] else 'link '}{as_text(first)}"
        labels.append(f"{place} and {len(others):,} more" if others else place)
    rows.set_yticks(range(len(shown)), labels, fontsize="small")
    count = f"{len(shown)} of {len(incidents):,}"
    rows.set(title=f"The gravest incidents ({count})", ylabel="Flow", ylim=(len(shown) - 0.5, -0.5))
    rows.grid(axis="y", alpha=0.3)
