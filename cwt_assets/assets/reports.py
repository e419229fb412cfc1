"""The HTML reports, with their key plots shown in the Dagster UI."""

from typing import Any

import dagster as dg

from cwt_assets.assets.project import SURVEY_YEARS, ProjectResource
from cwt_assets.report.pages import Page, write_overview, write_year
from cwt_assets.store import versions
from cwt_assets.store.objects import file_hash


def _result(page: Page) -> dg.MaterializeResult[Any]:
    plots = {title: dg.MetadataValue.md(f"![]({uri})") for title, uri in page.plots.items()}
    return dg.MaterializeResult(
        data_version=dg.DataVersion(file_hash(page.path)[:32]),
        metadata={"path": dg.MetadataValue.path(page.path), **plots},
    )


@dg.asset(deps=["versions"], partitions_def=SURVEY_YEARS, group_name="publishing")
def report(context: dg.AssetExecutionContext, folder: ProjectResource) -> dg.MaterializeResult[Any]:
    """The year's report: one HTML file, readable offline and in print."""
    project = folder.project
    return _result(write_year(project, versions.find(project, int(context.partition_key))))


@dg.asset(deps=["database"], group_name="publishing")
def overview_report(folder: ProjectResource) -> dg.MaterializeResult[Any]:
    """The report across years: trends, and what needs attention."""
    return _result(write_overview(folder.project))
