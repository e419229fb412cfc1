"""`cwt run`, `cwt status` and `cwt ui`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, messages, print_rows
from cwt_assets.issues import counted

if TYPE_CHECKING:
    from cwt_assets.pipelines.run_result import RunResult


def parse_years(text: str | None) -> set[int] | None:
    """2010-2012,2015 as a set of years."""
    if text is None:
        return None
    from cwt_assets.settings.automation import year_set

    try:
        return year_set(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


YearsOption = Annotated[str | None, typer.Option(help="Only these, such as 2010-2012,2015.")]


def run(
    folder: FolderOption = Path(),
    years: YearsOption = None,
    force: Annotated[
        bool,
        typer.Option(
            "--force",
            help="Run unchanged years too, and publish even if a survey loses its estimate.",
        ),
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Years to run at once. Default: the cores, up to 4.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the years on this dask cluster.")
    ] = None,
) -> None:
    """Estimate every year whose inputs changed, and print the headline numbers."""
    result = run_years(folder, parse_years(years), force, workers, scheduler)
    from cwt_assets.cli.summary import summarise

    if not summarise(folder, result):
        raise typer.Exit(1)


def run_years(
    folder: Path,
    years: set[int] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> "RunResult":
    """Run them, and show the progress."""
    from cwt_assets.cli.summary import progress_display
    from cwt_assets.pipelines import backfill

    count = workers or min(os.cpu_count() or 1, 4)
    try:
        with progress_display() as progress:
            return backfill.run(
                folder, years, force=force, workers=count, scheduler=scheduler, progress=progress
            )
    except KeyboardInterrupt:
        messages.print("Stopped. The years that were published are kept; run again for the rest.")
        raise


def status(folder: FolderOption = Path(), style: FormatOption = Format.table) -> None:
    """Show each year's published version, and whether it is current, out of date or failed."""
    from cwt_assets.intake.across_years import general_issues
    from cwt_assets.intake.plan import year_states
    from cwt_assets.intake.scan import scan
    from cwt_assets.store.objects import get
    from cwt_assets.store.project import Project

    files = scan(Project(folder))
    rows = []
    for state in year_states(files):
        manifest, why = state.manifest, state.why
        if manifest and state.state == "current":
            issues = get(files.project.objects, manifest.tables["data_issues"])[
                "severity"
            ].to_pylist()
            found = [counted(issues.count(s), s) for s in ("error", "warning") if s in issues]
            why = f"{', '.join(found)}; see data_issues." if found else ""
        rows.append(
            {
                "survey_year": state.year,
                "state": state.state,
                "version": manifest and manifest.version,
                "published_at": manifest and manifest.published_at,
                "why": why,
            }
        )
    print_rows(rows, style, columns=["survey_year", "state", "version", "published_at", "why"])
    for issue in general_issues(files):
        if issue.severity == "error":
            messages.print(f"error: {issue}", style="red")
        elif issue.code == "fetch_failed":
            messages.print(f"warning: {issue}", style="yellow")


def ui(
    folder: FolderOption = Path(),
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
) -> None:
    """Open the Dagster UI for this project, with the daemon that runs its schedule and sensor."""
    from cwt_assets.pipelines.ui import serve
    from cwt_assets.store.project import Project

    def announce() -> None:
        messages.print(f"Open http://127.0.0.1:{port} in a moment. Press Ctrl+C here to stop.")

    serve(Project(folder), port, announce)
