"""The cohorts, downstream of every published year."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from cwt_assets.assets.project import ProjectResource, scanned
from cwt_assets.assets.results import markdown_table, problems_check, spec
from cwt_assets.report.cohorts import write_cohorts
from cwt_assets.schemas.cohorts import COHORT_TABLES
from cwt_assets.steps.cohorts.gathering import COLUMNS
from cwt_assets.steps.cohorts.updating import update_cohorts
from cwt_assets.store import cohorts as store
from cwt_assets.store.code_version import page_version
from cwt_assets.store.objects import digest

_CHECK = dg.AssetCheckSpec(
    "no_gaps", asset="cohorts", description="Every cohort was reconstructed, with no warning."
)


COHORT_NAMES = [schema.sql_name() for schema in COHORT_TABLES]


@dg.multi_asset(
    specs=[spec(schema, "cohorts", ["versions", "releases", *COLUMNS]) for schema in COHORT_TABLES],
    check_specs=[_CHECK],
    can_subset=True,
)
def reconstruction(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
    """Each entry of [cohorts] in cwt.toml. Without any, the tables are empty."""
    issues = update_cohorts(scanned(folder.project)).issues
    current = store.current(folder.project).values()
    listed = [{"cohort": m.cohort, "version": m.version, "years": len(m.years)} for m in current]
    for name in (n for n in COHORT_NAMES if dg.AssetKey(n) in context.selected_asset_keys):
        parts = [m.tables[name] for m in current if name in m.tables]
        yield dg.MaterializeResult(
            asset_key=name,
            data_version=dg.DataVersion(digest([stored.hash for stored in parts])),
            metadata={
                "dagster/row_count": sum(stored.rows for stored in parts),
                "versions": markdown_table(listed),
            },
        )
    if _CHECK.key in context.selected_asset_check_keys:
        failed = any(issue.severity == "error" for issue in issues)
        yield problems_check("cohorts", _CHECK.name, map(str, issues), is_error=failed)


@dg.asset(deps=COHORT_NAMES, group_name="cohorts", code_version=page_version())
def cohort_reports(folder: ProjectResource) -> dg.MaterializeResult[Any]:
    """A page for each cohort."""
    paths = write_cohorts(folder.project)
    return dg.MaterializeResult(metadata={"pages": markdown_table([{"path": p} for p in paths])})
