"""The cohorts and the broods, downstream of every published year."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg

from cwt_assets.assets.project import ProjectResource, scanned
from cwt_assets.assets.results import markdown_table, problems_check, spec
from cwt_assets.intake.catalog import notices
from cwt_assets.intake.plan import year_states
from cwt_assets.report.cohorts import write_cohorts
from cwt_assets.schemas.cohorts import COHORT_TABLES
from cwt_assets.schemas.status import BROOD_TABLES
from cwt_assets.steps.cohorts.gathering import COLUMNS
from cwt_assets.steps.cohorts.updating import update_cohorts
from cwt_assets.steps.status.updating import BROODS_READ, update_broods
from cwt_assets.store.broods import BROODS, BroodManifest
from cwt_assets.store.code_version import page_version
from cwt_assets.store.cohorts import COHORTS, CohortManifest
from cwt_assets.store.objects import digest
from cwt_assets.store.spanning import Shown

_CHECK = dg.AssetCheckSpec(
    "no_gaps", asset="cohorts", description="Every cohort was reconstructed, with no warning."
)
_BROODS_CHECK = dg.AssetCheckSpec(
    "all_estimated", asset="broods", description="Every population's broods were estimated."
)
COHORT_NAMES = [schema.sql_name() for schema in COHORT_TABLES]
BROOD_NAMES = [schema.sql_name() for schema in BROOD_TABLES]


@dg.multi_asset(
    specs=[spec(schema, "cohorts", ["versions", "releases", *COLUMNS]) for schema in COHORT_TABLES],
    check_specs=[_CHECK],
    can_subset=True,
)
def reconstruction(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
    """Each entry of [cohorts] in cwt.toml. Without any, the tables are empty."""
    shown = update_cohorts(scanned(folder.project))
    yield from _results(context, COHORTS.current(folder.project), shown, COHORT_NAMES, _CHECK)


@dg.multi_asset(
    specs=[spec(schema, "broods", ["versions", *BROODS_READ]) for schema in BROOD_TABLES],
    check_specs=[_BROODS_CHECK],
    can_subset=True,
)
def brood_tables(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
    """Each population with natural-origin ages. Without any, the tables are empty."""
    shown = update_broods(scanned(folder.project))
    yield from _results(context, BROODS.current(folder.project), shown, BROOD_NAMES, _BROODS_CHECK)


def _results(
    context: dg.AssetExecutionContext,
    current: Mapping[str, CohortManifest | BroodManifest],
    shown: Shown,
    tables: list[str],
    check: dg.AssetCheckSpec,
) -> Iterator[Any]:
    listed = [{"name": n, "version": m.version, "years": len(m.years)} for n, m in current.items()]
    for name in (name for name in tables if dg.AssetKey(name) in context.selected_asset_keys):
        parts = [m.tables[name] for m in current.values() if name in m.tables]
        yield dg.MaterializeResult(
            asset_key=name,
            data_version=dg.DataVersion(digest([stored.hash for stored in parts])),
            metadata={
                "dagster/row_count": sum(stored.rows for stored in parts),
                "versions": markdown_table(listed),
            },
        )
    if check.key in context.selected_asset_check_keys:
        failed = any(issue.severity == "error" for issue in shown.issues)
        yield problems_check(tables[0], check.name, map(str, shown.issues), is_error=failed)


@dg.asset(deps=COHORT_NAMES, group_name="cohorts", code_version=page_version())
def cohort_reports(folder: ProjectResource) -> dg.MaterializeResult[Any]:
    """A page for each cohort."""
    files = scanned(folder.project)
    paths = write_cohorts(folder.project, notices(files, year_states(files)))
    return dg.MaterializeResult(metadata={"pages": markdown_table([{"path": p} for p in paths])})
