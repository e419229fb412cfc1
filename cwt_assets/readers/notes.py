"""Rows that are not data: empty ones, notes, units, totals and repeated headers."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.errors import InputError
from cwt_assets.issues import Issue, Severity, counted
from cwt_assets.readers.recognise import Match
from cwt_assets.readers.sheets import Grid, Row
from cwt_assets.readers.values import MISSING, cell_key, squeezed
from cwt_assets.settings.files import ReadingRule

_TOTAL = re.compile(r"((grand|week(ly)?|daily|season) |sub[- ]?)?totals?\W*$", re.I)
_UNIT = re.compile(r"[(\[]?(mm|cm|in|kg|%|fish|y/n|m/f|[mdy]+[-/][mdy]+[-/][mdy]+)[)\]]?", re.I)
_NOTE = re.compile(r"(notes?|sources?)\s*(:|$)|[#*]", re.I)
# Any more lines are likelier to be rows of text than notes.
_LONGEST_FOOTER = 10


def check_above(top: list[Row], match: Match, rule: ReadingRule) -> None:
    """Refuse a sheet with data above its header, as sorting it in a spreadsheet can leave it."""
    needed = {name for name in match.layout.required if name in match.positions}
    for row in top:
        above = row.line < match.header.line and row.delimiter == match.header.delimiter
        if above and len(row.cells) == len(match.header.cells):
            found = set(_fields_read(row.cells, match, rule))
            if len(found) > 1 and all(row.cells[match.positions[n][0]].strip() for n in needed):
                raise InputError(
                    f"Line {row.line} looks like data, but the header is below it, on line "
                    f"{match.header.line}. Move the header to the top."
                )


def without_notes(grid: Grid, match: Match, rule: ReadingRule) -> tuple[Grid, list[Issue]]:
    """The data rows, and a record of the text that was passed over."""
    filled = np.zeros(len(grid.lines), np.int64)
    used = sorted({index for positions in match.positions.values() for index in positions})
    # Three filled cells of a layout's own rule out all but a footer, so most rows cost little.
    for column in (grid.columns[index] for index in used):
        filled += pc.greater(pc.utf8_length(pc.utf8_trim_whitespace(column)), 0).to_numpy(False)
        if len(filled) and filled.min() >= 3:
            break
    doubtful = filled < 2
    doubtful[:1] = True  # It may be a row of units.
    # A program writes no subtotals, so its large files are spared the search for them.
    for column in [] if match.layout.exported else grid.columns:
        doubtful |= pc.match_substring_regex(column, "(?i)total").to_numpy(False)
    header = [squeezed(cell) for cell in match.header.cells]
    # escapeMR's periods are headed by numbers, which a disc tag may equal.
    labels = [cell for cell in match.header.cells if cell.strip() and not cell.strip().isdigit()]
    names = pa.array([bom + label for label in labels for bom in ("", "\ufeff")], pa.string())
    headed = pc.is_in(grid.columns[used[0]], names).to_numpy(False)

    def cells(index: int) -> list[str]:
        return [column[index].as_py().strip() for column in grid.columns]

    keep = np.ones(len(filled), bool)
    notes: dict[int, str] = {}
    for index in np.flatnonzero(doubtful | headed).tolist():
        row, line = cells(index), int(grid.lines[index])
        texts = [cell for cell in row if cell.lower() not in MISSING]
        words = [squeezed(cell) for cell in row]
        if not texts or words == header:
            keep[index] = False
        elif headed[index] and sum(word in header for word in words if word) > len(used) / 2:
            raise InputError(
                f"Line {line} is a second header, with other columns than the first. Put each "
                "table in a file or sheet of its own."
            )
        elif (
            filled[index] == 0
            or _is_total(texts, index, match)
            or (index == 0 and all(map(_UNIT.fullmatch, texts)))
            or (len(texts) == 1 and _is_prose(texts[0]) and not any(_fields_read(row, match, rule)))
        ):
            keep[index] = False
            notes[line] = ", ".join(texts)
    for index in np.flatnonzero(keep)[::-1]:
        if not _is_footer(cells(index), grid, index, match, rule):
            break
        keep[index] = False
        notes[int(grid.lines[index])] = ", ".join(cell for cell in cells(index) if cell)
    kept = grid if keep.all() else grid.select(keep)
    if not notes:
        return kept, []
    line = min(notes)
    among_data = len(kept.lines) > 0 and line < kept.lines[-1]
    quoted = " / ".join(notes[number][:120] for number in sorted(notes)[:3])
    message = f"Passed over {counted(len(notes), 'line')} of notes: {quoted}"
    severity: Severity = "warning" if among_data or len(notes) > _LONGEST_FOOTER else "info"
    return kept, [Issue(severity, "notes", message, line=line, rows=len(notes))]


def _fields_read(row: list[str], match: Match, rule: ReadingRule) -> Iterator[str]:
    """The fields, free text aside, of which the row holds a valid value: the sign of data."""
    for name, positions in match.positions.items():
        text, parser = row[positions[0]].strip(), match.layout.parsers[name]
        if text.lower() in MISSING:
            continue
        mapped = cell_key(text) in map(cell_key, rule.values.get(name, {}))
        if mapped or (parser.accepts(text) and not parser.accepts("any words")):
            yield name


def _is_prose(text: str) -> bool:
    sentence = re.search(r"[^\W\d]{2}.*[ :]|[ :].*[^\W\d]{2}|^\W+$", text)
    return bool(sentence or _NOTE.match(text))


def _is_total(texts: list[str], index: int, match: Match) -> bool:
    if match.layout.name == "escapeMR chops" and index == 0:  # Its one row may well be labelled so.
        return False
    adds_up = not match.layout.schema.table_key() and not match.layout.exported
    return any(map(_TOTAL.match, texts if adds_up else texts[:1]))


def _sums_the_counts(
    row: list[str], grid: Grid, index: int, match: Match, rule: ReadingRule
) -> bool:
    if list(_fields_read(row, match, rule)) != ["count"] or index < 2:
        return False
    cells = grid.columns[match.positions["count"][0]][: index + 1].to_pylist()
    *counts, last = (int(cell) if cell.isdecimal() else 0 for cell in map(squeezed, cells))
    return last == sum(counts) > max(counts)


def _is_footer(row: list[str], grid: Grid, index: int, match: Match, rule: ReadingRule) -> bool:
    """A total, or a sentence that its own commas cut into cells."""
    texts = [cell for cell in row if cell]
    if _is_total(texts, index, match) or (_NOTE.match(texts[0]) and texts[0][0] not in "#*"):
        return True
    if _sums_the_counts(row, grid, index, match, rule):
        return True
    sentence = row[0].count(" ") >= 2 or bool(_NOTE.match(row[0]) and " " in row[0])
    if not sentence or len(texts) > max(2, len(row) // 2) or len(texts) == len(row):
        return False
    # "Lower American River" is no sentence if valid values follow it, or it heads other rows.
    named_above = pc.index(pc.utf8_trim_whitespace(grid.columns[0]), row[0]).as_py() < index
    return not named_above and not any(_fields_read(row, match, rule))
