"""What every planning question returns."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cwt_assets.report.plotting import COLOURS

Row = dict[str, object]
# Told what a plan starts from, as it is read.
Tell = Callable[[str], None]


class Answer(NamedTuple):
    """The `summary` answers the question, and the `detail` shows how."""

    summary: list[Row]
    detail: list[Row]
    notes: list[str]
    figure: Figure


def finish(ax: Axes, target: float | None) -> None:
    """Mark the target, start the plot at 0 and name its lines."""
    if target:
        ax.axhline(target, color=COLOURS[-1], linestyle=":", label=f"Target, {target:g}")
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False)
