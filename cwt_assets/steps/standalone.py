"""The steps of mark-recapture on files outside any project's store."""

from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.errors import CwtError
from cwt_assets.issues import Issue
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.names import SPAWNING_GROUND
from cwt_assets.readers.files import read_file
from cwt_assets.readers.table import Reading
from cwt_assets.schemas.counts import Surveys, UniqueCarcasses, UnmatchedNames
from cwt_assets.schemas.escapement import Escapement
from cwt_assets.schemas.native import Carcasses, EscapemrRecords, SuppliedEscapements
from cwt_assets.schemas.periods import PeriodConditions, PeriodCounts
from cwt_assets.schemas.spawners import Factors, RecaptureCounts, SpawnerCounts, SuppliedParts
from cwt_assets.settings import Settings
from cwt_assets.settings.files import FileRule
from cwt_assets.steps.escapement.estimates import escapement
from cwt_assets.steps.escapement.histories import capture_histories
from cwt_assets.steps.flow import STEPS, run_steps
from cwt_assets.steps.season import Season

_INPUTS = (
    *(EscapemrRecords, PeriodCounts, PeriodConditions),
    *(Carcasses, UniqueCarcasses, SuppliedEscapements, UnmatchedNames),
    *(SuppliedParts, SpawnerCounts, RecaptureCounts, Factors),
)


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
    """The rows of `escapement` from files by part; none if a file has an error.

    The part "histories" may be a table of period counts, of any number of surveys and years.
    """
    place = {"survey": files["histories"].stem, "survey_year": str(FIRST_YEAR)}
    readings = [reading for part, path in files.items() for reading in _read(part, path, place)]
    issues = [
        replace(issue, severity="error", message="It is not one of escapeMR's files.")
        if issue.code == "stray_file" and issue.file in {path.name for path in files.values()}
        else issue
        for reading in readings
        for issue in reading.issues
    ]
    if any(issue.severity == "error" for issue in issues):
        return [], issues
    inputs = {}
    for schema in _INPUTS:
        name = schema.sql_name()
        found = [r.rows for r in readings if r.rows is not None and r.table_name == name]
        inputs[name] = pa.concat_tables([schema.conform(), *found])
    if len(inputs["period_counts"]) and len(inputs["escapemr_records"]):
        raise CwtError("Period counts include the chops. Leave out --chops and --covariates.")
    if len(inputs["escapemr_records"]) and "chops" not in files:
        message = "No --chops file: carcasses that were only tallied are not counted."
        issues.append(Issue("warning", "no_chops", message))
    seasons = _seasons(inputs["escapemr_records"]) | _seasons(inputs["period_counts"])
    if len(seasons) == len(_seasons(inputs["period_conditions"])) == 1:
        # escapeMR's files name no survey, so one survey's conditions can only be theirs.
        ((year, survey),) = seasons
        inputs["period_conditions"] = PeriodConditions.conform(
            inputs["period_conditions"], survey_year=year, survey=survey
        )
    rows = []
    for year in sorted({year for year, _ in seasons | _seasons(inputs["period_conditions"])}):
        tables = {name: t.filter(pc.field("survey_year") == year) for name, t in inputs.items()}
        named = [{"survey": name} for y, name in sorted(seasons) if y == year]
        tables["surveys"] = Surveys.conform(named, fishery=SPAWNING_GROUND)
        steps = [step for step in STEPS if step.compute in (capture_histories, escapement)]
        made, reported = run_steps(year, settings.model_dump(exclude_unset=True), tables, [], steps)
        issues += reported
        rows += Escapement.records(made[Escapement.sql_name()])
    return rows, issues


def _read(part: str, path: Path, place: dict[str, str]) -> list[Reading]:
    def read(layout: str | None) -> list[Reading]:
        return list(read_file(path, [FileRule(match="*", layout=layout, constants=place)]))

    if part == "histories":
        unaided = read(None)
        tables = {reading.table_name for reading in unaided}
        tables |= {issue.table_name for reading in unaided for issue in reading.issues}
        if PeriodCounts.sql_name() in tables:
            return unaided
    return read("period conditions" if part == "conditions" else f"escapeMR {part}")


def _seasons(table: pa.Table) -> set[tuple[int, str]]:
    return set(zip(table["survey_year"].to_pylist(), table["survey"].to_pylist(), strict=True))
