"""The raw files and the clean tables read from them, taken together as one snapshot."""

import warnings
from collections.abc import Iterator
from typing import Any

import dagster as dg

from cwt_assets.assets.project import SURVEY_YEARS, ProjectResource, scanned
from cwt_assets.assets.results import (
    check_spec,
    issues_check,
    markdown_table,
    materialized,
    problems_check,
    spec,
)
from cwt_assets.assets.yearly import recording_failure, yearly
from cwt_assets.intake.across_years import general_issues
from cwt_assets.intake.code_lists import code_lists
from cwt_assets.intake.plan import read_year
from cwt_assets.intake.scan import Scan
from cwt_assets.schemas.counts import RecoveredReleases, ReleasedGroups, UnmatchedNames
from cwt_assets.schemas.populations import PlaceNames
from cwt_assets.schemas.records import RawFiles
from cwt_assets.schemas.spawners import SuppliedParts
from cwt_assets.schemas.tables import INPUTS
from cwt_assets.steps.publishing import blocking_faults
from cwt_assets.store.drafts import Draft, begin_draft
from cwt_assets.store.objects import get
from cwt_assets.store.project import Project
from cwt_assets.store.years import Failure, failure_path

_FOLDER = dg.AssetSpec(
    "raw_folder",
    description="The files in raw/, and cwt.toml. A year's data version changes when its rows do.",
    group_name="raw",
)
_TAGGED = ["releases", "release_groups", "recoveries", "carcasses", "head_results", "tag_counts"]
_SPECS = [
    spec(RawFiles, "raw", ["raw_folder"]),
    *(spec(schema, "inputs", ["raw_files"]) for schema in INPUTS),
    spec(SuppliedParts, "inputs", ["raw_files"]),
    spec(PlaceNames, "populations", ["recoveries", "catch_samples", "releases", "locations"]),
    spec(RecoveredReleases, "counts", _TAGGED),
    spec(ReleasedGroups, "counts", ["releases", "release_groups", "recovered_releases"]),
    spec(UnmatchedNames, "counts", ["raw_files", *_TAGGED[1:], "recovered_releases"]),
]
_CHECKS = [
    check_spec(
        "raw_files", "rows_accounted_for", "Rows read = rows kept + rows set aside.", blocking=True
    ),
    check_spec(
        "raw_files", "year_is_readable", "No fault leaves the whole year in doubt.", blocking=True
    ),
    check_spec("raw_files", "files_used", "Every data file is read, and none loses to a copy."),
    *(check_spec(s.sql_name(), "rows_valid", "Every row passes its schema.") for s in INPUTS),
]


def _read(files: Scan, year: int) -> Draft:
    with recording_failure(files.project, year, files.input_key(year)):
        return read_year(files, year)


with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):

    @dg.multi_observable_source_asset(specs=[_FOLDER], partitions_def=SURVEY_YEARS)  # type: ignore[untyped-decorator]
    def raw_folder(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
        read = _read(scanned(folder.project), int(context.partition_key)).provenance
        yield dg.ObserveResult(asset_key=_FOLDER.key, data_version=dg.DataVersion(read.fingerprint))


@yearly(
    "read_files",
    _SPECS,
    _CHECKS,
)
def read_files(context: dg.AssetExecutionContext, project: Project, year: int) -> Iterator[Any]:
    """Read, validate and store the year's rows."""
    files = scanned(project)
    draft = _read(files, year)
    begin_draft(project, draft.model_copy(update={"run_id": context.run.run_id}))
    issues, raw_files = draft.reading.issues, get(project.objects, draft.tables["raw_files"])
    accounts = raw_files.drop_columns(["survey_year", "sha256"]).to_pylist()
    fatal, lost = blocking_faults(project, draft)
    for reason in (fatal + lost)[:1]:
        failure = Failure(input_key=draft.provenance.input_key, reason=reason, issues=issues)
        failure.save(failure_path(project, year))

    for name in (declared.key.path[0] for declared in _SPECS):
        sources = [row for row in accounts if name in ("raw_files", row["table_name"])]
        listed = {"files": markdown_table(sources)} if sources else {}
        yield materialized(name, draft.tables[name], **listed)
    feeding = {part.file for part in files.parts if part.feeds(year)}
    issues = (
        issues + [i for i in general_issues(files) if i.file in feeding] + code_lists(files).issues
    )
    for schema in INPUTS:
        yield issues_check(schema.sql_name(), "rows_valid", issues)
    unread = [issue for part in files.unread for issue in part.issues]
    copies = [i for i in issues if i.code == "superseded" and i.severity != "info"]
    yield problems_check(
        "raw_files", "files_used", map(str, unread + copies), is_error=bool(unread)
    )
    yield problems_check("raw_files", "rows_accounted_for", lost, is_error=True)
    yield problems_check("raw_files", "year_is_readable", fatal, is_error=True)
