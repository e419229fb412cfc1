"""`cwt simulate`: what marking rate would let production be estimated well?"""

from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import Format, FormatOption, messages, print_rows
from cwt_assets.cli.scenarios import (
    EXAMPLES,
    PlotOption,
    ScenarioArgument,
    example_option,
    save_plot,
)

EXAMPLE = EXAMPLES / "marking_rates.toml"


def simulate(
    scenario_file: ScenarioArgument = None,
    runs: Annotated[
        int | None, typer.Option(min=1, help="Runs per design; 3,000 unless set.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Another seed, other fish.")] = None,
    plot: PlotOption = Path("marking_rates.png"),
    example: Annotated[bool, example_option(EXAMPLE)] = False,
    style: FormatOption = Format.table,
) -> None:
    """Compare marking and sampling rates by how well they estimate simulated production."""
    from cwt_assets.settings.toml import load_toml
    from cwt_assets.simulation import marking_report as report
    from cwt_assets.simulation.marking_rates import Scenario, run_experiment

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
    save_plot(report.plot_risk(scores, scenario), plot)
