"""The reports: a page for each year, one across years, and one for each population."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from cwt_assets import sql
from cwt_assets.names import SPECIES
from cwt_assets.report import html, plots
from cwt_assets.report.changes import compare
from cwt_assets.report.populations import matrices, write_populations
from cwt_assets.report.rows import Query, Row, grouped
from cwt_assets.report.svg import Drawing
from cwt_assets.store import cohorts, database
from cwt_assets.store.catalog import Catalog, Notices, is_written, page_key
from cwt_assets.store.code_version import page_version
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.objects import digest
from cwt_assets.store.project import DamagedError, Project, replacing
from cwt_assets.store.years import Manifest, current_years, year_versions

# A coastwide year has thousands of strata. The rest are in the tables, and in `cwt export`.
OWN_SURVEYS_IN_DETAIL, STRATA_IN_DETAIL, SERIES = 40, 6, 8
PLACES_IN_DETAIL = 40
_NONE = Notices()
_PER_SURVEY = (
    *("hatchery_proportions", "escapement", "escapement_periods", "clip_tests", "composition"),
    *("escapement_bootstraps", "proportion_bootstraps", "escapement_parts", "share_parts"),
    *("spawner_counts", "recapture_counts"),
)


@dataclass(frozen=True)
class Page:
    """A written report. `plots` holds its key plots for the Dagster UI, by title."""

    path: Path
    plots: dict[str, Drawing]


def write_pages(project: Project, catalog: Catalog) -> Page:
    """The report across years, after any year's that is absent or out of date."""
    for year, manifest in current_years(project).items():
        shown, notices = catalog.as_shown(manifest), catalog.notices
        if not is_written(project, project.report(year), _key(project, shown, notices)):
            # A year that is damaged keeps its page, and the index says that it awaits a run.
            with suppress(DamagedError) if year in notices.years else nullcontext():
                write_year(project, shown, notices)
    return _note(project, write_overview(project, catalog.notices), catalog.key)


def _key(project: Project, manifest: Manifest, notices: Notices) -> str:
    labels = year_versions(project, manifest.year).labels_of(manifest.version)
    own = notices.about([manifest.year]).model_dump_json()
    return digest(manifest.model_dump_json(), labels, own, page_version())


def _note(project: Project, page: Page, key: str) -> Page:
    with replacing(page_key(project, page.path)) as draft:
        draft.write_text(key)
    return page


def write_year(project: Project, manifest: Manifest, notices: Notices = _NONE) -> Page:
    """The report of one version of a year."""
    with database.connect_version(project, manifest) as tables:
        rows = _with_views(tables, "year")
        populations = rows("FROM report_populations")

        def largest(view: str) -> list[Row]:
            return rows(f"FROM {view} WHERE size_rank <= {PLACES_IN_DETAIL}")

        spawning = [row for row in populations if row["is_spawning"]]
        drawn = _drawn(
            shares=plots.shares(spawning or populations),
            composition=plots.composition(rows("FROM report_composition")),
        )
        path = html.write(
            project.report(manifest.year),
            "year.html",
            rows=rows,
            manifest=manifest,
            notices=notices.about([manifest.year]),
            labels=year_versions(project, manifest.year).labels_of(manifest.version),
            populations=populations,
            spawning=spawning,
            matrices=matrices(rows("FROM report_make_up")),
            groups=grouped(rows("FROM report_groups"), "hatchery"),
            places=grouped(rows("FROM report_places"), "hatchery"),
            types=grouped(rows("FROM report_types"), "hatchery"),
            compositions=grouped(largest("report_largest_compositions"), "size_rank"),
            ports=grouped(largest("report_ports"), "size_rank"),
            details=_details(rows),
            changes=_changes(project, manifest),
            plots=drawn,
        )
    return _note(project, Page(path, drawn), _key(project, manifest, notices))


def write_overview(project: Project, notices: Notices = _NONE) -> Page:
    """The report across the current versions of all years, and each population's page."""
    with database.connect(project) as tables:
        rows = _with_views(tables, "overview")
        populations = rows("FROM report_series")
        write_populations(project.report().with_name(html.POPULATIONS), rows, populations, notices)
        series = _leading_series(populations)
        drawn = _drawn(
            spawners=plots.spawner_trends(series),
            shares=plots.share_trends(series),
            harvest=plots.harvest_trends(rows("FROM report_harvest_trends")),
        )
        path = html.write(
            project.report(),
            "overview.html",
            rows=rows,
            notices=notices,
            regions=grouped(rows("FROM report_directory"), "region"),
            cohorts={n: cohorts.report_path(project, n) for n in COHORTS.current(project)},
            plots=drawn,
        )
    return Page(path, drawn)


def _with_views(tables: database.Tables, page: str) -> Query:
    parts = {
        "rows": sql.text("report/populations"),
        "parts": sql.text("populations/parts").format(
            shares="report_broods", columns="hatchery, age"
        ),
        "species": list(SPECIES),
    }
    tables.execute(sql.text("report/shared").format(**parts))
    tables.execute(sql.text(f"report/{page}"))
    return tables.rows


def _leading_series(populations: list[Row]) -> list[list[Row]]:
    """The user's own spawning grounds and then the largest, with a river's runs side by side."""
    known = (r for r in populations if r["is_spawning"] and (r["total"] or r["p_hatchery"]))
    series = [own for own in grouped(known, "population").values() if len(own) > 1]
    series.sort(key=lambda s: (not s[-1]["is_own"], -sum(row["total"] or 0 for row in s)))
    return sorted(series[:SERIES], key=lambda own: own[0]["population"])


def _drawn(**drawings: Drawing | None) -> dict[str, Drawing]:
    return {title: drawing for title, drawing in drawings.items() if drawing}


def _details(rows: Query) -> list[Row]:
    """The surveys that get a section of their own, each with its rows of every table."""
    chosen = rows(f"FROM report_surveys WHERE is_own LIMIT {OWN_SURVEYS_IN_DETAIL}") + rows(
        "FROM report_surveys WHERE NOT is_own AND is_spawning AND p_hatchery > 0 "
        f"LIMIT {STRATA_IN_DETAIL}"
    )
    names = [survey["survey"] for survey in chosen]
    found = {
        table: grouped(rows(f"FROM {table} WHERE survey IN ?", names), "survey")
        for table in (_PER_SURVEY if names else ())
    }
    details = [s | {table: own[s["survey"]] for table, own in found.items()} for s in chosen]
    return [detail | {"plot": plots.evidence(detail)} for detail in details]


def _changes(project: Project, manifest: Manifest) -> object:
    """The changes since the version before, or why they cannot be shown."""
    if manifest.version == 1:
        return "This is the first version of the year."
    try:
        return compare(
            project, year_versions(project, manifest.year).find(manifest.version - 1), manifest
        )
    except DamagedError as reason:
        return str(reason)
