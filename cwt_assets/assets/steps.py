"""The assets of one survey year: one definition for each step, and then publishing."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import dagster as dg

from cwt_assets.assets.headlines import headline
from cwt_assets.assets.inputs import read_files
from cwt_assets.assets.project import FORCE_TAG
from cwt_assets.assets.results import check_spec, issues_check, markdown_table, materialized, spec
from cwt_assets.assets.yearly import recording_failure, todays_draft, yearly
from cwt_assets.issues import worst_first
from cwt_assets.schemas.records import DataIssues, Versions
from cwt_assets.steps import publishing
from cwt_assets.steps.flow import STEPS, Step
from cwt_assets.store.objects import digest, get
from cwt_assets.store.project import Project


def _assets(step: Step) -> dg.AssetsDefinition:
    first, check = step.schemas[0].sql_name(), step.check
    specs = [spec(schema, step.stage, step.reads) for schema in step.schemas]

    @yearly(step.name, specs, [check_spec(first, *check)] if check else [])
    def assets(context: dg.AssetExecutionContext, project: Project, year: int) -> Iterator[Any]:
        draft = todays_draft(context, project, year)
        with recording_failure(project, year, draft.provenance.input_key, draft.reading.issues):
            done = publishing.work(project, draft, step)
        for table, stored in done.outputs.items():
            shown = headline(table, partial(get, project.objects, stored))
            yield materialized(table, stored, **shown)
        if check:
            yield issues_check(first, check[0], done.issues)

    return assets


STEP_ASSETS = [_assets(step) for step in STEPS]
_TABLES = sorted(key.path[0] for assets in (read_files, *STEP_ASSETS) for key in assets.keys)


@yearly(
    "publish",
    [
        spec(DataIssues, "publishing", _TABLES),
        spec(Versions, "publishing", [*_TABLES, "data_issues"]),
    ],
)
def publish(context: dg.AssetExecutionContext, project: Project, year: int) -> Iterator[Any]:
    """Check the year's draft again, since any asset can be launched alone, and publish it."""
    draft = todays_draft(context, project, year)
    found = worst_first(draft.reading.issues + publishing.step_issues(draft))
    with recording_failure(project, year, draft.provenance.input_key, found):
        manifest, done = publishing.publish(project, draft, force=FORCE_TAG in context.run.tags)
    counts = {f"{s}s": sum(i.severity == s for i in done.issues) for s in ("error", "warning")}
    listed = markdown_table([{"severity": i.severity, "problem": str(i)} for i in done.issues])
    yield materialized("data_issues", done.outputs["data_issues"], **counts, problems=listed)
    metadata: dict[str, Any] = {"dagster/row_count": 0, "version": "None: the year has no rows."}
    if manifest:
        metadata = {
            "dagster/row_count": manifest.version,
            "version": manifest.version,
            "published at": manifest.published_at,
            "code version": manifest.code_version,
            "files": markdown_table(
                [{"file": f, "sha256": h[:12]} for f, h in manifest.files.items()]
            ),
        }
    hashes = {name: stored.hash for name, stored in manifest.tables.items()} if manifest else {}
    yield dg.MaterializeResult(
        asset_key="versions", data_version=dg.DataVersion(digest(hashes)), metadata=metadata
    )
