"""The raw files and the clean tables read from them, taken together as one snapshot."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from cwt_assets.assets.failures import recording_failure
from cwt_assets.assets.project import FORCE_TAG, SURVEY_YEARS, ProjectResource
from cwt_assets.assets.results import check_spec, issues_check, markdown_table, materialized, spec
from cwt_assets.errors import CwtError
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.schemas.counts import RecoveredReleases, ReleasedGroups, UnmatchedNames
from cwt_assets.schemas.records import RawFiles
from cwt_assets.schemas.tables import INPUTS
from cwt_assets.steps.work import stored_inputs
from cwt_assets.store import versions
from cwt_assets.store.drafts import save_work

_TAGGED = ["releases", "release_groups", "recoveries", "carcasses", "head_results", "tag_counts"]
_CHECKS = [
    check_spec(
        "raw_files", "rows_accounted_for", "Rows read = rows kept + rows set aside.", blocking=True
    ),
    check_spec(
        "raw_files", "year_is_readable", "No fault leaves the whole year in doubt.", blocking=True
    ),
    *(check_spec(s.sql_name(), "rows_valid", "Every row passes its schema.") for s in INPUTS),
]


@dg.multi_asset(
    specs=[
        spec(RawFiles, "raw"),
        *(spec(schema, "inputs", ["raw_files"]) for schema in INPUTS),
        spec(RecoveredReleases, "counts", _TAGGED),
        spec(ReleasedGroups, "counts", ["releases", "release_groups", "recovered_releases"]),
        spec(UnmatchedNames, "counts", ["raw_files", "recovered_releases"]),
    ],
    check_specs=_CHECKS,
    partitions_def=SURVEY_YEARS,
)
def read_files(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
    """Read, validate and store the year's rows."""
    project, year = folder.project, int(context.partition_key)
    files = scan(project)
    # The UI offers every year since 1973, and a version is never deleted.
    if not (
        year in {*files.years, *versions.stored_years(project)} or FORCE_TAG in context.run.tags
    ):
        raise CwtError(f"The files hold nothing for {year}, so there is nothing to publish.")
    with recording_failure(project, year, files.input_key(year)):
        inputs = year_inputs(files, year)
        work = stored_inputs(project, inputs)
    save_work(project, inputs.provenance, "read_files", work)
    stored = work.outputs

    accounts = inputs.tables["raw_files"].drop_columns(["survey_year", "sha256"]).to_pylist()
    lost = [r for r in accounts if r["rows_read"] != r["rows_kept"] + r["rows_set_aside"]]
    fatal = [issue for issue in inputs.issues if issue.stops == "year"]
    if lost or fatal:
        reason = str(fatal[0]) if fatal else f"The rows of {lost[0]['file']} do not add up."
        failure = versions.Failure(
            input_key=inputs.provenance.input_key, reason=reason, issues=inputs.issues
        )
        versions.record_failure(project, year, failure)

    yield materialized("raw_files", stored["raw_files"], files=markdown_table(accounts))
    for name in (
        *(schema.sql_name() for schema in INPUTS),
        "recovered_releases",
        "released_groups",
        "unmatched_names",
    ):
        sources = [row for row in accounts if row["table_name"] == name]
        yield materialized(
            name, stored[name], **({"files": markdown_table(sources)} if sources else {})
        )
    for schema in INPUTS:
        yield issues_check(schema.sql_name(), "rows_valid", inputs.issues + inputs.file_issues)
    for check, problems in (
        ("rows_accounted_for", lost),
        ("year_is_readable", [{"problem": str(i)} for i in fatal]),
    ):
        yield dg.AssetCheckResult(
            asset_key="raw_files",
            check_name=check,
            passed=not problems,
            metadata={"problems": markdown_table(problems)} if problems else {},
        )
