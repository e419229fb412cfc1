"""Sheets of any layout as the tables of a query: text under the file's own headers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets import limits
from cwt_assets.errors import InputError
from cwt_assets.issues import Issue
from cwt_assets.readers.layout import Layout
from cwt_assets.readers.notes import without_notes
from cwt_assets.readers.recognise import Match
from cwt_assets.readers.sheets import Row, Sheet, TextSheet
from cwt_assets.readers.values import MISSING, NO_VALUE, NUMBER, squeezed
from cwt_assets.schemas.native import Carcasses
from cwt_assets.settings.files import ReadingRule

_BLANKS = " \t\r\n\u00a0\u200b\u202f\ufeff"


@dataclass(frozen=True)
class RawTable:
    """One sheet's rows, with each one's line. Empty cells are NULL."""

    file: str
    rows: pa.Table
    lines: NDArray[np.int64]
    delimiter: str
    typed: frozenset[str]
    day_zero: date | None
    issues: list[Issue]

    def line_of(self, value: str) -> int | None:
        """The first line on which a cell holds the value."""
        found = (pc.index(column, value).as_py() for column in self.rows.columns)
        return min((int(self.lines[index]) for index in found if index >= 0), default=None)


def raw_table(file: str, sheet: Sheet, read: Sequence[str], known: Sequence[str] = ()) -> RawTable:
    """The header is the row with most of the names that are `read` or `known`, and takes their
    spelling.
    """
    wanted = [*known, *read]
    top, words = sheet.top(), set(map(squeezed, wanted)) - {""}
    header = max(top, key=lambda row: _likeness(row, words), default=None)
    if header is None or not _filled(header):
        raise InputError("It is empty.")
    if len(header.cells) > limits.MAX_COLUMNS:
        raise InputError(f"It has more than the limit of {limits.MAX_COLUMNS:,} columns.")
    for row in (r for r in top if r.line < header.line and r.delimiter == header.delimiter):
        if 2 * len(_filled(row)) > len(_filled(header)) and sum(map(_has_digit, _filled(row))) > 1:
            raise InputError(
                f"Line {row.line} looks like data, but the header is below it, on line "
                f"{header.line}. Move the header to the top."
            )
    grid, notes, names = sheet.under(header), list[Issue](), _names(header, wanted)
    if header.line:  # A database has no titles, totals or notes.
        parsers = dict.fromkeys(map(str.lower, names), NUMBER)
        positions = {name: [index] for index, name in enumerate(parsers)}
        match = Match(Layout("any", Carcasses, parsers, ()), header, positions, [])
        grid, notes = without_notes(grid, match, ReadingRule())
    for line, reason in grid.misshapen.items():
        raise InputError(f"Line {line}: {reason}")
    rows = pa.table([_cleaned(column) for column in grid.columns], names)
    _refuse_lost_values(rows, grid.lines, read)
    issues = [replace(note, file=file) for note in notes]
    if isinstance(sheet, TextSheet) and sheet.guessed_encoding:
        message = "Read as Windows-1252. If accents look wrong, set encoding under [[queries]]."
        issues.append(Issue("info", "encoding", message, file=file))
    return RawTable(file, rows, grid.lines, header.delimiter, grid.typed, grid.day_zero, issues)


def _refuse_lost_values(rows: pa.Table, lines: NDArray[np.int64], read: Sequence[str]) -> None:
    """A query could turn a formula with no result into any value."""
    for name in (name for name in rows.column_names if name.lower() in map(str.lower, read)):
        at = pc.index(pc.is_in(rows[name], pa.array(list(NO_VALUE))), True).as_py()
        if at >= 0:
            found = rows[name][at].as_py()
            raise InputError(f"Line {lines[at]}, column {name}: Found '{found}'. {NO_VALUE[found]}")


def stacked(tables: list[RawTable], wanted: Sequence[str]) -> pa.Table:
    """Several sheets as one table, by their columns' names."""
    names = {name.lower(): name for table in tables for name in table.rows.column_names}
    own = [t.rows.rename_columns([names[n.lower()] for n in t.rows.column_names]) for t in tables]
    needed = [names[name.lower()] for name in wanted if name.lower() in names]
    for table, rows in zip(tables, own, strict=True):
        if lacking := [name for name in needed if name not in rows.column_names]:
            raise InputError(
                f"{table.file} lacks the column {lacking[0]}, which the table's other sheets have. "
                "Add it, or narrow the table's pattern: FILE#SHEET names one sheet."
            )
    return pa.concat_tables(own, promote_options="default")


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell.strip(_BLANKS)]


def _has_digit(cell: str) -> bool:
    return cell.strip()[:1].isdigit()


def _likeness(row: Row, words: set[str]) -> tuple[int, int, int]:
    cells = _filled(row)
    known = len({squeezed(cell) for cell in cells} & words)
    return known, sum(not _has_digit(cell) for cell in cells), -row.line


def _names(header: Row, wanted: Sequence[str]) -> list[str]:
    exact, spelling = ({key(name): name for name in wanted} for key in (str.lower, squeezed))
    written = [" ".join(cell.strip(_BLANKS).split()) for cell in header.cells]
    words = [squeezed(name) for name in written]
    names: dict[str, str] = {}
    for number, (name, word) in enumerate(zip(written, words, strict=True), 1):
        if word and words.count(word) == 1:
            name = exact.get(name.lower()) or spelling.get(word, name)
        if name.lower() in names and word in spelling:
            raise InputError(
                f"Two columns are headed '{name}', in one case or another. Remove one, or call "
                f'them "column {words.index(word) + 1}" and "column {number}".'
            )
        is_twin = words.count(word) > 1 and squeezed(f"column {number}") in spelling
        if not name or name.lower() in names or is_twin:
            name = f"column {number}"
        names[name.lower()] = name
    return list(names.values())


def _cleaned(cells: pa.Array) -> pa.Array:
    # Some programs write a key as 41.0, which would not join with 41.
    cells = pc.replace_substring_regex(pc.utf8_trim(cells, _BLANKS), r"^(\d+)\.00?$", r"\1")
    return pc.if_else(pc.is_in(pc.utf8_lower(cells), pa.array(sorted(MISSING))), None, cells)
