"""What the commands that answer a scenario share: its file, its example and its plot."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cwt_assets.cli.output import messages
from cwt_assets.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXAMPLES = Path(__file__).parents[1] / "papers" / "scenarios"
PLOT_TYPES = (".png", ".svg", ".pdf")


def example_option(path: Path) -> Any:
    """An `--example` flag that prints this scenario and ends the command."""

    def show(wanted: bool) -> None:
        if wanted:
            print(path.read_text(encoding="utf-8"), end="")
            raise typer.Exit

    text = "Print an example scenario, to save and edit."
    return typer.Option("--example", callback=show, is_eager=True, help=text)


def _drawable(plot: Path) -> Path:
    if plot.suffix.lower() not in PLOT_TYPES:
        raise InputError(f"Cannot draw {plot.name}; end its name with {', '.join(PLOT_TYPES)}.")
    if not plot.parent.is_dir():
        raise InputError(f"Cannot save the plot: there is no folder {plot.parent}.")
    return plot


ScenarioArgument = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO]", help="A TOML file; see --example.")
]
PlotOption = Annotated[
    Path,
    typer.Option(
        metavar="FILE", callback=_drawable, help="Where to save the plot: .png, .svg or .pdf."
    ),
]


def save_plot(figure: "Figure", path: Path) -> None:
    """Save the plot and say where."""
    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise InputError(f"Cannot save {path}: {error.strerror}.") from None
    messages.print(f"Plot saved to {path}")
