"""What the user hands in: `cwt report` and `cwt export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.history import AtOption
from cwt_assets.cli.output import FolderOption, messages
from cwt_assets.cli.running import YearsOption, parse_years
from cwt_assets.errors import CwtError


class FileKind(StrEnum):
    """What tables can be exported as."""

    xlsx = "xlsx"
    csv = "csv"
    parquet = "parquet"
    cax = "cax"


def report(folder: FolderOption = Path(), years: YearsOption = None) -> None:
    """Write the HTML reports of the current versions again, and print where they are."""
    chosen = parse_years(years)
    from cwt_assets.intake.catalog import notices
    from cwt_assets.intake.plan import year_states
    from cwt_assets.intake.scan import scan
    from cwt_assets.report.cohorts import write_cohorts
    from cwt_assets.report.pages import write_overview, write_year
    from cwt_assets.store.catalog import Notices, load_catalog, page_key
    from cwt_assets.store.project import Project
    from cwt_assets.store.years import year_versions

    project = Project(folder)
    catalog, wanted = load_catalog(project), _published(folder, chosen)
    try:
        files = scan(project)
        today = notices(files, year_states(files))
    except CwtError as reason:  # What is published can be shown without the files.
        messages.print(f"warning: {reason}", style="yellow")
        today = Notices(years=dict.fromkeys(_published(folder, None), "out of date"))
    if catalog and catalog.notices != today:  # The next run must write the pages again.
        page_key(project, project.report()).unlink(missing_ok=True)
    for year in wanted:
        manifest = year_versions(project, year).find()
        print(write_year(project, catalog.as_shown(manifest) if catalog else manifest, today).path)
    for path in write_cohorts(project, today):
        print(path)
    print(write_overview(project, today).path)


def export(
    tables: Annotated[
        list[str] | None,
        typer.Argument(help="Table names, or all. Default: the results for xlsx, otherwise all."),
    ] = None,
    folder: FolderOption = Path(),
    kind: Annotated[FileKind, typer.Option("--format", help="The kind of file.")] = FileKind.xlsx,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "--output", "-o", help="A folder, or an .xlsx file. Default: exports/."
        ),
    ] = None,
    years: YearsOption = None,
    at: AtOption = None,
) -> None:
    """Write tables as a workbook, CSV or Parquet, with their data dictionary.

    With --format cax, write the NOSA, RperS and PNI sheets of Coordinated Assessments.
    """
    chosen = parse_years(years)
    from cwt_assets.report.export import export as write
    from cwt_assets.store.project import Project

    project = Project(folder)
    _published(folder, chosen)
    target = out or project.folder / "exports"
    if kind is not FileKind.cax:
        print(*write(project, kind, target, tables or (), chosen, at or ()), sep="\n")
        return
    if tables:
        raise CwtError("The sheets of --format cax are fixed. Leave out the table names.")
    from cwt_assets.report.cax import export_cax

    path, to_do = export_cax(project, target, chosen, at or ())
    print(path)
    if to_do:
        messages.print("Before you send it, complete [cax] in cwt.toml:", style="yellow")
        messages.print(*(f"  {line}" for line in to_do), sep="\n")


def _published(folder: Path, chosen: set[int] | None) -> list[int]:
    from cwt_assets.store.project import Project
    from cwt_assets.store.years import current_years

    years = [y for y in current_years(Project(folder)) if chosen is None or y in chosen]
    if not years:
        raise CwtError(f"No {'such ' if chosen else ''}year is published. See: cwt status")
    return years
