"""The steps of mark-recapture on files outside any project's store."""

from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.file_settings import FileRule
from cwt_assets.issues import Issue
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.readers.files import read_file
from cwt_assets.readers.table import Reading
from cwt_assets.schemas.counts import Surveys, UniqueCarcasses
from cwt_assets.schemas.escapement import Escapement
from cwt_assets.schemas.native import Carcasses, EscapemrRecords, SuppliedEscapements
from cwt_assets.settings import Settings
from cwt_assets.steps.escapement.estimates import escapement
from cwt_assets.steps.escapement.histories import capture_histories
from cwt_assets.steps.flow import STEPS
from cwt_assets.steps.season import Season


def field_issues(reading: Reading, settings: Settings) -> list[Issue]:
    """What is wrong with the disc tags of one carcass file."""
    if reading.rows is None or reading.table_name != Carcasses.sql_name():
        return []
    issues = []
    for year in sorted(reading.rows["survey_year"].unique().to_pylist()):
        season = Season(year, settings)
        rows = reading.rows.filter(pc.field("survey_year") == year)
        capture_histories(season, Surveys.conform(), rows, EscapemrRecords.conform())
        # The survey's other rows may be in another file, so only single rows can be judged.
        issues += [issue for issue in season.issues if issue.line]
    return issues


def escapement_from_files(
    files: dict[str, Path], settings: Settings
) -> tuple[list[Escapement], list[Issue]]:
    """The rows of `escapement` from escapeMR's files by part; none if a file has an error."""
    survey = files["histories"].stem
    place = {"survey": survey, "survey_year": str(FIRST_YEAR)}
    readings = [
        reading
        for part, path in files.items()
        for reading in read_file(
            path, [FileRule(match="*", layout=f"escapeMR {part}", constants=place)]
        )
    ]
    issues = [
        replace(issue, severity="error", message="It is not one of escapeMR's files.")
        if issue.code == "stray_file" and issue.file in {path.name for path in files.values()}
        else issue
        for reading in readings
        for issue in reading.issues
    ]
    if any(issue.severity == "error" for issue in issues):
        return [], issues
    records = [reading.rows for reading in readings if reading.rows is not None]
    survey = next((table["survey"][0].as_py() for table in records if len(table)), survey)
    tables = {
        schema.sql_name(): schema.conform()
        for schema in (Carcasses, UniqueCarcasses, SuppliedEscapements)
    }
    tables["escapemr_records"] = pa.concat_tables(records)
    tables["surveys"] = Surveys.conform([{"survey": survey, "fishery": 54}])
    for step in (step for step in STEPS if step.compute in (capture_histories, escapement)):
        season = Season(FIRST_YEAR, settings, earlier=issues)
        tables |= step.run(season, tables)
        issues = issues + season.issues
    return Escapement.records(tables[Escapement.sql_name()]), issues
