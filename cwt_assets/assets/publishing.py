"""Publishing a year, whole or not at all."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import dagster as dg
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.assets.failures import recording_failure
from cwt_assets.assets.project import FORCE_TAG, SURVEY_YEARS, ProjectResource
from cwt_assets.assets.results import markdown_table, materialized, spec
from cwt_assets.assets.steps import YEARLY_ASSETS
from cwt_assets.errors import CwtError
from cwt_assets.intake.scan import raw_paths
from cwt_assets.issues import SEVERITIES, Issue
from cwt_assets.schemas.records import DataIssues, Versions
from cwt_assets.store import versions as store
from cwt_assets.store.drafts import Draft, load_draft
from cwt_assets.store.kept_files import damaged_files, restore
from cwt_assets.store.losses import lost_rows
from cwt_assets.store.objects import Stored, digest, get, is_sound, put
from cwt_assets.store.project import Project

_TABLES = sorted(key.to_user_string() for assets in YEARLY_ASSETS for key in assets.keys)
_READ = {
    key.to_user_string()
    for assets in YEARLY_ASSETS
    for s in assets.specs
    for key in (d.asset_key for d in s.deps)
}
# The last tables of the flow stand for all, which keeps the lineage readable.
_LAST = [name for name in _TABLES if name not in _READ]
_HEADLINES = {"hatchery_proportions": "p_hatchery", "escapement": "estimate"}


@dg.multi_asset(
    specs=[spec(DataIssues, "publishing", _LAST), spec(Versions, "publishing", ["data_issues"])],
    partitions_def=SURVEY_YEARS,
)
def publish(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
    """Check the year's draft again, since any asset can be launched alone, and publish it."""
    project, year = folder.project, int(context.partition_key)
    draft = load_draft(project, year)
    issues = sorted(draft.issues, key=lambda issue: (SEVERITIES.index(issue.severity), issue.code))
    with recording_failure(project, year, draft.provenance.input_key, issues):
        _verify(project, draft)
        if FORCE_TAG not in context.run.tags:
            _keep_good_estimates(project, draft, issues)
        losses = lost_rows(project, draft)
        issues = losses + issues
        stored = put(project.objects, DataIssues.conform(map(asdict, issues)))
        tables = draft.tables | {"data_issues": stored}
        manifest = store.publish(project, draft.provenance, tables, losses)
    counts = {
        f"{level}s": sum(i.severity == level for i in issues) for level in ("error", "warning")
    }
    listed = [{"severity": issue.severity, "problem": str(issue)} for issue in issues]
    yield materialized("data_issues", stored, **counts, problems=markdown_table(listed))
    yield dg.MaterializeResult(
        asset_key="versions",
        data_version=dg.DataVersion(digest({name: s.hash for name, s in manifest.tables.items()})),
        metadata={
            "dagster/row_count": manifest.version,
            "version": manifest.version,
            "published at": manifest.published_at,
            "code version": manifest.code_version,
            "files": markdown_table(
                [{"file": f, "sha256": h[:12]} for f, h in manifest.files.items()]
            ),
        },
    )


def _verify(project: Project, draft: Draft) -> None:
    if fatal := [issue for issue in draft.issues if issue.stops == "year"]:
        raise CwtError(str(fatal[0]))
    sound = {name for name, stored in draft.tables.items() if is_sound(project.objects, stored)}
    if unready := [name for name in _TABLES if name not in sound] + draft.outdated_tables():
        raise CwtError(
            f"Materialize these first, as they are absent or outdated: {', '.join(unready)}."
        )
    for row in get(project.objects, draft.tables["raw_files"]).to_pylist():
        if row["rows_read"] != row["rows_kept"] + row["rows_set_aside"]:
            raise CwtError(f"The rows of {row['file']} do not add up.")
    for name, sha256 in damaged_files(project, draft.provenance.files).items():
        if not restore(project, sha256, raw_paths(project).values()):
            raise CwtError(f"The kept copy of {name} is damaged, and the file changed. Run again.")


def _keep_good_estimates(project: Project, draft: Draft, issues: list[Issue]) -> None:
    """A fault in a file must not replace a published estimate with nothing."""
    published = next(reversed(store.history(project, draft.provenance.year)), None)
    errors = [issue for issue in issues if issue.severity == "error"]
    if not errors or not published or store.damaged_tables(project, published):
        return

    def estimated(tables: dict[str, Stored]) -> set[tuple[str, str]]:
        found = set()
        for name, column in _HEADLINES.items():
            rows: pa.Table = get(project.objects, tables[name]).filter(pc.field(column).is_valid())
            found |= {(name, survey) for survey in rows["survey"].to_pylist()}
        return found

    for _, survey in sorted(estimated(published.tables) - estimated(draft.tables)):
        if cause := next((i for i in errors if i.survey in (survey, None)), None):
            raise CwtError(
                f"Version {published.version} stays current, because {survey} would lose its "
                f"estimate. {cause} To publish the other surveys anyway, use cwt run --force."
            )
