"""Whether what spans the years is up to date. A run with nothing to do asks, so it is light."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from cwt_assets.intake.plan import YearState, last_year
from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.settings import Settings
from cwt_assets.store import cohorts, duckdb_file
from cwt_assets.store.broods import BROODS
from cwt_assets.store.catalog import SPANNING, is_whole, is_written, load_catalog
from cwt_assets.store.code_version import page_version
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.fetches import fetch_problems
from cwt_assets.store.objects import digest, file_hash
from cwt_assets.store.project import Project
from cwt_assets.store.spanning import Spanning
from cwt_assets.store.versions import damaged_tables
from cwt_assets.store.years import version_rows


def cohort_paths(project: Project, settings: Settings) -> dict[str, Path]:
    """Every file that a cohort names, by that name."""
    names = sorted({name for cohort in settings.cohorts.values() for name in cohort.all_files})
    return {name: project.folder / name.replace("\\", "/") for name in names}


def general_issues(scan: Scan) -> list[Issue]:
    """The problems that belong to no year that can be run."""
    issues = [issue for part in scan.parts for issue in part.issues if issue.survey_year is None]
    for part in scan.parts:
        for year in sorted(year for year in part.years if year > last_year()):
            message = f"The survey year {year} has not begun, so its rows are not used. Correct it."
            issues.append(Issue("error", "future_year", message, file=part.file, value=str(year)))
    problems = fetch_problems(scan.project) if scan.settings.rmis else []
    issues += [name.issue for name in scan.unmatched]
    return issues + [Issue("warning", "fetch_failed", problem) for problem in problems]


def project_key(scan: Scan) -> str:
    """Of everything that a result across years could be handed."""
    hashes = {}
    for name, path in cohort_paths(scan.project, scan.settings).items():
        with suppress(OSError):
            hashes[name] = file_hash(path)
    files = [file.key for file in scan.files]
    return digest(files, hashes, scan.settings_file, version_rows(scan.project), page_version())


def catalog_key(scan: Scan, states: list[YearState]) -> str:
    """The same with the rest of what the catalog shows."""
    years = [(state.year, state.state, state.why) for state in states]
    shown = [kind.shown(scan.project).model_dump() for kind in SPANNING]
    return digest(project_key(scan), years, shown, fetch_problems(scan.project))


def is_refreshed(scan: Scan, states: list[YearState]) -> bool:
    """Whether the cohorts, the catalog, cwt.duckdb and the pages all show the project as it is."""
    project, catalog = scan.project, load_catalog(scan.project)
    return (
        catalog is not None
        and catalog.key == catalog_key(scan, states)
        and is_whole(project, catalog)
        and cohorts_are_current(scan)
        and _are_current(scan, BROODS)
        and duckdb_file.is_up_to_date(project)
        and is_written(project, project.report(), catalog.key)
        and all(project.report(year).exists() for year in catalog.current_years)
    )


def cohorts_are_current(scan: Scan) -> bool:
    """With their pages."""
    pages = (
        cohorts.report_path(scan.project, name) for name in COHORTS.shown(scan.project).versions
    )
    return _are_current(scan, COHORTS) and all(page.exists() for page in pages)


def _are_current(scan: Scan, kind: Spanning[Any]) -> bool:
    """One that failed is tried again: the cause may have been a full disk."""
    project, shown = scan.project, kind.shown(scan.project)
    if shown.key != project_key(scan) or any(issue.severity == "error" for issue in shown.issues):
        return False
    current = kind.current(project)
    return shown.versions == {name: m.version for name, m in current.items()} and not any(
        damaged_tables(project, manifest) for manifest in current.values()
    )
