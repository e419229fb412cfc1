"""`cwt plan`: how many fish to tag, sample and examine next year."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, messages, print_rows
from cwt_assets.cli.scenarios import (
    EXAMPLES,
    PlotOption,
    ScenarioArgument,
    example_option,
    save_plot,
)

if TYPE_CHECKING:
    from cwt_assets.planning.answer import Answer

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Plan tagging and sampling, from a scenario file or a project's past recoveries.",
)


class By(StrEnum):
    """What gets a sampling rate of its own."""

    season = "season"
    stratum = "stratum"


def _fraction(value: float | None) -> float | None:
    if value is not None and not 0 < value < 1:
        raise typer.BadParameter("give a fraction between 0 and 1, such as 0.1.")
    return value


Codes = Annotated[
    list[str] | None,
    typer.Option("--tag-code", metavar="CODE", help="Plan a cohort like this one in the project."),
]
Years = Annotated[
    list[int] | None,
    typer.Option(
        "--year", metavar="YEAR", help="Take this year's recoveries; every year's unless set."
    ),
]
Year = Annotated[int | None, typer.Option(help="The project's year; the latest unless set.")]
TargetCv = Annotated[
    float | None, typer.Option(callback=_fraction, help="The CV wanted, such as 0.1.")
]
Budget = Annotated[float | None, typer.Option(help="What can be spent, in the costs' unit.")]
Detail = Annotated[bool, typer.Option("--detail", help="Print the detail in place of the answer.")]


@app.command()
def risk(
    scenario_file: ScenarioArgument = None,
    target_risk: Annotated[
        float | None, typer.Option(callback=_fraction, help="The risk accepted; 0.05 unless set.")
    ] = None,
    codes: Codes = None,
    years: Years = None,
    folder: FolderOption = Path(),
    detail: Detail = False,
    plot: PlotOption = Path("plan_risk.png"),
    example: Annotated[bool, example_option(EXAMPLES / "ketchikan_risk.toml")] = False,
    style: FormatOption = Format.table,
) -> None:
    """How many fish to tag so that harvest does not go undetected."""
    _require(scenario_file or codes, "--tag-code")
    from cwt_assets.planning import harvest
    from cwt_assets.planning.outlook import read_outlook

    outlook = read_outlook(
        scenario_file, folder, codes or (), years or (), messages.print, target_risk=target_risk
    )
    _show(harvest.risk(outlook), detail, style, plot)


@app.command()
def precision(
    scenario_file: ScenarioArgument = None,
    target_cv: TargetCv = None,
    codes: Codes = None,
    years: Years = None,
    folder: FolderOption = Path(),
    detail: Detail = False,
    plot: PlotOption = Path("plan_precision.png"),
    example: Annotated[bool, example_option(EXAMPLES / "ketchikan_precision.toml")] = False,
    style: FormatOption = Format.table,
) -> None:
    """How precise a cohort's harvest will be, and what a CV costs."""
    _require(scenario_file or codes, "--tag-code")
    from cwt_assets.planning import harvest
    from cwt_assets.planning.outlook import read_outlook

    outlook = read_outlook(
        scenario_file, folder, codes or (), years or (), messages.print, target_cv=target_cv
    )
    _show(harvest.precision(outlook), detail, style, plot)


@app.command()
def tagging(
    scenario_file: ScenarioArgument = None,
    budget: Budget = None,
    target_cv: TargetCv = None,
    years: Years = None,
    folder: FolderOption = Path(),
    detail: Detail = False,
    plot: PlotOption = Path("plan_tagging.png"),
    example: Annotated[bool, example_option(EXAMPLES / "ketchikan_tagging.toml")] = False,
    style: FormatOption = Format.table,
) -> None:
    """How to share a tagging budget among cohorts."""
    _require(scenario_file)
    from cwt_assets.planning import harvest
    from cwt_assets.planning.outlook import read_outlook

    outlook = read_outlook(
        scenario_file, folder, (), years or (), messages.print, budget=budget, target_cv=target_cv
    )
    _show(harvest.tagging(outlook), detail, style, plot)


@app.command()
def sampling(
    scenario_file: ScenarioArgument = None,
    by: Annotated[
        By, typer.Option(help="One rate for each fishery's season, or one for each stratum.")
    ] = By.season,
    budget: Budget = None,
    target_cv: TargetCv = None,
    year: Year = None,
    folder: FolderOption = Path(),
    detail: Detail = False,
    plot: PlotOption = Path("plan_sampling.png"),
    example: Annotated[bool, example_option(EXAMPLES / "ketchikan_sampling.toml")] = False,
    style: FormatOption = Format.table,
) -> None:
    """How to share a budget for sampling the catch."""
    _require(scenario_file)
    from cwt_assets.planning import harvest
    from cwt_assets.planning.outlook import read_outlook

    years = [] if year is None else [year]
    outlook = read_outlook(
        scenario_file,
        folder,
        (),
        years,
        messages.print,
        one_year=True,
        budget=budget,
        target_cv=target_cv,
    )
    _show(harvest.sampling(outlook, by is By.stratum), detail, style, plot)


@app.command()
def field_sample(
    scenario_file: ScenarioArgument = None,
    target_cv: TargetCv = None,
    code: Annotated[
        str | None,
        typer.Option("--tag-code", metavar="CODE", help="Take this release's tagged fraction."),
    ] = None,
    folder: FolderOption = Path(),
    detail: Detail = False,
    plot: PlotOption = Path("plan_field_sample.png"),
    example: Annotated[bool, example_option(EXAMPLES / "wild_field_sample.toml")] = False,
    style: FormatOption = Format.table,
) -> None:
    """How many wild adults give a tagged fraction."""
    _require(scenario_file or code, "--tag-code")
    from cwt_assets.planning import samples

    _show(samples.adults(scenario_file, folder, code, target_cv), detail, style, plot)


@app.command()
def carcasses(
    scenario_file: ScenarioArgument = None,
    target_cv: TargetCv = None,
    survey: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take the rates from this survey.")
    ] = None,
    year: Year = None,
    folder: FolderOption = Path(),
    detail: Detail = False,
    plot: PlotOption = Path("plan_carcasses.png"),
    example: Annotated[bool, example_option(EXAMPLES / "fresh_carcasses.toml")] = False,
    style: FormatOption = Format.table,
) -> None:
    """How many fresh carcasses give a hatchery proportion."""
    _require(scenario_file or survey, "--survey")
    if year is not None and survey is None:
        raise typer.BadParameter("--year needs --survey.")
    from cwt_assets.planning import samples

    answer = samples.carcasses(scenario_file, folder, survey, year, target_cv)
    _show(answer, detail, style, plot)


def _require(start: object, option: str = "") -> None:
    if not start:
        other = f", or {option}" if option else ""
        raise typer.BadParameter(f"Give a scenario file (see --example){other}.")


def _show(answer: "Answer", detail: bool, style: Format, plot: Path) -> None:
    """A row's note goes to standard error, where it is seen whichever table is printed."""
    rows = answer.detail if detail else answer.summary
    columns = [name for name in rows[0] if detail or style is not Format.table or name != "note"]
    print_rows(rows, style, columns=columns)
    for row in answer.summary:
        if row.get("note"):
            messages.print(f"{row['cohort']}: {row['note']}", style="yellow")
    for note in answer.notes:
        messages.print(note)
    save_plot(answer.figure, plot)
