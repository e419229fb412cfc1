"""`cwt plan genetics`: how much tagging and testing gives a precise hatchery proportion?"""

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
    from matplotlib.figure import Figure

    from cwt_assets.cli.design_scenario import Plan
    from cwt_assets.estimators import Design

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

    from cwt_assets.cli.design_scenario import read_fit, read_plan
    from cwt_assets.estimators import design

    methods = [method.value] if method else [each.value for each in Method]
    fitted = None if survey is None or year is None else read_fit(folder, survey, year, methods)
    plan = read_plan(scenario_file, fitted, target_cv)
    by_release = _release_rows(plan)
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
        print_rows([_design_row(plan, cell) for row in grid for cell in row], style)
    if Table.target in shown and (reaching or style is not Format.table):
        print_rows(
            [_design_row(plan, d) | {"cheapest": "yes" if d is best else None} for d in reaching],
            style,
            title=f"Fewest tests that reach a CV of {plan.target_cv:g}",
            columns=[*_design_row(plan, grid[0][0]), "cheapest"],
        )
    messages.print(_verdict(plan, reaching, best, fullest=grid[-1][-1]))
    save_plot(_plot(plan, grid, best), plot)


def _release_rows(plan: "Plan") -> list[dict[str, object]]:
    from cwt_assets.estimators import expected_precision

    rows: list[dict[str, object]] = []
    for subsample in plan.subsamples:
        design = expected_precision(plan.survey, plan.tag_fraction, subsample)
        columns = plan.survey.proportions, design.release_se.tolist(), design.release_tags.tolist()
        total = "Total", sum(plan.survey.proportions), design.se, design.expected_tags
        rows += [
            {"tag_fraction": plan.tag_fraction, "subsample": subsample, "release": name}
            | {"proportion": share, "se": se, "cv": se / share if share else None}
            | {"expected_tags": tags}
            for name, share, se, tags in [*zip(plan.names, *columns, strict=True), total]
        ]
    return rows


def _design_row(plan: "Plan", design: "Design") -> dict[str, object]:
    return {
        "tag_fraction": design.tag_fraction,
        "subsample": design.subsample,
        "subsample_rate": round(design.subsample / plan.survey.testable, 10),
        "se": design.se,
        "cv": design.cv,
        "expected_tags": design.expected_tags,
        "cost": plan.costs.of(design) if plan.costs else None,
    }


def _verdict(
    plan: "Plan", reaching: list["Design"], best: "Design | None", fullest: "Design"
) -> str:
    assumed = (
        f"This assumes {plan.survey.sampled:,} carcasses sampled, "
        f"{plan.survey.failed_fraction:.0%} of tests failing, and families of even success.\n"
    )
    if not reaching:
        return assumed + (
            f"No design reaches a CV of {plan.target_cv:g}. Tagging every fish and testing every "
            f"carcass gives {fullest.cv:.3g}; sample more carcasses."
        )
    if not (best and plan.costs):
        return assumed + "Give [costs] in a scenario file to find the cheapest design."
    return assumed + (
        f"Cheapest design for a CV of {plan.target_cv:g}: tag {best.tag_fraction:.0%} and test "
        f"{best.subsample:,} carcasses, at a cost of {plan.costs.of(best):,.0f}."
    )


def _plot(plan: "Plan", grid: list[list["Design"]], best: "Design | None") -> "Figure":
    import numpy as np

    from cwt_assets.estimators.design import GRID
    from cwt_assets.plotting import COLOURS, new_figure

    figure, (contours, curve) = new_figure(2, height=4)
    cv = np.array([[design.cv for design in row] for row in grid])
    # Quantiles spread the lines evenly, where equal steps would crowd them into one corner.
    levels = {float(f"{q:.2g}") for q in np.quantile(cv, [0.05, 0.2, 0.4, 0.6, 0.75, 0.9, 0.97])}
    levels = {level for level in levels if abs(level / plan.target_cv - 1) > 0.08}
    for drawn, colour in ((levels, COLOURS[0]), ({plan.target_cv}, COLOURS[1])):
        if inside := sorted(level for level in drawn if cv.min() < level < cv.max()):
            contours.contour(GRID, GRID, cv, inside, colors=colour).clabel(fmt="%g", fontsize=8)
    contours.set(xlim=(0, 1), ylim=(0, 1), title="CV of the hatchery proportion")
    contours.set(xlabel=f"Share of {plan.testable} tested", ylabel="Tagging fraction")
    if best:
        point = best.subsample / plan.survey.testable, best.tag_fraction
        contours.plot(*point, "o", color=COLOURS[1], clip_on=False, label="Cheapest design")
    curve.plot([design.expected_tags for row in grid for design in row], cv.ravel(), ".", ms=3)
    curve.axhline(plan.target_cv, color=COLOURS[1], label=f"Target CV, {plan.target_cv:g}")
    curve.set(xlabel="Expected tag recoveries", ylabel="CV", title="The same designs, by tags")
    curve.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
