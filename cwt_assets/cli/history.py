"""Looking at published versions: `cwt query`, `versions`, `diff`, `label` and `verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, messages, print_rows
from cwt_assets.errors import CwtError

Year = Annotated[int, typer.Argument(help="The survey year.")]
AnyYear = Annotated[int | None, typer.Argument(help="The survey year. Default: all.")]
Result = Annotated[
    str, typer.Argument(help="The survey year, a cohort, or a population with broods.")
]
AnyResult = Annotated[
    str | None, typer.Argument(help="A year, cohort or population. Default: all.")
]
Version = Annotated[str | None, typer.Argument(help="A version's number or label.")]
AtOption = Annotated[
    list[str] | None, typer.Option("--at", metavar="YEAR@VERSION", help="Show that year as it was.")
]
TABLE_ROWS = 200
DIFF_ROWS = 15


def query(
    statement: Annotated[str, typer.Argument(metavar="SQL", help='Try "SHOW TABLES".')],
    folder: FolderOption = Path(),
    style: FormatOption = Format.table,
    at: AtOption = None,
) -> None:
    """Run read-only SQL on the published tables."""
    from cwt_assets.store.database import select

    with select(folder, statement, at=at or ()) as result:
        names = [column[0] for column in result.description]
        names = [name if name not in names[:i] else f"{name}_{i}" for i, name in enumerate(names)]
        found = result.fetchmany(TABLE_ROWS + 1) if style is Format.table else result.fetchall()
    cut = style is Format.table and len(found) > TABLE_ROWS
    print_rows(
        [dict(zip(names, row, strict=True)) for row in found[: -1 if cut else None]],
        style,
        columns=names,
    )
    if cut:
        messages.print(f"These are the first {TABLE_ROWS} rows. For all, add --format csv.")


def versions(
    year: AnyYear = None, folder: FolderOption = Path(), style: FormatOption = Format.table
) -> None:
    """List the published versions."""
    from cwt_assets.store.project import Project
    from cwt_assets.store.years import version_rows

    rows = [row for row in version_rows(Project(folder)) if year in (None, row["survey_year"])]
    if not rows:
        raise CwtError(f"No version of {year or 'any year'} is published. See: cwt status")
    print_rows(rows, style, columns=[name for name in rows[0] if name != "fingerprint"])


def _described(kind: str, name: str, subject: str, detail: str) -> dict[str, str]:
    return {"kind": kind, "name": name, "subject": subject, "detail": detail}


def diff(
    year: Year,
    old: Version = None,
    new: Version = None,
    folder: FolderOption = Path(),
    style: FormatOption = Format.table,
) -> None:
    """Say why a year's numbers changed. By default, between its last two versions."""
    from cwt_assets.report.changes import compare
    from cwt_assets.store.project import Project
    from cwt_assets.store.years import year_versions

    project = Project(folder)
    later = year_versions(project, year).find(new)
    earlier = year_versions(project, year).find(old or max(later.version - 1, 1))
    changes = compare(project, earlier, later)
    if style is not Format.table:
        blank = dict.fromkeys(
            ("kind", "name", "subject", "place", "old", "new", "change", "detail")
        )
        rows = [
            {k: v for k, v in row.items() if k in blank}
            | {"kind": "estimate", "name": row["quantity"], "detail": row["because"]}
            for row in changes.estimates
        ]
        for row in changes.inputs:
            detail = f"{row['change']}: {row['detail']}".rstrip(": ")
            rows.append(_described("input", row["input"], row["subject"], detail))
        rows += [
            _described("label", row["quantity"], row["subject"], row["change"])
            for row in changes.labels
        ]
        print_rows([blank | row for row in rows], style, columns=list(blank))
        return
    print(f"{year}: version {earlier.version} against version {later.version}")
    for title, kind, rows in (
        ("Estimates that moved", "quantity", changes.estimates),
        ("Labels that changed", "quantity", changes.labels),
        ("Inputs that changed", "input", changes.inputs),
    ):
        kinds = dict.fromkeys(row[kind] for row in rows)
        shown = [
            r for name in kinds for r in [row for row in rows if row[kind] == name][:DIFF_ROWS]
        ]
        if rows:
            print_rows(shown, title=title)
        else:
            print(f"{title}: none.")
        if len(shown) < len(rows):
            print(f"That is {len(shown)} of {len(rows):,}. For all, add --format csv.")


def label(
    year: Result,
    name: Annotated[str, typer.Argument(metavar="LABEL", help="Such as final, or 'as reported'.")],
    version: Version = None,
    folder: FolderOption = Path(),
) -> None:
    """Name a version, by default the current one. The name then serves wherever a number does."""
    from cwt_assets.store import duckdb_file
    from cwt_assets.store.database import versions_of
    from cwt_assets.store.project import Project

    published = versions_of(project := Project(folder), year)
    manifest = published.find(version)
    published.set_label(manifest.version, name)
    messages.print(f"Version {manifest.version} of {year} is labelled '{name}'.")
    duckdb_file.refresh(project)


def verify(
    year: AnyResult = None,
    version: Version = None,
    folder: FolderOption = Path(),
    quick: Annotated[
        bool, typer.Option("--quick", help="Only check that the files are whole.")
    ] = False,
    repair: Annotated[bool, typer.Option("--repair", help="Mend whatever can be mended.")] = False,
    style: FormatOption = Format.table,
) -> None:
    """Recompute versions from their kept inputs, and confirm that they come out identical."""
    from cwt_assets.pipelines import upkeep
    from cwt_assets.store.project import Project

    findings = upkeep.verify(
        Project(folder),
        year,
        version,
        quick=quick,
        repair=repair,
        announce=lambda m: messages.print(f"Checking version {m.version} of {m.name}"),
    )
    print_rows([asdict(finding) for finding in findings], style)
    if any(finding.is_fault for finding in findings):
        raise typer.Exit(1)
