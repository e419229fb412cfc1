"""What `cwt run` shows: its progress, the problems that matter and the headline estimates."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import progress as bars

from cwt_assets import sql
from cwt_assets.cli.output import messages, print_issues, print_rows
from cwt_assets.issues import Issue, counted
from cwt_assets.pipelines.backfill import Progress
from cwt_assets.report.wording import fish, is_doubtful, share, with_interval
from cwt_assets.run_result import RunResult
from cwt_assets.store.catalog import load_catalog
from cwt_assets.store.database import query
from cwt_assets.store.project import Project

HEADLINE_ROWS = 40


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Bars in a terminal, and plain lines in a log."""
    if not messages.is_terminal:
        yield _progress_line
        return
    columns = (bars.TextColumn("{task.description}"), bars.BarColumn(), bars.MofNCompleteColumn())
    with bars.Progress(*columns, bars.TimeElapsedColumn(), console=messages) as display:
        stages: dict[str, bars.TaskID] = {}

        def update(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = display.add_task(stage, total=total)
            display.update(stages[stage], completed=done)

        yield update


def _progress_line(stage: str, done: int, total: int) -> None:
    if done == total or done % -(-total // 4) == 0:
        messages.print(f"{stage}: {done} of {total}")


def summarise(folder: Path, result: RunResult) -> bool:
    """Print the outcome of a run, and return whether it was free of errors."""
    project, years = Project(folder), [*result.published, *result.unchanged]
    issues = []
    if None not in result.failed or load_catalog(project):
        listed = ", ".join(str(year) for year in (0, *years, *result.failed) if year is not None)
        chosen = f"coalesce(survey_year, 0) IN ({listed})"
        found = query(
            folder,
            f"FROM data_issues WHERE {chosen} AND code <> 'year_failed' "
            'ORDER BY "rows" DESC, survey_year DESC, file, line, survey, message',
        )
        issues = [Issue(**row) for row in found]
        _print_headlines(query(folder, sql.text("report/printed_headlines").format(chosen=chosen)))
    print_issues([i for i in issues if i.severity == "error"], limit=10)
    _print_lesser(issues)
    for note in result.notes:
        messages.print(note, style="yellow")
    if result.published:
        published = ", ".join(f"{year} (version {n})" for year, n in result.published.items())
        messages.print(f"Published: {published}")
    if result.unchanged:
        messages.print(f"Unchanged: {', '.join(map(str, result.unchanged))}")
    for year, reason in result.failed.items():
        messages.print(f"{year or 'Refreshing cwt.duckdb'} failed: {reason}", style="red")
    if not years and not result.failed:
        messages.print("No year to estimate: the files hold no recoveries, carcasses or counts.")
    elif years and project.report().exists():
        messages.print(f"Report: {project.report()}")
    return not result.failed and not any(issue.severity == "error" for issue in issues)


def _print_lesser(issues: list[Issue]) -> None:
    warnings = [issue for issue in issues if issue.severity == "warning"]
    # One of each kind says more than the first few of one kind.
    print_issues(list({issue.code: issue for issue in reversed(warnings)}.values())[::-1], limit=5)
    if strays := [issue.file or "" for issue in issues if issue.code == "stray_file"]:
        more = f" and {len(strays) - 8} more" * (len(strays) > 8)
        messages.print(f"Not data, and passed over: {', '.join(strays[:8])}{more}")
    if repeated := sum(i.set_aside or 1 for i in issues if i.code in ("superseded", "copy")):
        messages.print(f"Files overlap. Repeated rows or files, counted once: {repeated:,}.")
    if warnings:
        messages.print(
            f"{counted(len(warnings), 'warning')} in all. The report explains them, or: "
            'cwt query "FROM data_issues"'
        )


def _print_headlines(rows: list[dict[str, Any]]) -> None:
    per_year = Counter(row["survey_year"] for row in rows)
    shown = (
        max(HEADLINE_ROWS // max(len(per_year), 1), 2) if len(rows) > HEADLINE_ROWS else len(rows)
    )
    table = [
        {
            "Year": str(row["survey_year"]),
            "Survey": f"{row['place']} ({row['survey']})" if row["place"] else row["survey"],
            "Fish (95%)": with_interval(fish, row["total"], row["total_lower"], row["total_upper"]),
            "Hatchery share (95%)": with_interval(
                share, row["p_hatchery"], row["lower"], row["upper"]
            ),
            "Hatchery fish": fish(row["n_hatchery"]),
            "Method": (row["method"] or row["escapement_method"] or "") + " *" * is_doubtful(row),
        }
        for row in rows
        if row["size_rank"] <= shown
    ]
    if table:
        partial = f", the {shown} largest surveys of each year" * (len(table) < len(rows))
        print_rows(table, title=f"Hatchery-origin fish{partial}")
    if any(row["Method"].endswith("*") for row in table):
        print('* May be well off. Read its note in the report, or: cwt query "FROM headline"')
