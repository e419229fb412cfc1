"""`cwt fetch` and `cwt clean`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, messages, print_rows
from cwt_assets.cli.running import YearsOption, parse_years


def fetch(
    folder: FolderOption = Path(), years: YearsOption = None, style: FormatOption = Format.table
) -> None:
    """Fetch what [rmis] in cwt.toml names into raw/rmis/, with the key in RMIS_API_KEY."""
    chosen = parse_years(years)
    from cwt_assets.cli.summary import progress_display
    from cwt_assets.fetching.fetch import fetch as download
    from cwt_assets.store.fetches import fetch_problems
    from cwt_assets.store.project import Project

    project = Project(folder)
    with progress_display() as progress:
        files = download(project, chosen, progress)
    print_rows([asdict(file) for file in files], style)
    for problem in fetch_problems(project):
        messages.print(f"warning: {problem}", style="yellow")
    if not any(file.records for file in files if "_" in file.file):
        messages.print("RMIS has nothing for those agencies, species and years.", style="yellow")
    elif any(file.state in ("new", "changed") for file in files):
        messages.print("To estimate from them: cwt run")


def clean(
    folder: FolderOption = Path(),
    keep_days: Annotated[
        int, typer.Option(min=0, max=36_500, help="Keep this many days of Dagster's history.")
    ] = 30,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    style: FormatOption = Format.table,
) -> None:
    """Remove stored files that no version uses, and old Dagster runs. No version is touched."""
    from cwt_assets.pipelines import upkeep
    from cwt_assets.store.project import Project

    rows = upkeep.clean(Project(folder), keep_days, dry_run=dry_run)
    title = "Would be removed" if dry_run else "Removed"
    print_rows([asdict(row) for row in rows], style, title=title)
