"""The look of every plot. Figures are made without pyplot, which is slow and needs a display."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cwt_assets.report import inks

COLOURS = inks.COLOURS


def new_figure(panels: int = 1, height: float = 3.6) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with `panels` plots side by side."""
    figure = Figure(figsize=(max(7.5, 3.6 * panels), height), layout="constrained")
    axes = [figure.add_subplot(1, panels, index + 1) for index in range(panels)]
    for ax in axes:
        ax.set_prop_cycle(color=COLOURS)
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes
