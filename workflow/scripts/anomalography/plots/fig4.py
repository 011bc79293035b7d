"""Fig. 4: true and estimated anomalies in the first trial, with and without missing cells."""

from string import ascii_lowercase

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from srrm.metrics import detection_rates
from workflow import style
from workflow.frame.job import Job
from workflow.style.detection import draw_amplitudes


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    parts = job.parts("detection")[:2]
    figure, tables = plt.figure(figsize=(style.PAGE if parts[1:] else style.COLUMN, 5.8)), []
    top, bottom = figure.subfigures(2, 1, height_ratios=[3.2, 2.6], squeeze=False).flat
    for i, (letter, part) in enumerate(zip(ascii_lowercase, parts, strict=False)):
        ax = top.add_subplot(1, len(parts), i + 1, projection="3d")
        flat = bottom.add_subplot(1, len(parts), i + 1)
        cells = draw_amplitudes(ax, part["truth"], part["estimate"], part["threshold"], flat=flat)
        style.panel(flat, ascii_lowercase[len(parts) + i])
        rates = detection_rates(part["estimate"], part["truth"] != 0, part["threshold"])
        title = (
            rf"$\pi = {part['observed']:g}$, $P_\mathrm{{FA}} = {rates.false_alarm:.3f}$, "
            rf"$P_\mathrm{{D}} = {rates.detection:.2f}$"
        )
        style.panel(ax, letter, title)
        tables.append(cells.assign(panel=letter, observed=part["observed"]))
    return figure, pd.concat(tables)
