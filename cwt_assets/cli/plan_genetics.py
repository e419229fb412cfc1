"""`cwt plan genetics`: how much tagging and testing gives a precise hatchery proportion?"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, messages, print_rows
from cwt_assets.cli.scenarios import (
    EXAMPLES,
    PlotOption,
    ScenarioArgument,
    example_option,
    save_plot,
)

EXAMPLE = EXAMPLES / "hanford_genetics.toml"


class Table(StrEnum):
    """The tables that the command prints."""

    releases = "releases"
    grid = "grid"
    target = "target"


class Method(StrEnum):
    """The fits that a plan can start from."""

    mle_pbt = "mle_pbt"
    mle_cwt = "mle_cwt"


def genetics(
    scenario_file: ScenarioArgument = None,
    survey: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take the releases from this fitted survey.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="The fitted survey's year.")] = None,
    method: Annotated[
        Method | None, typer.Option(help="Which fit to take; mle_pbt where there are two.")
    ] = None,
    folder: FolderOption = Path(),
    target_cv: Annotated[
        float | None, typer.Option(help="The CV wanted for the total; 0.1 unless set.")
    ] = None,
    table: Annotated[
        Table | None, typer.Option(help="Print one table. CSV and JSON print the grid unless set.")
    ] = None,
    plot: PlotOption = Path("genetics_design.png"),
    example: Annotated[bool, example_option(EXAMPLE)] = False,
    style: FormatOption = Format.table,
) -> None:
    """Choose a tagging fraction and a number of carcasses to test, for genetic or wire tags."""
    if (survey is None) != (year is None) or (method and survey is None):
        raise typer.BadParameter("To start from a fitted survey, give both --survey and --year.")
    if scenario_file is None and survey is None:
        raise typer.BadParameter("Give a scenario file (see --example), or --survey and --year.")

    from cwt_assets.estimators.planning import genetics as design
    from cwt_assets.planning import genetics as answers
    from cwt_assets.planning.genetics_scenario import read_fit, read_plan

    methods = [method.value] if method else [each.value for each in Method]
    fitted = (
        None
        if survey is None or year is None
        else read_fit(folder, survey, year, methods, messages.print)
    )
    plan = read_plan(scenario_file, fitted, target_cv)
    by_release = answers.release_rows(plan)
    grid = design.precision_grid(plan.survey)
    reaching = design.designs_reaching(plan.survey, plan.target_cv)
    best = design.cheapest(reaching, plan.costs) if plan.costs else None

    shown = [table] if table else list(Table) if style is Format.table else [Table.grid]
    if Table.releases in shown:
        print_rows(by_release, style, title="Precision and expected tag recoveries by release")
    if Table.grid in shown and style is Format.table:
        rows = [
            {"tag_fraction": row[0].tag_fraction}
            | {f"{rate:.0%}": round(d.cv, 3) for rate, d in zip(design.GRID, row, strict=True)}
            for row in grid[::2]
        ]
        title = f"CV of the total, by share of the {plan.testable} tested"
        print_rows(rows, title=title, columns=["tag_fraction", *list(rows[0])[1::2]])
    elif Table.grid in shown:
        print_rows([answers.design_row(plan, cell) for row in grid for cell in row], style)
    if Table.target in shown and (reaching or style is not Format.table):
        print_rows(
            [
                answers.design_row(plan, d) | {"cheapest": "yes" if d is best else None}
                for d in reaching
            ],
            style,
            title=f"Fewest tests that reach a CV of {plan.target_cv:g}",
            columns=[*answers.design_row(plan, grid[0][0]), "cheapest"],
        )
    messages.print(answers.verdict(plan, reaching, best, fullest=grid[-1][-1]))
    save_plot(answers.plot(plan, grid, best), plot)
