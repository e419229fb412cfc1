"""What `cwt run` shows: its progress, the problems that matter and the headline estimates."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from pathlib import Path

from rich import progress as bars

from cwt_assets import sql
from cwt_assets.cli.output import messages, print_issues, print_rows
from cwt_assets.doubts import Doubt, not_checked, parsed, worded
from cwt_assets.issues import Issue, abridged, counted
from cwt_assets.pipelines.backfill import Progress
from cwt_assets.pipelines.run_result import RunResult
from cwt_assets.report.cells import unchecked_in
from cwt_assets.report.rows import Row
from cwt_assets.report.wording import BOUND, bounded, fish, method, share, with_interval
from cwt_assets.store.broods import BROODS
from cwt_assets.store.catalog import load_catalog
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.database import connect
from cwt_assets.store.project import Project

HEADLINE_ROWS = 40
_LISTED = 5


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
    if done == total or done % ceil(total / 4) == 0:
        messages.print(f"{stage}: {done} of {total}")


def summarise(folder: Path, result: RunResult) -> bool:
    """Print the outcome of a run, and return whether it was free of errors."""
    project, years = Project(folder), [*result.published, *result.unchanged]
    issues, headlines, catches = [], [], []
    if None not in result.failed or load_catalog(project):
        listed = ", ".join(str(year) for year in (0, *years, *result.failed) if year is not None)
        chosen = f"coalesce(survey_year, 0) IN ({listed})"
        of_issues = (
            f"FROM data_issues WHERE {chosen} AND code <> 'year_failed' "
            'ORDER BY "rows" DESC, survey_year DESC, file, line, survey, message'
        )
        statement, rows = sql.text("report/printed_headlines"), sql.text("report/populations")
        with connect(project) as tables:
            issues = [Issue(**row) for row in tables.rows(of_issues)]
            headlines = tables.rows(statement.format(rows=rows, chosen=chosen))
            if not headlines:
                catches = tables.rows(
                    f"FROM harvest_totals WHERE grouped_by = 'fishery' AND {chosen} "
                    f"ORDER BY survey_year DESC, estimate DESC, fishery LIMIT {HEADLINE_ROWS}"
                )
    _print_lesser(issues)
    _print_headlines(headlines)
    _print_catches(catches)
    print_issues([i for i in issues if i.severity == "error"], limit=10)
    for note in result.notes:
        messages.print(note, style="yellow")
    if len(result.published) > _LISTED:
        span = f"{min(result.published)} to {max(result.published)}"
        messages.print(f"Published: {len(result.published)} years, {span}. See: cwt status")
    elif result.published:
        published = ", ".join(f"{year} (version {n})" for year, n in result.published.items())
        messages.print(f"Published: {published}")
    if result.unchanged:
        messages.print(f"Unchanged: {', '.join(map(str, result.unchanged))}")
    for year, reason in result.failed.items():
        messages.print(f"{year or 'Refreshing cwt.duckdb'} failed: {reason}", style="red")
    if not years and not result.failed:
        messages.print("No year to estimate: the files hold no recoveries, carcasses or counts.")
    elif years and project.report().exists():
        _print_cohorts(project)
        if broods := BROODS.shown(project).versions:
            messages.print(f"Brood tables: {counted(len(broods), 'population')}, on their pages.")
        messages.print(f"Report: {project.report()}")
    return not result.failed and not any(issue.severity == "error" for issue in issues)


def print_latest_spawners(folder: Path) -> None:
    """A few lines that fit any terminal, for the end of the demo."""
    with connect(Project(folder)) as tables:
        rows = tables.rows(
            "FROM populations WHERE sector = 'spawning ground' AND quality = 'sound' "
            f"QUALIFY survey_year = max(survey_year) OVER () ORDER BY total DESC LIMIT {_LISTED}"
        )
    cells = [
        {
            "Population": row["population"],
            "Spawners (95% CI)": with_interval(
                fish, row["total"], row["total_lower"], row["total_upper"]
            ),
            "pHOS (95% CI)": with_interval(share, row["p_hatchery"], row["lower"], row["upper"]),
        }
        for row in rows
    ]
    if cells:
        print_rows(cells, title=f"Spawners in {rows[0]['survey_year']}")
        print("pHOS is the proportion of hatchery-origin spawners; CI, confidence interval.")


def _print_cohorts(project: Project) -> None:
    shown = COHORTS.shown(project)
    if not shown.versions:
        return
    listed = [f"{name} (version {number})" for name, number in shown.versions.items()]
    named = ", ".join(listed) if len(listed) <= _LISTED else f"{len(listed)} in all"
    warnings = sum(issue.severity == "warning" for issue in shown.issues)
    warned = f", with {counted(warnings, 'warning')}" if warnings else ""
    messages.print(f"Cohorts: {named}{warned}. The report links to their pages.")


def _print_lesser(issues: list[Issue]) -> None:
    warnings = [issue for issue in issues if issue.severity == "warning"]
    # Each misspelt name is quickly mended. Of the rest, one of each kind says most.
    names = [issue for issue in warnings if issue.value and issue.code.startswith("unknown_")]
    print_issues(list({issue.value: issue for issue in names}.values()), limit=10)
    kinds = {issue.code: issue for issue in reversed(warnings) if issue not in names}
    print_issues(list(kinds.values())[::-1], limit=5)
    if strays := [issue.file or "" for issue in issues if issue.code == "stray_file"]:
        messages.print(f"Not data, and passed over: {abridged(strays, 8)}")
    if repeated := sum(i.set_aside or 1 for i in issues if i.code in ("superseded", "copy")):
        messages.print(f"Files overlap. Repeated rows or files, counted once: {repeated:,}.")
    if warnings:
        messages.print(
            f"{counted(len(warnings), 'warning')} in all. The report explains them, or: "
            'cwt query "FROM data_issues"'
        )


def _print_headlines(rows: list[Row]) -> None:
    per_year = Counter(row["survey_year"] for row in rows)
    shown = (
        max(HEADLINE_ROWS // max(len(per_year), 1), 2) if len(rows) > HEADLINE_ROWS else len(rows)
    )
    printed = [row for row in rows if row["size_rank"] <= shown]
    if not printed:
        return
    doubts = list(dict.fromkeys(doubt for row in printed for doubt in parsed(row["doubts"])))
    partial = f", the {shown} largest populations of each year" if len(printed) < len(rows) else ""
    print_rows([_cells(row, doubts) for row in printed], title=f"Hatchery-origin fish{partial}")
    if any("doubtful" in (row["quality"], row["total_quality"]) for row in printed):
        print("* Doubtful: it may lie well outside its CI. The report says what to do.")
    if any(row["bound"] or row["total_bound"] for row in printed):
        print(BOUND)
    for number, doubt in enumerate(doubts, 1):
        print(f"[{number}] {doubt.wording}")
    if unchecked := not_checked(unchecked_in(printed)):
        print(unchecked)
    sound = [row for row in printed if row["quality"] == "sound" and row["total"]]
    if sound:
        if doubts:
            print()
        print(_reading(max(sound, key=lambda row: row["survey_year"])))


def _print_catches(rows: list[Row]) -> None:
    """What a project with no spawners has to show."""
    cells = [
        {
            "Year": str(row["survey_year"]),
            "Fishery": f"{row['fishery']} {row['fishery_name']}",
            "Tags": fish(row["tags"]),
            "Fish (95% CI)": bounded(
                row["bound"], with_interval(fish, row["estimate"], row["lower"], row["upper"])
            ),
            "Doubts": worded(row["doubts"]) or not_checked(row["unchecked"]) or "",
        }
        for row in rows
    ]
    if cells:
        print_rows(cells, title="Harvest of tagged and marked releases")


def _cells(row: Row, doubts: list[Doubt]) -> dict[str, str]:
    total = with_interval(fish, row["total"], row["total_lower"], row["total_upper"])
    total = bounded(row["total_bound"], total)
    total += " *" if row["total_quality"] == "doubtful" else ""
    total += " as reported" if row["as_reported"] else ""
    found = with_interval(share, row["p_hatchery"], row["lower"], row["upper"])
    marks = {"doubtful": f"{bounded(row['bound'], found)} *", "withheld": "withheld"}
    numbers = sorted(doubts.index(doubt) + 1 for doubt in parsed(row["doubts"]))
    labels = f" {numbers}" if numbers else ""
    labels += " not checked" if unchecked_in([row]) else ""
    elsewhere = row["sector"] != "spawning ground" and row["sector"]
    return {
        "Year": str(row["survey_year"]),
        "Population": ", ".join(filter(None, (row["name"], elsewhere, row["covers"]))),
        "Fish (95% CI)": total,
        "Hatchery proportion (95% CI)": marks.get(row["quality"], found) + labels,
        "Hatchery-origin": bounded(row["bound"], fish(row["n_hatchery"])),
        "Method": method(row["method"]) if row["p_hatchery"] is not None else "",
    }


def _reading(row: Row) -> str:
    """One row in words, for a reader who is new to the table."""
    return (
        f"How to read it: in {row['survey_year']}, {row['name']} had {fish(row['total'])} fish. "
        f"About {fish(row['n_hatchery'])} of them, or {share(row['p_hatchery'])},\n"
        "came from hatcheries. The brackets hold the 95% confidence interval (CI)."
    )
