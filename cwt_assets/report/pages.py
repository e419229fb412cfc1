"""Writing the reports: single HTML files with no script, and nothing fetched from anywhere."""

from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import duckdb
import jinja2

from cwt_assets import sql
from cwt_assets.issues import Issue, counted
from cwt_assets.report import plots, wording
from cwt_assets.report.changes import compare
from cwt_assets.report.rows import Row, grouped
from cwt_assets.store import cohorts, database, versions
from cwt_assets.store.project import DamagedError, Project, replacing

# A coastwide year has thousands of strata. The rest are in the tables, and in `cwt export`.
OWN_SURVEYS_IN_DETAIL, STRATA_IN_DETAIL, SERIES = 40, 6, 9
_PER_SURVEY = (
    *("hatchery_proportions", "escapement", "escapement_periods", "clip_tests", "composition"),
    *("escapement_bootstraps", "proportion_bootstraps"),
)


@dataclass(frozen=True)
class Page:
    """A written report. `plots` holds its key plots for the Dagster UI, as data URIs by title."""

    path: Path
    plots: dict[str, str]


def write_year(project: Project, manifest: versions.Manifest) -> Page:
    """The report of one version of a year."""
    with database.connect_version(project, manifest) as connection:
        connection.execute(sql.text("report/year"))
        rows = partial(_rows, connection)
        surveys = rows("FROM report_surveys")
        spawning = [survey for survey in surveys if survey["is_spawning"]]
        drawn = _drawn(
            shares=plots.shares(spawning or surveys),
            composition=plots.composition(rows("FROM report_composition")),
        )
        names = versions.labels(project, manifest.year)
        path = _write(
            project.report(manifest.year),
            "year.html",
            rows=rows,
            manifest=manifest,
            labels=[name for name in names if names[name] == manifest.version],
            surveys=surveys,
            spawning=spawning,
            details=_details(connection, surveys),
            changes=_changes(project, manifest),
            plots=drawn,
        )
    return Page(path, drawn)


def write_overview(project: Project) -> Page:
    """The report across the current versions of all years."""
    with database.connect(project) as connection:
        connection.execute(sql.text("report/year") + sql.text("report/overview"))
        rows = partial(_rows, connection)
        series = sorted(
            grouped(rows("FROM report_trends"), "name").values(),
            key=lambda s: (not s[0]["is_own"], -sum(r["total"] or r["n_hatchery"] or 0 for r in s)),
        )
        drawn = _drawn(
            spawners=plots.spawner_trends(series[:SERIES]),
            shares=plots.share_trends(series[:SERIES]),
            harvest=plots.harvest_trends(rows("FROM report_harvest_trends")),
        )
        pages = {n: cohorts.report_path(project, n) for n in cohorts.load_shown(project).versions}
        path = _write(
            project.report(), "overview.html", rows=rows, series=series, plots=drawn, cohorts=pages
        )
    return Page(path, drawn)


def _rows(connection: duckdb.DuckDBPyConnection, statement: str, *parameters: object) -> list[Row]:
    return database.as_rows(connection.execute(statement, parameters or None))


def _drawn(**drawings: str | None) -> dict[str, str]:
    return {title: uri for title, uri in drawings.items() if uri}


def _details(connection: duckdb.DuckDBPyConnection, surveys: list[Row]) -> list[Row]:
    """The surveys that get a section of their own, each with its rows of every table."""
    own = [survey for survey in surveys if survey["is_own"]]
    strata = [s for s in surveys if not s["is_own"] and s["is_spawning"] and s["p_hatchery"]]
    chosen = own[:OWN_SURVEYS_IN_DETAIL] + strata[:STRATA_IN_DETAIL]
    names = [survey["survey"] for survey in chosen]
    tables = {
        table: grouped(_rows(connection, f"FROM {table} WHERE survey IN ?", names), "survey")
        for table in (_PER_SURVEY if names else ())
    }
    details = [s | {table: found[s["survey"]] for table, found in tables.items()} for s in chosen]
    return [detail | {"plot": plots.evidence(detail)} for detail in details]


def _changes(project: Project, manifest: versions.Manifest) -> object:
    """The changes since the version before, or why they cannot be shown."""
    if manifest.version == 1:
        return "This is the first version of the year."
    try:
        return compare(
            project, versions.find(project, manifest.year, manifest.version - 1), manifest
        )
    except DamagedError as reason:
        return str(reason)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    environment.globals |= {"counted": counted, "Issue": Issue, "words": wording}
    return environment


def _write(path: Path, template: str, **values: Any) -> Path:
    with replacing(path) as draft:
        draft.write_text(_templates().get_template(template).render(values), encoding="utf-8")
    return path
