"""`cwt escapement`: one mark-recapture survey from escapeMR's files, with no project."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import Format, FormatOption, messages, print_issues, print_rows
from cwt_assets.errors import CwtError

_SHOWN = ("method", "estimate", "se", "lower", "upper", "failed_resamples", "qaicc", "rank")


def escapement(
    histories: Annotated[Path, typer.Argument(help="A tag, then 0, 1 or 2 for each period.")],
    chops: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Carcasses chopped when first found.")
    ] = None,
    covariates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Each tag's sex and length.")
    ] = None,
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
    """Estimate one survey's spawners from escapeMR's files. Nothing is stored."""
    from cwt_assets.settings import Methods, Settings

    try:
        methods = Methods(
            intervals=[float(gap) for gap in intervals.split(",")] if intervals else None,
            cjs_models="all" if all_models else [],
            jolly_seber_as_printed=as_printed,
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
    files = {part: path for part, path in given.items() if path}
    for path in files.values():
        if not path.is_file():
            raise CwtError(f"There is no file {path}.")

    from cwt_assets.steps.standalone import escapement_from_files

    totals, issues = escapement_from_files(files, Settings(seed=seed, methods=methods))
    rows = [asdict(total) | {"survey_year": None} for total in totals]
    print_issues([issue for issue in issues if issue.line or issue.severity == "error"], limit=30)
    if not rows:
        raise typer.Exit(1)
    print_rows(rows, style, columns=_SHOWN if style is Format.table else None)
    for note in dict.fromkeys(row.note for row in totals if row.note):
        messages.print(f"{', '.join(r.method for r in totals if r.note == note)}: {note}")
    if not chops:
        messages.print("No --chops file: carcasses that were only tallied are not counted.")
    if all(row.estimate is None for row in totals):
        raise typer.Exit(1)
