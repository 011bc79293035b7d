"""Draw each detector's ROC curve at its best setting, for each label set."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.shared.label_sets import FALSE_ALARM
from workflow.style.detection import draw_roc

_TITLES = {"pursuit": "Pursuit labels", "spikes": "Spike labels", "injected": "Injected anomalies"}


def draw_best(rocs: pd.DataFrame, looks: dict[str, dict]) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(1, 3, height=2.8, sharey=True)
    drawn = []
    for ax, letter, (labels, title) in zip(axes, "abc", _TITLES.items(), strict=True):
        found = (rocs["labels"] == labels).any()
        if not found:
            ax.text(0.5, 0.5, "None in this trace", ha="center", transform=ax.transAxes)
            ax.set_xticks([])
        for method, look in looks.items() if found else ():
            curves = rocs[(rocs["labels"] == labels) & (rocs["method"] == method)]
            at = curves[curves["false_alarm"] == FALSE_ALARM].set_index("setting")["detection"]
            best = curves[curves["setting"] == at.idxmax()]
            drawn.append(draw_roc(ax, best, **style.method(method, markersize=3.5, **look)))
        if found:
            lines = [*ax.lines]
            ax.axvline(FALSE_ALARM, color="0.5", linestyle=":", linewidth=0.7, zorder=1)
        ax.label_outer()
        style.panel(ax, letter, title)
    figure.legend(handles=lines, loc="outside upper center", ncols=len(lines))
    return figure, pd.concat(drawn)
