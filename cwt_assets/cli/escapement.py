"""`cwt escapement`: one mark-recapture survey from escapeMR's files or period counts."""

from collections import defaultdict
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import Format, FormatOption, messages, print_issues, print_rows
from cwt_assets.errors import CwtError
from cwt_assets.limits import FIRST_YEAR

_SHOWN = (
    "method",
    "estimate",
    "se",
    "lower",
    "upper",
    "failed_resamples",
    "qaicc",
    "rank",
    "preferred",
    "quality",
)
_IN_NOTES = ("escapement_doubtful", "no_escapement", "methods_disagree")


class Skipped(StrEnum):
    """The two protocols of subsampling."""

    chopped = "chopped"
    left = "left"


def escapement(
    histories: Annotated[
        Path,
        typer.Argument(help="A tag, then 0, 1 or 2 for each period; or a table of n, m, R, r, z."),
    ],
    chops: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Carcasses chopped when first found.")
    ] = None,
    covariates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Each tag's sex and length.")
    ] = None,
    conditions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Flow and the like, by period or date.")
    ] = None,
    subsampling: Annotated[
        Path | None, typer.Option(metavar="FILE", help="One in how many was recorded, by period.")
    ] = None,
    skipped: Annotated[
        Skipped | None, typer.Option(help="What became of the carcasses that were not recorded.")
    ] = None,
    sex_as_group: Annotated[
        bool, typer.Option("--sex-as-group", help="Give each sex its own rates in cjs_varying.")
    ] = False,
    intervals: Annotated[
        str | None, typer.Option(metavar="1,1,2", help="The time between periods. Default: all 1.")
    ] = None,
    all_models: Annotated[
        bool, typer.Option("--all-models", help="Also fit the eight models with sex or length.")
    ] = False,
    as_printed: Annotated[
        bool, typer.Option("--as-printed", help="Jolly-Seber exactly as the supplement has it.")
    ] = False,
    resamples: Annotated[
        int | None,
        typer.Option(min=100, max=1_000_000, help="Default: 10,000; 1,000 with a covariate."),
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of the bootstraps.")] = 1,
    style: FormatOption = Format.table,
) -> None:
    """Estimate spawners from escapeMR's files or period counts. Nothing is stored."""
    from cwt_assets.settings import Methods, Settings

    try:
        methods = Methods(
            intervals=[float(gap) for gap in intervals.split(",")] if intervals else None,
            cjs_models="all" if all_models else [],
            jolly_seber_as_printed=as_printed,
            skipped_carcasses=skipped.value if skipped else None,
            sex_as_group=sex_as_group,
        )
    except ValueError:
        raise typer.BadParameter(
            f"write intervals as 1,1,2, all above 0, not '{intervals}'"
        ) from None
    if resamples:
        methods = methods.model_copy(
            update=dict.fromkeys(("resamples", "covariate_resamples"), resamples)
        )
    given = {"histories": histories, "chops": chops, "covariates": covariates}
    given |= {"conditions": conditions, "subsampling": subsampling}
    files = {part: path for part, path in given.items() if path}
    for path in files.values():
        if not path.is_file():
            raise CwtError(f"There is no file {path}.")

    from cwt_assets.steps.standalone import escapement_from_files

    totals, issues = escapement_from_files(files, Settings(seed=seed, methods=methods))
    print_issues([issue for issue in issues if issue.code not in _IN_NOTES], limit=30)
    if not totals:
        raise typer.Exit(1)
    # A file that names no year is read under a stand-in.
    rows = [
        asdict(r) | ({"survey_year": None} if r.survey_year == FIRST_YEAR else {}) for r in totals
    ]
    several = len({(row.survey_year, row.survey) for row in totals}) > 1
    shown = ("survey_year", "survey", *_SHOWN) if several else _SHOWN
    print_rows(rows, style, columns=shown if style is Format.table else None)
    noted = defaultdict(list)
    for row in (row for row in totals if row.note):
        noted[f"{row.survey} {row.survey_year}, " if several else "", row.note].append(row.method)
    for (survey, note), names in noted.items():
        messages.print(f"{survey}{', '.join(names)}: {note}")
    if any(row.preferred and row.estimate is None for row in totals):
        raise typer.Exit(1)
