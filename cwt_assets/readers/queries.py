"""A query's result, read like any sheet. Each row goes by the file and line that it came from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets.errors import InputError
from cwt_assets.issues import Issue, Severity, counted
from cwt_assets.readers.raw_tables import RawTable, stacked
from cwt_assets.readers.recognise import Match, check_rule, layout_named, matched, recognise
from cwt_assets.readers.sandbox import as_text, columns_named, sandbox
from cwt_assets.readers.sheets import Grid, Row
from cwt_assets.readers.species import mixed_species
from cwt_assets.readers.table import Reading, read_table
from cwt_assets.readers.tracing import TRACE, UNTRACED, Tracer
from cwt_assets.readers.values import DAY_ZERO, squeezed
from cwt_assets.settings.files import Query

Numbers = NDArray[np.int64]


class _RawRows:
    """Every raw row of a query, numbered from 0 through its tables and their sheets."""

    def __init__(self, tables: Mapping[str, list[RawTable]]) -> None:
        self.sheets = [sheet for own in tables.values() for sheet in own]
        self.aliases = [alias for alias, own in tables.items() for _ in own]
        sizes = [len(sheet.rows) for sheet in self.sheets]
        self.starts = np.cumsum([0, *sizes])
        self.sheet_of = np.repeat(np.arange(len(sizes)), sizes)
        self.lines = np.concatenate([sheet.lines for sheet in self.sheets])
        self.first_rows = {a.lower(): int(self.starts[self.aliases.index(a)]) for a in tables}
        self.place_of = cache(self._place_of)
        self._typed = frozenset[str]().union(*(sheet.typed for sheet in self.sheets))
        day_zeros = {sheet.day_zero for sheet in self.sheets if not sheet.delimiter} or {DAY_ZERO}
        self._day_zero = day_zeros.pop() if len(day_zeros) == 1 else None

    def as_sheet(self, rows: pa.Table) -> Grid:
        """Rows of the result, whose cells are to be read as those of the raw sheets would be."""
        columns = [column.combine_chunks().fill_null("") for column in rows.columns]
        return Grid(columns, np.arange(len(rows)) + 1, typed=self._typed, day_zero=self._day_zero)

    def _place_of(self, value: str) -> str | None:
        lines = ((sheet.file, sheet.line_of(value)) for sheet in self.sheets)
        return next((f"line {line} of {file}" for file, line in lines if line is not None), None)

    def located(self, issue: Issue, numbers: Numbers, file: str) -> Issue:
        """The issue at its raw row, if its line is a row of the result and `numbers` traces it."""
        if not issue.line or (number := numbers[issue.line - 1]) == UNTRACED:
            return replace(issue, file=file, line=issue.line or None)
        index, message = self.sheet_of[number], issue.message
        if issue.value and issue.severity != "info":
            row = self.sheets[index].rows.slice(number - self.starts[index], 1)
            joined_in = all(column[0].as_py() != issue.value for column in row.columns)
            if joined_in and (place := self.place_of(issue.value)):
                message += f" The value is on {place}."
        line = int(self.lines[number])
        return replace(issue, file=self.sheets[index].file, line=line, message=message)

    def issues(
        self, numbers: Iterable[int], severity: Severity, code: str, message: str
    ) -> Iterator[Issue]:
        """One issue for each sheet that has some of these rows."""
        lines = defaultdict(list)
        for number in sorted(numbers):
            lines[self.sheets[self.sheet_of[number]].file].append(int(self.lines[number]))
        for file, own in lines.items():
            listed = ", ".join(map(str, own[:10])) + (", ..." if own[10:] else "")
            rows = f"{counted(len(own), 'row')} (line{'s' if own[1:] else ''} {listed})"
            yield Issue(severity, code, message.format(rows), file=file, line=own[0], rows=len(own))


def names_read(query: Query) -> list[str]:
    """The headers that the query may read, the surest last."""
    return [*query.columns.values(), *query.keep, *columns_named(query.sql)]


def read_query(
    name: str, query: Query, tables: Mapping[str, list[RawTable]], strict: Iterable[str] = ()
) -> list[Reading]:
    """A reading for each sheet. A bad value in a `strict` field is a fault, though not needed."""
    raw, wanted = _RawRows(tables), names_read(query)
    try:
        with sandbox({alias: stacked(own, wanted) for alias, own in tables.items()}) as connection:
            tracer = Tracer(connection, raw.first_rows)
            rows, numbers = _run(connection, query.sql, tracer)
    except InputError as error:
        quoted = re.search(r"""(?:convert|parse|format:).*?(['"])(.+?)\1""", str(error))
        place = quoted and raw.place_of(quoted[2])
        raise InputError(f"{error}. That value is on {place}." if place else str(error)) from None
    match = _match(rows, query, raw, strict)
    issues = [issue for sheet in raw.sheets for issue in sheet.issues]
    issues += _join_issues(name, tracer, raw, numbers)
    if "species" in match.layout.parsers and "species" not in match.positions:
        issues += _pooled_species(raw, wanted)
    if len(rows) == 0:
        unjoined = any(issue.code == "join_dropped" for issue in issues)
        message = "The query gives no rows" + (": its join matches none." if unjoined else ".")
        issues.append(Issue("error" if unjoined else "warning", "empty_query", message, file=name))

    sheet_of = np.append(raw.sheet_of, UNTRACED)[numbers]
    if match.year_from_date and len(np.unique(sheet_of)) > 1:
        rows, lone = _with_years(rows, match, query, raw)
        match = _match(rows, query, raw, strict)
        issues += [raw.located(issue, numbers, name) for issue in lone]
    readings: dict[str, Reading] = {}
    for index, sheet in enumerate(raw.sheets):
        readings[sheet.file] = readings.get(sheet.file) or Reading(sheet.file, "table of a query")
        # A sheet that two of the query's tables name is read once, with the rows of both.
        same = [i for i, other in enumerate(raw.sheets) if other.file == sheet.file]
        if index == same[0] and (own := np.isin(sheet_of, same)).any():
            reading = _read(sheet.file, match, raw.as_sheet(rows.filter(own)), query)
            readings[sheet.file] = _located(reading, numbers[own], raw, raw.aliases[index])
    if (untraced := sheet_of == UNTRACED).any():
        readings[name] = _read(name, match, raw.as_sheet(rows.filter(untraced)), query)
    for issue in issues:
        file = issue.file or name
        readings.setdefault(file, Reading(file, "query")).issues.append(issue)
    return [replace(reading, query=name) for reading in readings.values()]


def _run(
    connection: duckdb.DuckDBPyConnection, statement: str, tracer: Tracer
) -> tuple[pa.Table, Numbers]:
    """The rows, and the raw row of each. A trace is believed only if it changes no row."""

    def in_order(table: pa.Table) -> pa.Table:
        table = table.rename_columns([str(index) for index in range(table.num_columns)])
        return table.sort_by([(name, "ascending") for name in table.column_names])

    rows = as_text(connection, statement)
    try:
        traced = as_text(connection, tracer.traced(statement))
        numbers = traced[TRACE].cast(pa.int64()).fill_null(UNTRACED).to_numpy()
    except (
        duckdb.Error,
        InputError,
        KeyError,
    ):  # The last is for a kind of node that is new to us.
        return rows, np.full(len(rows), UNTRACED)
    same = traced.select([i for i, n in enumerate(traced.column_names) if not n.startswith(TRACE)])
    if not in_order(same).equals(in_order(rows)):
        return rows, np.full(len(rows), UNTRACED)
    order = np.argsort(numbers, kind="stable")
    return same.take(order), numbers[order]


def _match(rows: pa.Table, query: Query, raw: _RawRows, strict: Iterable[str]) -> Match:
    # The sheets' delimiter says whether 1.250 can be taken at its word.
    delimiter = max((sheet.delimiter for sheet in raw.sheets), key=lambda d: (d != ",", d))
    header = Row(0, rows.column_names, delimiter)
    match = recognise([header], query) or matched(layout_named(query), header, query)
    layout = match.layout
    check_rule(layout, query)
    if match.missing:
        raise InputError(
            f"Its result has no column {', '.join(match.missing)}, which {layout.name} needs. Name "
            f"one so with AS, or give it under constants. It has {', '.join(rows.column_names)}."
        )
    parsers = {name: replace(layout.parsers[name], lenient=False) for name in strict}
    return replace(match, layout=replace(layout, parsers=layout.parsers | parsers))


def _with_years(
    rows: pa.Table, match: Match, query: Query, raw: _RawRows
) -> tuple[pa.Table, list[Issue]]:
    """Seasons come from the whole result, so that a recapture stays in its tagging's year."""
    whole = _read("", match, raw.as_sheet(rows), query)
    assert whole.rows is not None
    at = pc.index_in(pa.array(np.arange(len(rows)) + 1), whole.rows["line"])
    years = whole.rows["survey_year"].take(at).cast(pa.string())
    issues = [issue for issue in whole.issues if issue.code in ("seasons", "lone_season")]
    return rows.append_column("survey_year", years), issues


def _read(file: str, match: Match, grid: Grid, query: Query) -> Reading:
    reading = read_table(file, match, grid, query)
    if reading.table_name == "carcasses" and "count" in match.positions:
        counts = grid.columns[match.positions["count"][0]]
        reading.issues.extend(_empty_tallies(reading, counts, query))
    return reading


def _empty_tallies(reading: Reading, counts: pa.Array, query: Query) -> Iterator[Issue]:
    """A stack of tally columns gives a row for an empty cell too, which would be one carcass."""
    assert reading.rows is not None
    rows = reading.rows.filter(pc.equal(counts.take(pc.subtract(reading.rows["line"], 1)), ""))
    for label in ("disc_tag", "head_id", "tag_code", "fork_length_mm"):
        rows = rows.filter(pc.is_null(rows[label]))
    if len(rows) and "count" not in query.constants:
        message = (
            f"count is empty in {counted(len(rows), 'row')} of the query, and each is taken as one "
            "carcass. Say what is meant, with count = 0 or count = 1 under its constants."
        )
        line = rows["line"][0].as_py()
        yield Issue("warning", "empty_tally", message, file=reading.file, line=line, rows=len(rows))


def _located(reading: Reading, numbers: Numbers, raw: _RawRows, alias: str) -> Reading:
    """The reading, with lines of the raw sheet in place of rows of the result."""
    assert reading.rows is not None
    lines = raw.lines[numbers[reading.rows["line"].to_numpy() - 1]]
    rows = reading.rows.set_column(reading.rows.column_names.index("line"), "line", pa.array(lines))
    issues = [raw.located(issue, numbers, reading.file) for issue in reading.issues]
    return replace(reading, rows=rows, issues=issues, alias=alias)


def _join_issues(name: str, tracer: Tracer, raw: _RawRows, numbers: Numbers) -> list[Issue]:
    issues: list[Issue] = []
    reported: set[int] = set()
    for join in tracer.joins:
        for side in join.sides:
            # A table that is looked up repeats its rows, and need not have a use for all.
            looked_up = side is not join.sides[0] and bool(side.repeated)
            message = "A join leaves out {} for want of a match."
            message += "" if looked_up else " Correct the keys on either side."
            severity: Severity = "info" if looked_up else "warning"
            issues += raw.issues(side.dropped, severity, "join_dropped", message)
            reported |= side.dropped.keys()
        message = (
            "A join repeats {}, for which it finds several matches. Remove the "
            "repeated key from the other table, or join on more columns."
        )
        issues += raw.issues(join.sides[0].repeated, "warning", "join_repeated", message)
    traced = numbers[numbers != UNTRACED]
    if not tracer.merges:
        unused = np.isin(raw.sheet_of, raw.sheet_of[traced])
        unused[[*reported]] = unused[traced] = False
        message = "The query leaves out {}."
        issues += raw.issues(np.flatnonzero(unused).tolist(), "info", "query_filtered", message)
    if len(traced) < len(numbers):
        message = "Some rows cannot be led back to a file: their lines are rows of the result."
        issues.append(Issue("info", "query_untraced", message, file=name))
    if tracer.unchecked_joins:
        message = (
            "One side of a join cannot be led back to a file, so rows that it drops or repeats may "
            "go unnoticed. Check the number of rows, or join the raw tables themselves."
        )
        issues.append(Issue("warning", "join_unchecked", message, file=name))
    return list(dict.fromkeys(issues))


def _pooled_species(raw: _RawRows, wanted: list[str]) -> Iterator[Issue]:
    used = set(map(squeezed, wanted))
    for sheet in raw.sheets:
        for header in (name for name in sheet.rows.column_names if squeezed(name) not in used):
            if message := mixed_species(header, sheet.rows[header]):
                yield Issue("warning", "pooled_species", message, file=sheet.file)
