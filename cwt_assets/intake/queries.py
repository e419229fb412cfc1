"""Running one of cwt.toml's queries on the files that it names."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from cwt_assets.errors import InputError
from cwt_assets.intake.assignments import NO_RESULT
from cwt_assets.issues import Issue
from cwt_assets.matching import Names
from cwt_assets.readers.files import UNREADABLE, Skipped, open_sheets, why_skipped
from cwt_assets.readers.native import LAYOUTS
from cwt_assets.readers.queries import names_read, read_query
from cwt_assets.readers.raw_tables import RawTable, raw_table
from cwt_assets.readers.table import Reading
from cwt_assets.settings.files import Query, sheets_named

_OUR_COLUMNS = [field for layout in LAYOUTS for field in layout.parsers]
# A column with more values than this is of something else.
_MOST_SURVEYS = 5_000


def run_query(
    name: str, query: Query, paths: Mapping[str, Path], ignored: Mapping[str, Skipped]
) -> list[Reading]:
    """The query's readings. Nothing here raises for a bad query or file: it becomes an issue."""
    tables, copies, faults = dict[str, list[RawTable]](), list[Reading](), list[Issue]()
    try:
        read = names_read(query)
    except InputError as error:
        read, faults = [], [Issue("error", "query_failed", str(error))]
    for alias, pattern in query.tables.items():
        try:
            tables[alias] = _without_copies(_sheets(pattern, query, paths, ignored, read), copies)
        except InputError as error:
            faults.append(Issue("error", "query_failed", str(error)))
        else:
            if not tables[alias]:
                faults.append(Issue("error", "query_unmatched", _unmatched(alias, pattern, paths)))
    readings = []
    if not faults:
        try:
            readings = read_query(name, query, tables) + copies
        except InputError as error:
            faults.append(Issue("error", "query_failed", str(error)))
    if faults:
        readings = [Reading(name, UNREADABLE, issues=[replace(faults[0], file=name)], query=name)]
    return [
        replace(reading, waiting=_surveys_meant(query, tables.values()))
        if reading.file == name and any(issue.code in NO_RESULT for issue in reading.issues)
        else reading
        for reading in readings
    ]


def _surveys_meant(query: Query, tables: Iterable[list[RawTable]]) -> list[str]:
    """The survey in its constants or, failing that, any word of the query or of its tables."""
    if survey := query.constants.get("survey"):
        return [survey]
    words = [*re.findall("'([^']*)'", query.sql), *query.values.get("survey", {}).values()]
    for column in (column for own in tables for sheet in own for column in sheet.rows.columns):
        if len(distinct := column.unique().drop_null()) <= _MOST_SURVEYS:
            words += distinct.to_pylist()
    return words


def _unmatched(alias: str, pattern: str, paths: Mapping[str, Path]) -> str:
    advice = ""
    for name in paths:
        if titles := sheets_named(name, pattern):
            sheets = Names(title for _, title, _ in open_sheets(paths[name], name, "*", None))
            advice = f" {sheets.advice(titles)}"
    return (
        f"Its table {alias} is '{pattern}', but raw/ has no such file, sheet or table that is not "
        f"ignored.{advice}"
    )


def _sheets(
    pattern: str,
    query: Query,
    paths: Mapping[str, Path],
    ignored: Mapping[str, Skipped],
    read: list[str],
) -> list[RawTable]:
    found = []
    # Of two copies, the shorter name is the original.
    for name in sorted(paths, key=lambda name: (len(name), name)):
        if (titles := sheets_named(name, pattern)) is None:
            continue
        file = name
        try:
            for file, title, sheet in open_sheets(paths[name], name, titles, query.encoding):
                if not why_skipped(title, ignored.get(name, {})) and (sheet.top() or not title):
                    found.append(raw_table(file, sheet, read, _OUR_COLUMNS))
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return found


def _without_copies(sheets: list[RawTable], copies: list[Reading]) -> list[RawTable]:
    kept: list[RawTable] = []
    for sheet in sheets:
        if len(sheet.rows) and (twins := [k for k in kept if k.rows.equals(sheet.rows)]):
            message = f"An exact copy of {twins[0].file}; counted once."
            issue = Issue("info", "copy", message, file=sheet.file)
            copies.append(Reading(sheet.file, "not read", issues=[issue]))
        else:
            kept.append(sheet)
    return kept
