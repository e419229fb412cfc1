"""Which years need a run. Dagster never skips work, so unchanged years are not launched at all."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Literal

from cwt_assets.code_version import code_version
from cwt_assets.intake.cohorts import cohorts_are_current
from cwt_assets.intake.parts import cache_entry
from cwt_assets.intake.scan import Mapper, Scan
from cwt_assets.issues import Issue
from cwt_assets.store import duckdb_file, versions
from cwt_assets.store.catalog import is_whole, load_catalog
from cwt_assets.store.fetches import fetch_problems
from cwt_assets.store.objects import digest
from cwt_assets.store.project import Project, Record, load_if_sound


class Appraisal(Record):
    """A year's inputs as they are now, for a year whose files changed since it was published."""

    fingerprint: str
    files: dict[str, str]
    settings_hash: str
    issues: list[Issue]


@dataclass(frozen=True)
class YearState:
    """Where a year stands. `issues` are those that its published version does not hold."""

    year: int
    state: Literal["current", "new", "out of date", "failed"]
    manifest: versions.Manifest | None
    why: str = ""
    issues: tuple[Issue, ...] = ()

    @property
    def needs_run(self) -> bool:
        """A failed year is tried again: the cause may have been a full disk."""
        return self.state != "current"


def year_states(scan: Scan, mapper: Mapper = map) -> list[YearState]:
    """Every year that has rows or a version, in order."""
    project = scan.project
    years = {year for year in scan.years if year <= last_year()} | {*versions.stored_years(project)}
    manifests = {year: versions.current(project, year) for year in sorted(years)}
    moved = [y for y, m in manifests.items() if m and m.input_key != scan.input_key(y)]
    appraisals = {
        y: load_if_sound(Appraisal, cache_entry(project, scan.input_key(y))) for y in moved
    }
    unknown = [year for year in moved if appraisals[year] is None]
    appraisals |= dict(mapper(partial(_appraise, scan), unknown))
    return [
        _state(scan, year, manifest, appraisals.get(year)) for year, manifest in manifests.items()
    ]


def last_year() -> int:
    """Late-fall runs take the name of the year after the one in which they begin."""
    return date.today().year + 1


def _appraise(scan: Scan, year: int) -> tuple[int, Appraisal]:
    # Imported here so that a run with nothing to do never loads pandas.
    from cwt_assets.intake.year import year_inputs

    inputs = year_inputs(scan, year)
    appraisal = Appraisal(
        fingerprint=inputs.provenance.fingerprint,
        files=inputs.provenance.files,
        settings_hash=digest(inputs.provenance.settings),
        issues=inputs.issues,
    )
    appraisal.save(cache_entry(scan.project, scan.input_key(year)))
    return year, appraisal


def _state(
    scan: Scan, year: int, manifest: versions.Manifest | None, appraisal: Appraisal | None
) -> YearState:
    issues = tuple(appraisal.issues) if appraisal else ()
    same = manifest and (appraisal is None or appraisal.fingerprint == manifest.fingerprint)
    damaged = versions.damaged_tables(scan.project, manifest) if manifest and same else []
    if same and not damaged:
        return YearState(year, "current", manifest, issues=issues)
    if failure := versions.last_failure(scan.project, year, scan.input_key(year)):
        return YearState(year, "failed", manifest, failure.reason, tuple(failure.issues))
    if manifest is None and year in versions.stored_years(scan.project):
        why = "Damaged in the store: the manifest of its newest version."
        return YearState(year, "out of date", None, why)
    if manifest is None:
        return YearState(year, "new", None, "It has not been run.")
    if appraisal is None or damaged:
        return YearState(
            year, "out of date", manifest, f"Damaged in the store: {', '.join(damaged)}."
        )
    files = sorted({name for name, _ in manifest.files.items() ^ appraisal.files.items()})
    causes = [
        *files,
        *(["the settings"] if digest(manifest.settings) != appraisal.settings_hash else []),
        *(["cwt-assets"] if manifest.code_version != code_version() else []),
    ]
    return YearState(
        year, "out of date", manifest, f"Changed: {', '.join(causes) or 'cwt.toml'}.", issues
    )


def general_issues(scan: Scan) -> list[Issue]:
    """The problems that belong to no year that can be run."""
    issues = [issue for part in scan.parts for issue in part.issues if issue.survey_year is None]
    for part in scan.parts:
        for year in sorted(year for year in part.years if year > last_year()):
            message = f"The survey year {year} has not begun, so its rows are not used. Correct it."
            issues.append(Issue("error", "future_year", message, file=part.file, value=str(year)))
    return issues + [name.issue for name in scan.unmatched] + _fetch_issues(scan)


def _fetch_issues(scan: Scan) -> list[Issue]:
    problems = fetch_problems(scan.project) if scan.settings.rmis else []
    return [Issue("warning", "fetch_failed", problem) for problem in problems]


def catalog_key(scan: Scan, states: list[YearState]) -> str:
    """Changes with anything that the catalog shows."""
    years = [(s.year, s.state, s.why, s.manifest and s.manifest.version) for s in states]
    files, fetch = [file.key for file in scan.files], [i.message for i in _fetch_issues(scan)]
    return digest(files, scan.settings_file, years, fetch, code_version())


def lacks_report(project: Project, state: YearState) -> bool:
    """A run may have been stopped between publishing a year and writing its report."""
    published = state.manifest and datetime.fromisoformat(state.manifest.published_at).timestamp()
    return _written(project.report(state.year)) < (published or 0)


def is_refreshed(scan: Scan, states: list[YearState]) -> bool:
    """Whether the catalog, cwt.duckdb and the report across years all show the project as it is."""
    project, catalog = scan.project, load_catalog(scan.project)
    return (
        catalog is not None
        and catalog.key == catalog_key(scan, states)
        and is_whole(project, catalog)
        and cohorts_are_current(scan)
        and duckdb_file.is_up_to_date(project)
        and _written(project.report()) >= _written(project.catalog)
    )


def _written(path: Path) -> float:
    return path.stat().st_mtime if path.exists() else -1
