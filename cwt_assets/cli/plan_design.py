"""`cwt plan genetics`: how much tagging and testing gives a precise hatchery proportion?"""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, messages, print_rows
from cwt_assets.errors import InputError

if TYPE_CHECKING:
    from cwt_assets.estimators.design import Costs, Design, PlannedSurvey

EXAMPLE = Path(__file__).parents[1] / "papers" / "scenarios" / "hanford_genetics.toml"
PLOT_TYPES = (".png", ".svg", ".pdf")


class Table(StrEnum):
    """The tables that the command prints."""

    releases = "releases"
    grid = "grid"
    target = "target"


class Method(StrEnum):
    """The fits that a plan can start from."""

    mle_pbt = "mle_pbt"
    mle_cwt = "mle_cwt"


class _Fitted(NamedTuple):
    sampled: int
    releases: list[dict[str, object]]


@dataclass(frozen=True)
class _Plan:
    names: list[str]
    survey: "PlannedSurvey"
    tag_fraction: float
    subsamples: list[int]
    target_cv: float
    costs: "Costs | None"


def genetics(
    scenario_file: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO]", help="A TOML file of releases, sampling and costs."),
    ] = None,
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
    plot: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to save the plot: .png, .svg or .pdf.")
    ] = Path("genetics_design.png"),
    example: Annotated[
        bool, typer.Option("--example", help="Print an example scenario, to save and edit.")
    ] = False,
    style: FormatOption = Format.table,
) -> None:
    """Choose a tagging fraction and a number of carcasses to test, for genetic or wire tags."""
    if example:
        print(EXAMPLE.read_text(encoding="utf-8"), end="")
        return
    if (survey is None) != (year is None) or (method and survey is None):
        raise typer.BadParameter("To start from a fitted survey, give both --survey and --year.")
    if scenario_file is None and survey is None:
        raise typer.BadParameter("Give a scenario file (see --example), or --survey and --year.")
    if plot.suffix.lower() not in PLOT_TYPES:
        raise InputError(f"Cannot draw {plot.name}; end its name with {', '.join(PLOT_TYPES)}.")
    if not plot.parent.is_dir():
        raise InputError(f"Cannot save the plot: there is no folder {plot.parent}.")

    from cwt_assets.estimators import design

    fitted = None if survey is None or year is None else _read_fit(folder, survey, year, method)
    plan = _read_plan(scenario_file, fitted, target_cv)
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
        title = "CV of the total, by share of the sampled carcasses tested"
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
    _save_plot(plan, grid, best, plot)
    messages.print(f"Plot saved to {plot}")


def _read_fit(folder: Path, survey: str, year: int, method: Method | None) -> _Fitted:
    from cwt_assets.store.database import query

    rows = query(
        folder,
        """
        SELECT method, sampled, release AS name, proportion, mark_fraction
        FROM release_proportions JOIN likelihood_fits USING (survey_year, survey, method)
        WHERE survey = ? AND survey_year = ? AND proportion IS NOT NULL
        ORDER BY release
        """,
        [survey, year],
    )
    for candidate in [method] if method else Method:
        if fit := [row for row in rows if row["method"] == candidate]:
            messages.print(f"Starting from the {candidate} fit of {survey} in {year}.")
            keys = ("name", "proportion", "mark_fraction")
            return _Fitted(int(fit[0]["sampled"]), [{key: row[key] for key in keys} for row in fit])
    raise InputError(
        f"There is no {method or 'likelihood'} fit of '{survey}' in {year}. To list the fits: "
        'cwt query "SELECT survey_year, survey, method FROM likelihood_fits"'
    )


def _read_plan(path: Path | None, fitted: _Fitted | None, target_cv: float | None) -> _Plan:
    # The models are defined here because importing pydantic would slow every `cwt --help`.
    from cwt_assets.estimators.design import Costs, PlannedSurvey
    from cwt_assets.toml_files import Section, load_toml

    class AssumedRelease(Section):
        name: str
        proportion: float
        mark_fraction: float

    class Prices(Section):
        full_tagging: float
        per_test: float

    class Scenario(Section):
        sampled: int | None = None
        failed_fraction: float = 0
        tag_fraction: float = 1
        subsamples: tuple[int, ...] = ()
        target_cv: float = 0.1
        costs: Prices | None = None
        releases: tuple[AssumedRelease, ...] = ()

    scenario = load_toml(Scenario, path) if path else Scenario()
    sampled, releases = scenario.sampled, scenario.releases
    if fitted:
        if releases:
            raise InputError("Both the scenario and --survey give releases. Leave one of them out.")
        sampled = fitted.sampled if sampled is None else sampled
        releases = tuple(AssumedRelease.model_validate(row) for row in fitted.releases)
    if sampled is None or not releases:
        raise InputError("The scenario needs `sampled` and at least one [[releases]] table.")
    proportions, marks = [r.proportion for r in releases], [r.mark_fraction for r in releases]
    return _Plan(
        [release.name for release in releases],
        PlannedSurvey(proportions, marks, sampled, scenario.failed_fraction),
        scenario.tag_fraction,
        sorted(set(scenario.subsamples or (max(sampled // part, 1) for part in (10, 2, 1)))),
        scenario.target_cv if target_cv is None else target_cv,
        Costs(scenario.costs.full_tagging, scenario.costs.per_test) if scenario.costs else None,
    )


def _release_rows(plan: _Plan) -> list[dict[str, object]]:
    from cwt_assets.estimators.design import expected_precision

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


def _design_row(plan: _Plan, design: "Design") -> dict[str, object]:
    return {
        "tag_fraction": design.tag_fraction,
        "subsample": design.subsample,
        "subsample_rate": round(design.subsample / plan.survey.sampled, 10),
        "se": design.se,
        "cv": design.cv,
        "expected_tags": design.expected_tags,
        "cost": plan.costs.of(design) if plan.costs else None,
    }


def _verdict(
    plan: _Plan, reaching: list["Design"], best: "Design | None", fullest: "Design"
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


def _save_plot(plan: _Plan, grid: list[list["Design"]], best: "Design | None", path: Path) -> None:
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
    contours.set(xlabel="Share of sampled carcasses tested", ylabel="Tagging fraction")
    if best:
        point = best.subsample / plan.survey.sampled, best.tag_fraction
        contours.plot(*point, "o", color=COLOURS[1], clip_on=False, label="Cheapest design")
    curve.plot([design.expected_tags for row in grid for design in row], cv.ravel(), ".", ms=3)
    curve.axhline(plan.target_cv, color=COLOURS[1], label=f"Target CV, {plan.target_cv:g}")
    curve.set(xlabel="Expected tag recoveries", ylabel="CV", title="The same designs, by tags")
    curve.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise InputError(f"Cannot save {path}: {error.strerror}.") from None
