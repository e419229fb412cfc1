"""The cohorts, downstream of every published year."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from cwt_assets.assets.project import ProjectResource
from cwt_assets.assets.results import markdown_table, spec
from cwt_assets.intake.scan import scan
from cwt_assets.report.cohorts import write_cohorts
from cwt_assets.schemas.cohorts import COHORT_TABLES, Cohorts
from cwt_assets.settings import load_settings
from cwt_assets.steps.cohorts.updating import update_cohorts
from cwt_assets.store import cohorts as store
from cwt_assets.store.objects import digest

_CHECK = dg.AssetCheckSpec(
    "no_gaps", asset="cohorts", description="Every cohort was reconstructed, with no warning."
)


@dg.multi_asset(
    specs=[spec(s, "cohorts", ["versions" if s is Cohorts else "cohorts"]) for s in COHORT_TABLES],
    check_specs=[_CHECK],
    can_subset=True,
)
def reconstruction(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
    """Each entry of [cohorts] in cwt.toml. Without any, only the first table is recorded."""
    project, shown = folder.project, store.load_shown(folder.project)
    has_work = bool(load_settings(project.folder).cohorts or shown.key)
    if has_work:
        shown = update_cohorts(scan(project))
    current = store.current(project).values()
    listed = [{"cohort": m.cohort, "version": m.version, "years": len(m.years)} for m in current]
    for name in (schema.sql_name() for schema in (COHORT_TABLES if has_work else [Cohorts])):
        if dg.AssetKey(name) in context.selected_asset_keys:
            parts = [m.tables[name] for m in current if name in m.tables]
            yield dg.MaterializeResult(
                asset_key=name,
                data_version=dg.DataVersion(digest([stored.hash for stored in parts])),
                metadata={
                    "dagster/row_count": sum(stored.rows for stored in parts),
                    "versions": markdown_table(listed),
                },
            )
    if has_work and _CHECK.key in context.selected_asset_check_keys:
        problems = [{"severity": i.severity, "problem": i.message} for i in shown.issues]
        failed = any(issue.severity == "error" for issue in shown.issues)
        yield dg.AssetCheckResult(
            passed=not problems,
            severity=dg.AssetCheckSeverity.ERROR if failed else dg.AssetCheckSeverity.WARN,
            metadata={"problems": markdown_table(problems)},
        )


@dg.asset(deps=["cohort_ages"], group_name="cohorts")
def cohort_reports(folder: ProjectResource) -> dg.MaterializeResult[Any]:
    """A page for each cohort."""
    paths = write_cohorts(folder.project)
    return dg.MaterializeResult(metadata={"pages": markdown_table([{"path": p} for p in paths])})
