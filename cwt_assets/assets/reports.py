"""What users open: the reports, with their key plots shown in the Dagster UI, and cwt.duckdb."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from cwt_assets.assets.project import SURVEY_YEARS, ProjectResource, scanned
from cwt_assets.assets.results import markdown_table, problems_check
from cwt_assets.assets.spanning import BROOD_NAMES, COHORT_NAMES
from cwt_assets.assets.yearly import todays_draft
from cwt_assets.intake.across_years import general_issues
from cwt_assets.intake.catalog import as_of_today, write_catalog
from cwt_assets.intake.code_lists import code_lists
from cwt_assets.intake.plan import year_states
from cwt_assets.report.pages import Page, write_pages, write_year
from cwt_assets.store import duckdb_file
from cwt_assets.store.code_version import page_version
from cwt_assets.store.objects import digest, file_hash
from cwt_assets.store.years import version_rows, year_versions

_PUBLISHED = ["versions", *COHORT_NAMES, *BROOD_NAMES]
_CHECKS = [
    dg.AssetCheckSpec("years_current", asset="database", description="No year awaits a run."),
    dg.AssetCheckSpec("files_valid", asset="database", description="No file or name is at fault."),
]


def _result(page: Page) -> dg.MaterializeResult[Any]:
    plots = {title: dg.MetadataValue.md(f"![]({plot.wide})") for title, plot in page.plots.items()}
    return dg.MaterializeResult(
        data_version=dg.DataVersion(file_hash(page.path)[:32]),
        metadata={"path": dg.MetadataValue.path(page.path), **plots},
    )


@dg.asset(
    deps=["versions"],
    partitions_def=SURVEY_YEARS,
    group_name="publishing",
    code_version=page_version(),
)
def report(context: dg.AssetExecutionContext, folder: ProjectResource) -> dg.MaterializeResult[Any]:
    """The year's report: one HTML file, readable offline and in print."""
    project, year = folder.project, int(context.partition_key)
    read = todays_draft(context, project, year).provenance
    if (manifest := year_versions(project, year).current()) is None:
        return dg.MaterializeResult(metadata={"path": "None: the year has no version."})
    if not manifest.is_made_from(read):
        raise dg.Failure(f"{year} has changed. Materialize versions first.", allow_retries=False)
    is_new = manifest.input_key == read.input_key
    return _result(
        write_year(project, manifest if is_new else as_of_today(scanned(project), manifest))
    )


@dg.asset(
    deps=_PUBLISHED,
    group_name="publishing",
    kinds={"duckdb"},
    check_specs=_CHECKS,
    code_version=page_version(),
)
def database(folder: ProjectResource) -> Iterator[Any]:
    """cwt.duckdb: every year's current version, as real tables with column comments."""
    write_catalog(files := scanned(project := folder.project))
    duckdb_file.refresh(project)
    rows = [row for row in version_rows(project) if row["is_current"]]
    shown = [
        {name: row[name] for name in ("survey_year", "version", "label")} for row in rows[::-1]
    ]
    yield dg.MaterializeResult(
        data_version=dg.DataVersion(digest(rows)),
        metadata={
            "path": str(project.database),
            "years": len(rows),
            "current": markdown_table(shown),
        },
    )
    waiting = [f"{s.year}, {s.state}: {s.why}" for s in year_states(files) if s.state != "current"]
    yield problems_check("database", "years_current", waiting)
    faults = [i for i in general_issues(files) + code_lists(files).issues if i.severity != "info"]
    is_error = any(issue.severity == "error" for issue in faults)
    yield problems_check("database", "files_valid", map(str, faults), is_error=is_error)


@dg.asset(deps=_PUBLISHED, group_name="publishing", code_version=page_version())
def overview_report(folder: ProjectResource) -> dg.MaterializeResult[Any]:
    """The report across years: trends, and what needs attention."""
    return _result(write_pages(folder.project, write_catalog(scanned(folder.project))))
