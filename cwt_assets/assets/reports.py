"""What users open: the reports, with their key plots shown in the Dagster UI, and cwt.duckdb."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import dagster as dg

from cwt_assets.assets.project import SURVEY_YEARS, ProjectResource
from cwt_assets.assets.results import markdown_table
from cwt_assets.intake.catalog import write_catalog
from cwt_assets.intake.scan import scan
from cwt_assets.report.pages import Page, write_overview, write_year
from cwt_assets.store import duckdb_file, versions
from cwt_assets.store.objects import digest, file_hash
from cwt_assets.store.project import Project


def _result(page: Page, key: dg.AssetKey | None = None) -> dg.MaterializeResult[Any]:
    plots = {title: dg.MetadataValue.md(f"![]({uri})") for title, uri in page.plots.items()}
    return dg.MaterializeResult(
        asset_key=key,
        data_version=dg.DataVersion(file_hash(page.path)[:32]),
        metadata={"path": dg.MetadataValue.path(page.path), **plots},
    )


@dg.asset(deps=["versions"], partitions_def=SURVEY_YEARS, group_name="publishing")
def report(context: dg.AssetExecutionContext, folder: ProjectResource) -> dg.MaterializeResult[Any]:
    """The year's report: one HTML file, readable offline and in print."""
    project = folder.project
    return _result(write_year(project, versions.find(project, int(context.partition_key))))


_DATABASE = dg.AssetSpec(
    "database",
    deps=["versions", "cohorts"],
    description="cwt.duckdb: every year's current version, as real tables with column comments.",
    group_name="publishing",
    kinds={"duckdb"},
)
_OVERVIEW = dg.AssetSpec(
    "overview_report",
    deps=["database"],
    description="The report across years: trends, and what needs attention.",
    group_name="publishing",
)


@dg.multi_asset(specs=[_DATABASE, _OVERVIEW], can_subset=True)
def all_years(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
    """Both read the catalog and not each other, so they are made side by side."""
    project, wanted = folder.project, context.selected_asset_keys
    write_catalog(scan(project))
    with ThreadPoolExecutor(1) as thread:
        page = thread.submit(write_overview, project) if _OVERVIEW.key in wanted else None
        if _DATABASE.key in wanted:
            duckdb_file.refresh(project)
    if _DATABASE.key in wanted:
        yield _contents(project)
    if page:
        yield _result(page.result(), _OVERVIEW.key)


def _contents(project: Project) -> dg.MaterializeResult[Any]:
    rows = [row for row in versions.version_rows(project) if row["is_current"]]
    shown = [
        {name: row[name] for name in ("survey_year", "version", "label")} for row in rows[::-1]
    ]
    return dg.MaterializeResult(
        asset_key=_DATABASE.key,
        data_version=dg.DataVersion(digest(rows)),
        metadata={
            "path": str(project.database),
            "years": len(rows),
            "current": markdown_table(shown),
        },
    )
