"""`cwt simulate`: what marking rate would let production be estimated well?"""

from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import Format, FormatOption, messages, print_rows
from cwt_assets.errors import InputError

EXAMPLE = Path(__file__).parents[1] / "papers" / "scenarios" / "marking_rates.toml"
PLOT_TYPES = (".png", ".svg", ".pdf")


def simulate(
    scenario_file: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO]", help="A TOML file of designs, rivers and rates."),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(min=1, help="Runs per design; 3,000 unless set.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Another seed, other fish.")] = None,
    plot: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to save the plot: .png, .svg or .pdf.")
    ] = Path("marking_rates.png"),
    example: Annotated[
        bool, typer.Option("--example", help="Print the default scenario, to save and edit.")
    ] = False,
    style: FormatOption = Format.table,
) -> None:
    """Compare marking and sampling rates by how well they estimate simulated production."""
    if example:
        print(EXAMPLE.read_text(encoding="utf-8"), end="")
        return
    if plot.suffix.lower() not in PLOT_TYPES:
        raise InputError(f"Cannot draw {plot.name}; end its name with {', '.join(PLOT_TYPES)}.")
    if not plot.parent.is_dir():
        raise InputError(f"Cannot save the plot: there is no folder {plot.parent}.")

    from cwt_assets.simulation import marking_report as report
    from cwt_assets.simulation.marking_rates import Scenario, run_experiment
    from cwt_assets.toml_files import load_toml

    scenario = load_toml(Scenario, scenario_file) if scenario_file else Scenario()
    given = {
        name: value for name, value in {"runs": runs, "seed": seed}.items() if value is not None
    }
    scenario = scenario.model_copy(update=given)
    with messages.status(f"Simulating {scenario.runs:,} runs of each design"):
        scores = run_experiment(scenario)

    if style is Format.table:
        for title, value, factors in (
            ("RISK by marking rate", "risk", report.MARKING),
            ("RISK by sampling", "risk", report.SAMPLING),
            ("RMEE by marking rate", "rmee", report.MARKING),
        ):
            print_rows(report.summary_rows(scores, value, factors), title=title)
        messages.print(
            "RISK = 2 Pr(over 20% too high) + Pr(over 10% too low). RMEE: mean relative error.\n"
            "CSR, ESR: catch and escapement sampling rates. ECV: CV of the escapement.\n"
            "Each cell is a mean over the other factors; --format csv gives every design."
        )
    else:
        print_rows(report.score_rows(scores), style)
    for value, what in (
        ("failed", "gave no estimate, and are left out of the scores"),
        ("age_left_out", "had no surrogate at some age, and lack that age's natural ocean catch"),
    ):
        if (worst := max(getattr(score, value) for score in scores)) >= 0.001:
            messages.print(f"Up to {worst:.1%} of a design's runs {what}.")
    messages.print("These fish are simulated, with assumed rates; --example shows the defaults.")
    try:
        report.plot_risk(scores, scenario).savefig(plot, dpi=130)
    except OSError as error:
        raise InputError(f"Cannot save {plot}: {error.strerror}.") from None
    messages.print(f"Plot saved to {plot}")
