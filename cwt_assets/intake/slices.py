"""Reading a new file: its bytes are kept, and its rows cached by survey year."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pyarrow.compute as pc

from cwt_assets.intake.mentions import described
from cwt_assets.intake.parts import EVERY_YEAR, Part, QuerySource, ScannedFile, Source, cache_entry
from cwt_assets.intake.queries import run_query
from cwt_assets.issues import Issue
from cwt_assets.readers.faults import valid_year
from cwt_assets.readers.files import read_file
from cwt_assets.readers.table import Reading
from cwt_assets.store.kept_files import keep
from cwt_assets.store.objects import put
from cwt_assets.store.project import Project

# These may move any season of their file, so each season's report must show them.
_OF_EVERY_YEAR = ("join_dropped", "join_repeated", "empty_tally", "pooled_species", "lone_season")


def slice_source(
    project: Project, paths: dict[str, Path], source: Source | QuerySource
) -> ScannedFile:
    """Read from the kept copies, so that what is published is exactly what can be read again."""
    kept = {name: keep(project, name, paths[name], sha) for name, sha in source.hashes.items()}
    readings: Iterable[Reading]
    if isinstance(source, QuerySource):
        readings = run_query(source.name, source.query, kept, source.ignored)
    else:
        readings = read_file(kept[source.name], source.rules, source.name, source.skipped)
    parts = [_part(project, reading) for reading in readings]
    file = ScannedFile(name=source.name, hashes=source.hashes, key=source.key, parts=parts)
    file.save(cache_entry(project, file.key))
    return file


def _part(project: Project, reading: Reading) -> Part:
    rows = reading.rows
    if unplaced := [issue for issue in reading.issues if issue.code == "unplaced"]:
        issues = [replace(issue, severity="error") for issue in unplaced]
        return Part(file=reading.file, layout=reading.layout, issues=issues)
    if rows is None:
        issues = [placed for issue in reading.issues for placed in _by_file_name(issue)]
        return described(reading).model_copy(update={"issues": issues})
    if "survey_year" in rows.column_names:
        years = rows["survey_year"].fill_null(EVERY_YEAR)
        slices = {year: rows.filter(pc.equal(years, year)) for year in years.unique().to_pylist()}
    else:
        slices = {EVERY_YEAR: rows}
    issues = reading.issues
    if len(reading.rows_read) == 1:
        (only_year,) = reading.rows_read
        issues = [replace(issue, survey_year=only_year) for issue in issues]
    elif seasons := [year for year in reading.rows_read if year]:
        issues = [
            replace(issue, survey_year=year)
            for issue in issues
            for year in (seasons if issue.code in _OF_EVERY_YEAR else [issue.survey_year])
        ]
    submitted = "submission_date" in rows.column_names
    stored = {
        "slices": {year: put(project.cache, table) for year, table in sorted(slices.items())},
        "rows_read": {year or EVERY_YEAR: count for year, count in reading.rows_read.items()},
        "newest_submission": (submitted and pc.max(rows["submission_date"]).as_py()) or "",
        "issues": issues,
    }
    return described(reading).model_copy(update=stored)


def _by_file_name(issue: Issue) -> list[Issue]:
    """A file that cannot be opened may hold rows of the years in its name, so they wait for it."""
    if issue.code != "unreadable_file":
        return [issue]
    years = {int(year) for year in re.findall(r"(?<!\d)\d{4}(?!\d)", issue.file or "")}
    named = [replace(issue, survey_year=y, stops="year") for y in sorted(years) if valid_year(y)]
    return named or [issue]
