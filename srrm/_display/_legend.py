"""One legend for all of a figure's panels."""

from matplotlib.figure import Figure


def legend_above(figure: Figure) -> None:
    """List each label once, above the panels, where it hides no data."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=4, frameon=False)
