"""Reading one file, whatever it holds. Nothing here raises for a bad file: it becomes an issue."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path, PurePosixPath
from typing import Any

from cwt_assets.errors import InputError
from cwt_assets.issues import Issue, Severity
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.readers.containers import Member, check_size, is_stray, unpack
from cwt_assets.readers.faults import valid_year
from cwt_assets.readers.notes import check_above
from cwt_assets.readers.recognise import Match, check_rule, propose_mapping, recognise, table_header
from cwt_assets.readers.sheets import Sheet, TextSheet, workbook_sheets
from cwt_assets.readers.table import Reading, read_table
from cwt_assets.readers.values import squeezed
from cwt_assets.schemas.native import EscapemrRecords
from cwt_assets.settings import FileRule

STRAY, UNREADABLE = "not data", "unreadable"
_TABLE_SUFFIXES = {".csv", ".tsv", ".gz", ".zip", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}


def read_file(path: Path, rules: Sequence[FileRule] = (), name: str = "") -> Iterator[Reading]:
    """A reading for each sheet or zip member of the file, which messages call `name`."""
    name = name or path.name
    # A file named by its full path was asked for, though some folder above it may be hidden.
    if is_stray(path.name if Path(name).is_absolute() else name):
        yield _stray(name)
        return
    try:
        check_size(path.stat().st_size)
        for member in unpack(path.read_bytes()):
            yield from _read_member(name, member, rules)
    except InputError as error:
        yield _refused(name, "unreadable_file", str(error))
    except OSError as error:
        yield _refused(name, "unreadable_file", f"It cannot be opened: {error.strerror}.")


def _read_member(name: str, member: Member, rules: Sequence[FileRule]) -> Iterator[Reading]:
    file = f"{name} [{member.name}]" if member.name else name
    if member.data is None:
        yield _stray(file)
        return
    try:
        if member.is_workbook:
            yield from _read_workbook(name, file, member.data, rules)
            return
        rule = _merged(rules, member.name)
        sheet = TextSheet(member.data, rule.encoding)
        claims_data = PurePosixPath(member.name or name).suffix.lower() in _TABLE_SUFFIXES
        reading = _read_sheet(name, file, member.name, sheet, rule, claims_data)
    except InputError as error:
        yield _refused(file, "unreadable_file", str(error))
        return
    if sheet.guessed_encoding and reading.rows is not None:
        message = "Read as Windows-1252. If accents look wrong, set encoding under [[files]]."
        reading.issues.append(Issue("info", "encoding", message, file=file))
    yield reading


def _read_workbook(name: str, file: str, data: bytes, rules: Sequence[FileRule]) -> list[Reading]:
    readings, titles = [], []
    for title, sheet in workbook_sheets(data):
        titles.append(title)
        label = f"{file} [{title}]"
        try:
            readings.append(_read_sheet(name, label, title, sheet, _merged(rules, title), False))
        except InputError as error:
            readings.append(_refused(label, "unreadable_file", str(error)))
    for rule in rules:
        if rule.sheet and squeezed(rule.sheet) not in map(squeezed, titles):
            raise InputError(f"cwt.toml names sheet '{rule.sheet}'; it has {', '.join(titles)}.")
    if all(reading.layout == STRAY for reading in readings):
        raise InputError("No sheet holds a table that can be read. " + _HOW_TO_IGNORE)
    if any(reading.rows is not None for reading in readings):
        # Beside a sheet of data, an unknown table is most often a summary or a code list.
        for reading in readings:
            reading.issues[:] = [
                replace(issue, severity="warning") if issue.code == "unknown_layout" else issue
                for issue in reading.issues
            ]
    return readings


_HOW_TO_IGNORE = "If it is not meant to be read, move it out of raw/ or list it under ignore."


def _merged(rules: Sequence[FileRule], sheet: str) -> FileRule:
    chosen: dict[str, Any] = {"match": "*"}
    for rule in rules:
        if rule.sheet is None or squeezed(rule.sheet) == squeezed(sheet):
            for key, value in rule.model_dump(exclude_unset=True).items():
                chosen[key] = chosen.get(key, {}) | value if isinstance(value, dict) else value
    return FileRule(**chosen)


def _read_sheet(
    name: str, file: str, title: str, sheet: Sheet, rule: FileRule, claims_data: bool
) -> Reading:
    top = sheet.top()
    match = recognise(top, rule)
    if match and not match.missing:
        if match.layout.schema is EscapemrRecords and "survey" not in rule.constants:
            return _unplaced(file, match, sheet, rule)
        check_above(top, match, rule)
        return read_table(file, match, sheet.under(match.header), rule)
    if match and (match.is_that_layout or rule.columns):
        check_rule(match.layout, rule)
        return _missing_columns(file, match, sheet, rule)
    header = table_header(top)
    if header is None and not claims_data and not (rule.layout and not title):
        return _stray(file)
    if header is None:
        empty = not any(cell.strip() for row in top for cell in row.cells)
        problem = "The file is empty. " if empty else "No header of a known layout was found. "
        if top and "".join(top[0].cells).lstrip().startswith("<"):
            problem = "It is a web page or XML. Download it again, or save it from Excel as xlsx. "
        return _refused(file, "unreadable_file", problem + _HOW_TO_IGNORE)
    layout, mapping = propose_mapping(name, title, header)
    nearest = match.layout if match and len(match.positions) >= 5 else layout
    message = (
        f"Its columns match no known layout; the nearest is {nearest.name}. {_HOW_TO_IGNORE} "
        f"To read it as {layout.name}, start from this in cwt.toml:\n\n{mapping}\n"
    )
    return _refused(file, "unknown_layout", message, line=header.line)


def _missing_columns(file: str, match: Match, sheet: Sheet, rule: FileRule) -> Reading:
    issues = []
    used = {index for positions in match.positions.values() for index in positions}
    others = {squeezed(c): c.strip() for i, c in enumerate(match.header.cells) if i not in used}
    for name in match.missing:
        header = rule.columns.get(name) or match.layout.header(name)
        near = get_close_matches(squeezed(header), list(others), n=1, cutoff=0.75)
        remedy = "Download the file again with all columns" if match.layout.exported else "Add it"
        if near and not match.layout.exported:
            remedy = f"If '{others[near[0]]}' is that column, rename it"
        message = (
            f"The file reads as {match.layout.name}, but the column {header} is missing. {remedy}, "
            "or map another column to it under [[files]] in cwt.toml."
        )
        where: dict[str, Any] = {"file": file, "line": match.header.line, "column_name": header}
        table_name = match.layout.schema.sql_name()
        issues.append(Issue("error", "missing_column", message, table_name=table_name, **where))
    # Without these rows, the surveys that they name would be estimated from part of their data.
    named = _surveys_named(match, sheet, rule)
    return Reading(
        file,
        UNREADABLE,
        issues=[
            replace(issue, survey_year=year, survey=survey, stops="survey" if survey else "year")
            for year, survey in named
            for issue in issues
        ]
        or issues,
    )


def _surveys_named(match: Match, sheet: Sheet, rule: FileRule) -> list[tuple[int, str | None]]:
    grid = sheet.under(match.header)

    def texts(name: str) -> list[str]:
        if name not in match.positions:
            return [rule.constants.get(name, "")] * len(grid.lines)
        return list(grid.columns[match.positions[name][0]].to_pylist())

    pairs = {
        (y.strip(), " ".join(s.split()))
        for y, s in zip(texts("survey_year"), texts("survey"), strict=True)
    }
    return [(int(y), s or None) for y, s in sorted(pairs) if y.isdecimal() and valid_year(int(y))]


def _unplaced(file: str, match: Match, sheet: Sheet, rule: FileRule) -> Reading:
    """Checked like any other, under a stand-in survey and year that no run will use."""
    stand_in = {"survey": file, "survey_year": str(FIRST_YEAR)}
    grid = sheet.under(match.header)
    reading = read_table(file, match, grid, rule.model_copy(update={"constants": stand_in}))
    part = match.layout.name.split()[-1]
    message = (
        "escapeMR files name neither survey nor year. To use it in a project, name it in "
        f'cwt.toml:\n\n[[escapemr]]\nsurvey = ""\nsurvey_year = 2021\n{part} = "{file}"\n'
    )
    issues = [replace(i, survey=None, survey_year=None, stops=None) for i in reading.issues]
    return replace(reading, issues=[*issues, Issue("warning", "unplaced", message, file=file)])


def _stray(file: str) -> Reading:
    return _refused(file, "stray_file", "Not a data file; passed over.", severity="info")


def _refused(
    file: str, code: str, message: str, severity: Severity = "error", line: int | None = None
) -> Reading:
    issue = Issue(severity, code, message, file=file, line=line)
    return Reading(file, STRAY if code == "stray_file" else UNREADABLE, issues=[issue])
