"""`cwt check`: what each file reads as, and what is wrong in it."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, print_issues, print_rows
from cwt_assets.errors import CwtError
from cwt_assets.issues import Issue, abridged

if TYPE_CHECKING:
    from cwt_assets.readers.table import Reading
    from cwt_assets.settings import Settings


def check(
    files: Annotated[list[Path] | None, typer.Argument(help="Default: all of raw/.")] = None,
    folder: FolderOption = Path(),
    style: FormatOption = Format.table,
    limit: Annotated[int, typer.Option(min=0, help="Problems to list per file.")] = 30,
) -> None:
    """Say what is understood of each file, and what is wrong in it. Nothing is stored."""
    from cwt_assets.intake.mentions import described
    from cwt_assets.intake.parts import Part
    from cwt_assets.intake.preview import preview
    from cwt_assets.intake.references import all_unmatched
    from cwt_assets.intake.scan import no_data, raw_paths
    from cwt_assets.settings import load_settings
    from cwt_assets.store.project import Project

    project = Project(folder)
    settings, paths = load_settings(project.folder), raw_paths(project)
    in_raw = {path.resolve(): name for name, path in paths.items()}
    given = [_located(file, project.folder) for file in files or ()]
    asked = {in_raw.get(path.resolve(), path.as_posix()): path for path in given}
    rows, parts, lines = [], list[Part](), []
    for readings in preview(settings, paths, asked):
        across_rows = _carcass_issues(readings, settings)
        parts += map(described, readings)
        lines += _understood(readings)
        for reading in readings:
            issues = reading.issues + [issue for issue in across_rows if issue.file == reading.file]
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
    if not rows:
        raise no_data(project)
    if not asked:  # A name may refer to any file.
        print_issues([name.issue for name in all_unmatched(settings, list(paths), parts)], limit)
    print_rows(rows, style)
    for line in lines:
        # Beside CSV or JSON they are messages, so that the output stays one table.
        print(line, file=sys.stdout if style is Format.table else sys.stderr)
    if any(row["errors"] for row in rows):
        raise typer.Exit(1)


def _understood(readings: "list[Reading]") -> list[str]:
    """A file's sheets, or a query's, are taken together."""
    import pyarrow as pa

    from cwt_assets.report.understood import understood

    lines = []
    for table in dict.fromkeys(reading.table_name for reading in readings):
        own = [r for r in readings if r.table_name == table and r.rows is not None and len(r.rows)]
        if table and own:
            first, *more = understood(table, pa.concat_tables(reading.rows for reading in own))
            name = own[0].query or abridged([reading.file for reading in own], 1)
            lines += [f"{name}: {first}", *(f"  {line}" for line in more)]
    return lines


def _carcass_issues(readings: "list[Reading]", settings: "Settings") -> list[Issue]:
    """What shows only when the rows of a file's sheets, or of a query, are seen together."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from cwt_assets.intake.pooling import pooling_issues
    from cwt_assets.steps.standalone import field_issues

    if not (own := [reading for reading in readings if reading.table_name == "carcasses"]):
        return []
    rows = pa.concat_tables(reading.rows for reading in own)
    issues = field_issues(replace(own[0], rows=rows), settings)
    for year in sorted(rows["survey_year"].unique().to_pylist()):
        issues += pooling_issues(rows.filter(pc.field("survey_year") == year))
    return issues


def _located(file: Path, folder: Path) -> Path:
    for path in (file, folder / file, folder / "raw" / file):
        if path.is_file():
            return path
    raise CwtError(f"There is no file {file}.")
