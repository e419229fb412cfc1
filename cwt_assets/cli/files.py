"""`cwt check`: what each file reads as, and what is wrong in it."""

from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, print_issues, print_rows
from cwt_assets.errors import CwtError


def check(
    files: Annotated[list[Path] | None, typer.Argument(help="Default: all of raw/.")] = None,
    folder: FolderOption = Path(),
    style: FormatOption = Format.table,
    limit: Annotated[int, typer.Option(min=0, help="Problems to list per file.")] = 30,
) -> None:
    """Say what each file is read as and what is wrong in it. Nothing is stored."""
    from cwt_assets.intake.scan import matches, no_data, raw_paths, rules_for
    from cwt_assets.readers.files import read_file
    from cwt_assets.settings import load_settings
    from cwt_assets.steps.standalone import field_issues
    from cwt_assets.store.project import Project

    project = Project(folder)
    settings, paths = load_settings(project.folder), raw_paths(project)
    if files:
        in_raw = {path.resolve(): name for name, path in paths.items()}
        given = [_located(file, project.folder) for file in files]
        paths = {in_raw.get(path.resolve(), path.as_posix()): path for path in given}
    else:
        paths = {n: p for n, p in paths.items() if not any(matches(n, i) for i in settings.ignore)}
    if not paths:
        raise no_data(project)
    rows = []
    for name, path in paths.items():
        for reading in read_file(path, rules_for(name, settings), name):
            issues = reading.issues + field_issues(reading, settings)
            print_issues(issues, limit)
            severities = [issue.severity for issue in issues]
            rows.append(
                {
                    "file": reading.file,
                    "read_as": reading.layout,
                    "rows": sum(reading.rows_read.values()),
                    "set_aside": sum(issue.set_aside for issue in issues),
                    "errors": severities.count("error"),
                    "warnings": severities.count("warning"),
                }
            )
    print_rows(rows, style)
    if any(row["errors"] for row in rows):
        raise typer.Exit(1)


def _located(file: Path, folder: Path) -> Path:
    for path in (file, folder / file, folder / "raw" / file):
        if path.is_file():
            return path
    raise CwtError(f"There is no file {file}.")
