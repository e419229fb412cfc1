"""Running one of cwt.toml's queries on the files that it names."""

from collections.abc import Mapping
from pathlib import Path

from cwt_assets.errors import InputError
from cwt_assets.file_settings import Query, sheets_named
from cwt_assets.issues import Issue
from cwt_assets.readers.files import UNREADABLE, Skipped, open_sheets, why_skipped
from cwt_assets.readers.native import LAYOUTS
from cwt_assets.readers.queries import names_read, read_query
from cwt_assets.readers.raw_tables import RawTable, raw_table
from cwt_assets.readers.table import Reading


def run_query(
    name: str, query: Query, paths: Mapping[str, Path], ignored: Mapping[str, Skipped]
) -> list[Reading]:
    """The query's readings. Nothing here raises for a bad query or file: it becomes an issue."""
    code, copies = "query_failed", list[Reading]()
    try:
        wanted = [*(field for layout in LAYOUTS for field in layout.parsers), *names_read(query)]
        tables = {}
        for alias, pattern in query.tables.items():
            sheets = _sheets(pattern, query, paths, ignored, wanted)
            if not sheets:
                code = "query_unmatched"
                raise InputError(
                    f"Its table {alias} is '{pattern}', but raw/ has no such file, sheet or table "
                    "that is not ignored."
                )
            tables[alias] = _without_copies(sheets, copies)
        return read_query(name, query, tables) + copies
    except InputError as error:
        survey = query.constants.get("survey")
        issue = Issue("error", code, str(error), survey=survey, file=name)
        return [Reading(name, UNREADABLE, issues=[issue], query=name)]


def _sheets(
    pattern: str,
    query: Query,
    paths: Mapping[str, Path],
    ignored: Mapping[str, Skipped],
    wanted: list[str],
) -> list[RawTable]:
    found = []
    # Of two copies, the shorter name is the original.
    for name in sorted(paths, key=lambda name: (len(name), name)):
        if (titles := sheets_named(name, pattern)) is None:
            continue
        file = name
        try:
            for file, title, sheet in open_sheets(paths[name], name, titles, query.encoding):
                if not why_skipped(title, ignored[name]) and (sheet.top() or not title):
                    found.append(raw_table(file, sheet, wanted))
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
