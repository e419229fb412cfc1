"""Reading one file, whatever it holds. Nothing here raises for a bad file: it becomes an issue."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from cwt_assets.errors import InputError
from cwt_assets.issues import Issue, Severity
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.matching import Names
from cwt_assets.readers.access import access_tables
from cwt_assets.readers.cdfw import read_shipped, shipped_for
from cwt_assets.readers.containers import Member, check_size, is_stray, unpack
from cwt_assets.readers.dates import DATE, date_order
from cwt_assets.readers.faults import valid_year
from cwt_assets.readers.mappings import merged, undone
from cwt_assets.readers.notes import check_above
from cwt_assets.readers.proposals import propose_mapping
from cwt_assets.readers.recognise import Match, check_rule, recognise, table_header
from cwt_assets.readers.seasons import seasons
from cwt_assets.readers.sheets import Sheet, TextSheet
from cwt_assets.readers.table import Reading, read_table
from cwt_assets.readers.values import Style, plain, squeezed
from cwt_assets.readers.workbooks import workbook_sheets
from cwt_assets.settings.files import FileRule, matches

STRAY, UNREADABLE, UNLIKE = "not data", "unreadable", "unlike its mapping"
# The sheets and zip members that are not read by themselves, by pattern, with the reason.
Skipped = Mapping[str, Issue]
_UNKNOWN = ("unknown_layout", "unplaced")
_HOW_TO_IGNORE = "If it is not meant to be read, move it out of raw/ or list it under ignore."
_TABLE_SUFFIXES = {".csv", ".tsv", ".gz", ".zip", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}


def read_file(
    path: Path, rules: Sequence[FileRule] = (), name: str = "", skipped: Skipped | None = None
) -> Iterator[Reading]:
    """A reading for each sheet or zip member of the file, which messages call `name`."""
    name = name or path.name
    # A file named by its full path was asked for, though some folder above it may be hidden.
    if is_stray(path.name if Path(name).is_absolute() else name):
        yield _stray(name)
        return
    try:
        for member in _members(path):
            yield from _read_member(name, member, rules, skipped or {})
    except InputError as error:
        yield _refused(name, "unreadable_file", str(error))


def open_sheets(
    path: Path, name: str, pattern: str, encoding: str | None
) -> Iterator[tuple[str, str, Sheet]]:
    """The label, title and content of each sheet, table or zip member that the pattern names."""
    for member in _members(path):
        file = _label(name, member.name)
        if member.data is None:
            continue
        if member.kind != "text":
            for title, sheet in _sheets(member).items():
                if _is_named(title, pattern) or _is_named(member.name, pattern):
                    yield _label(file, title), title, sheet
        elif _is_named(member.name, pattern):
            yield file, member.name, TextSheet(member.data, encoding)


def why_skipped(title: str, skipped: Skipped) -> Issue | None:
    """Why a sheet or zip member is not read by itself."""
    return next((why for name, why in skipped.items() if title and _is_named(title, name)), None)


def _is_named(title: str, pattern: str) -> bool:
    same_words = squeezed(title) == squeezed(pattern) != "" and "*" not in pattern
    return same_words or matches(title, pattern)


def _label(file: str, title: str) -> str:
    return f"{file} [{title}]" if title else file


def _members(path: Path) -> Iterator[Member]:
    try:
        check_size(path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"It cannot be opened: {error.strerror}.") from None
    return unpack(data)


def _sheets(member: Member) -> Mapping[str, Sheet]:
    assert member.data is not None
    if member.kind == "database":
        return access_tables(member.data)
    return dict(workbook_sheets(member.data))


def _read_member(
    name: str, member: Member, rules: Sequence[FileRule], skipped: Skipped
) -> Iterator[Reading]:
    file = _label(name, member.name)
    if (why := why_skipped(member.name, skipped)) or member.data is None:
        yield _stray(file, why)
        return
    try:
        if member.kind != "text":
            yield from _read_workbook(name, file, member, rules, skipped)
            return
        sheet = TextSheet(member.data, merged(rules, member.name).encoding)
        claims_data = PurePosixPath(member.name or name).suffix.lower() in _TABLE_SUFFIXES
        reading = _read_mapped(name, file, member.name, sheet, rules, claims_data)
    except InputError as error:
        yield _refused(file, "unreadable_file", str(error))
        return
    if sheet.guessed_encoding and reading.rows is not None:
        message = "Read as Windows-1252. If accents look wrong, set encoding under [[files]]."
        reading.issues.append(Issue("info", "encoding", message, file=file))
    yield reading


def _read_workbook(
    name: str, file: str, member: Member, rules: Sequence[FileRule], skipped: Skipped
) -> list[Reading]:
    sheets = _sheets(member)
    for rule in rules:
        if rule.sheet and squeezed(rule.sheet) not in map(squeezed, sheets):
            raise InputError(f"cwt.toml names sheet '{rule.sheet}'; it has {', '.join(sheets)}.")
    left = {title: sheet for title, sheet in sheets.items() if not why_skipped(title, skipped)}
    readings = [_stray(_label(file, t), why_skipped(t, skipped)) for t in sheets if t not in left]
    if shipped := shipped_for(left):
        readings += read_shipped(shipped, member.name or name, file, left, rules)
        left = {t: s for t, s in left.items() if squeezed(t) not in map(squeezed, shipped.titles)}
        rules = [rule for rule in rules if rule.sheet]
    own = {}
    for title, sheet in left.items():
        try:
            own[title] = _read_mapped(name, _label(file, title), title, sheet, rules, False)
        except InputError as error:
            own[title] = _refused(_label(file, title), "unreadable_file", str(error))
    if readings or any(r.rows is not None and not _is_unknown(r) for r in own.values()):
        # Beside a sheet of data, an unknown table is most often a summary or a code list.
        named = {squeezed(rule.sheet) for rule in rules if rule.sheet}
        for title in (t for t in own if _is_unknown(own[t]) and squeezed(t) not in named):
            own[title] = _passed_over(own[title], f"{name}#{title}")
    elif all(reading.layout == STRAY for reading in own.values()):
        if member.kind == "database":
            raise InputError(
                f"No table has a known layout. It has {', '.join(sheets)}. Map one under [[files]] "
                f'or join them under [[queries]], as "{name}#TABLE". {_HOW_TO_IGNORE}'
            )
        raise InputError("No sheet holds a table that can be read. " + _HOW_TO_IGNORE)
    # A database has dozens of tables that are no data of ours.
    return readings + [r for r in own.values() if member.kind != "database" or r.layout != STRAY]


def _is_unknown(reading: Reading) -> bool:
    return reading.layout == UNLIKE or any(i.code in _UNKNOWN for i in reading.issues)


def _passed_over(reading: Reading, pattern: str) -> Reading:
    unknown = [issue.message for issue in reading.issues if issue.code in _UNKNOWN]
    # Columns headed by years look like escapeMR's periods.
    faulty = any(issue.severity == "error" for issue in reading.issues[:-1])
    more = "" if faulty and unknown else (unknown or [reading.issues[0].message])[0]
    message = (
        f"Passed over. If it is a summary, add {json.dumps(pattern, ensure_ascii=False)} to "
        f"ignore in cwt.toml. {more}"
    )
    return _refused(reading.file, "unknown_layout", message.strip(), "warning")


def _read_mapped(
    name: str, file: str, title: str, sheet: Sheet, rules: Sequence[FileRule], claims_data: bool
) -> Reading:
    reading = _read_sheet(name, file, title, sheet, merged(rules, title), claims_data)
    if reading.rows is None:
        return reading
    keys = [key for key in ("survey_year", "survey") if key in reading.rows.column_names]
    for issue in undone(rules, title):
        places: list[dict[str, Any]] = [{}]
        if issue.severity == "error" and len(keys) == 2:
            named = reading.rows.group_by(keys, use_threads=False).aggregate([]).to_pylist()
            places = [place | {"stops": "survey"} for place in named] or places
        reading.issues.extend(replace(issue, file=file, **place) for place in places)
    return reading


def _read_sheet(
    name: str, file: str, title: str, sheet: Sheet, rule: FileRule, claims_data: bool
) -> Reading:
    top = sheet.top()
    match = recognise(top, rule)
    if match and not match.missing:
        if match.layout.name.startswith("escapeMR") and "survey" not in rule.constants:
            return _unplaced(file, match, sheet, rule)
        check_above(top, match, rule)
        return read_table(file, match, sheet.under(match.header), rule)
    if match and (match.is_that_layout or rule.columns):
        check_rule(match.layout, rule)
        return _missing_columns(file, match, sheet, rule)
    # A weir's file may have just a date and a count. In other files, two columns may be prose.
    header = table_header(top) or (table_header(top, narrowest=2) if claims_data else None)
    if header is None and not claims_data and not (rule.layout and not title):
        return _stray(file)
    if header is None:
        empty = not any(cell.strip() for row in top for cell in row.cells)
        problem = "The file is empty. " if empty else "No header of a known layout was found. "
        if top and "".join(top[0].cells).lstrip().startswith("<"):
            problem = "It is a web page or XML. Download it again, or save it from Excel as xlsx. "
        return _refused(file, "unreadable_file", problem + _HOW_TO_IGNORE)
    layout, mapping = propose_mapping(name, title, header, sheet.under(header))
    nearest = match.layout if match and len(match.positions) >= 5 else layout
    message = (
        f"Its columns match no known layout; the nearest is {nearest.name}. {_HOW_TO_IGNORE} "
        f"To read it as {layout.name}, start from this in cwt.toml:\n\n{mapping}\n"
    )
    return _refused(file, "unknown_layout", message, line=header.line)


def _missing_columns(file: str, match: Match, sheet: Sheet, rule: FileRule) -> Reading:
    issues = []
    used = {index for positions in match.positions.values() for index in positions}
    others = Names(c.strip() for i, c in enumerate(match.header.cells) if i not in used)
    for name in match.missing:
        header = rule.columns.get(name) or match.layout.header(name)
        near = others.nearest(header)
        remedy = "Download the file again with all columns" if match.layout.exported else "Add it"
        if near and not match.layout.exported:
            remedy = f"If '{near[0]}' is that column, rename it"
        message = (
            f"The file reads as {match.layout.name}, but the column {header} is missing. {remedy}, "
            "or map another column to it under [[files]] in cwt.toml."
        )
        where: dict[str, Any] = {"file": file, "line": match.header.line, "column_name": header}
        table_name = match.layout.schema.sql_name()
        issues.append(Issue("error", "missing_column", message, table_name=table_name, **where))
    # Without these rows, the surveys that they name would be estimated from part of their data.
    named = _surveys_named(match, sheet, rule)
    unlike = rule.columns and 2 * len(set(match.missing) & set(rule.columns)) >= len(rule.columns)
    return Reading(
        file,
        UNLIKE if unlike else UNREADABLE,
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

    surveys = [" ".join(survey.split()) for survey in texts("survey")]
    years = [year.strip() for year in texts("survey_year")]
    if "date" in match.positions and not any(map(str.isdecimal, years)):
        days = texts("date")
        style = Style(date_order=rule.date_order or date_order(days) or "month-first")
        read = {d: plain(DATE.parse(d, style)) for d in set(days) if DATE.accepts(d, style)}
        rows = {"survey_year": pa.nulls(len(days), pa.int64()), "survey": surveys}
        rows |= {"date": pa.array(map(read.get, days), pa.string()), "line": grid.lines}
        years = list(map(str, seasons(pa.table(rows), rule.named_by_end, "").years)) if days else []
    pairs = sorted(set(zip(years, surveys, strict=True)))
    return [(int(y), s or None) for y, s in pairs if y.isdecimal() and valid_year(int(y))]


def _unplaced(file: str, match: Match, sheet: Sheet, rule: FileRule) -> Reading:
    """Checked like any other, under a stand-in survey and year that no run will use."""
    stand_in = {"survey": file, "survey_year": str(FIRST_YEAR)}
    rule = rule.model_copy(update={"constants": stand_in})
    try:
        reading = read_table(file, match, sheet.under(match.header), rule)
    except InputError as error:
        reading = _refused(file, "unreadable_file", str(error))
    part = match.layout.name.split()[-1]
    message = (
        "escapeMR files name neither survey nor year. To use it in a project, name it in "
        f'cwt.toml:\n\n[[escapemr]]\nsurvey = ""\nsurvey_year = 2021\n{part} = "{file}"\n'
    )
    issues = [replace(i, survey=None, survey_year=None, stops=None) for i in reading.issues]
    return replace(reading, issues=[*issues, Issue("warning", "unplaced", message, file=file)])


def _stray(file: str, why: Issue | None = None) -> Reading:
    why = why or Issue("info", "stray_file", "Not a data file; passed over.")
    return Reading(file, STRAY, issues=[replace(why, file=file)])


def _refused(
    file: str, code: str, message: str, severity: Severity = "error", line: int | None = None
) -> Reading:
    issue = Issue(severity, code, message, file=file, line=line)
    return Reading(file, UNREADABLE, issues=[issue])
