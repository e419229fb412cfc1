"""Rows that are not data: empty ones, notes, totals and repeated headers."""

import re

import numpy as np
import pyarrow.compute as pc

from cwt_assets.issues import Issue, Severity, counted
from cwt_assets.readers.recognise import Match
from cwt_assets.readers.sheets import Grid
from cwt_assets.readers.values import MISSING, squeezed

_FOOTER = re.compile(r"(grand |sub-?)?totals?\b\W*$|sum\W*$|(notes?|sources?)\s*(:|$)|[#*]", re.I)


def without_notes(grid: Grid, match: Match) -> tuple[Grid, list[Issue]]:
    """The data rows, and a record of the text that was passed over."""
    filled = np.zeros(len(grid.lines), np.int64)
    used = [grid.columns[index] for positions in match.positions.values() for index in positions]
    # Three filled cells of a layout's own rule out all but a footer, so most rows cost little.
    for column in used:
        filled += pc.greater(pc.utf8_length(pc.utf8_trim_whitespace(column)), 0).to_numpy(False)
        if len(filled) and filled.min() >= 3:
            break
    first = next(iter(match.positions.values()))[0]
    header = [squeezed(cell) for cell in match.header.cells]
    repeats = pc.equal(grid.columns[first], match.header.cells[first]).to_numpy(False)

    def cells(index: int) -> list[str]:
        return [column[index].as_py().strip() for column in grid.columns]

    keep = np.ones(len(filled), bool)
    notes: dict[int, str] = {}
    for index in np.flatnonzero((filled < 2) | repeats):
        row = cells(index)
        texts = [cell for cell in row if cell.lower() not in MISSING]
        repeated = [squeezed(cell) for cell in row] == header
        if not texts or repeated or filled[index] == 0 or (len(texts) == 1 and _is_prose(texts[0])):
            keep[index] = False
            if texts and not repeated:
                notes[int(grid.lines[index])] = ", ".join(texts)
    for index in np.flatnonzero(keep)[::-1]:
        texts = [cell for cell in cells(index) if cell]
        if not _is_footer(texts, cells(index), match):
            break
        keep[index] = False
        notes[int(grid.lines[index])] = ", ".join(texts)
    kept = grid if keep.all() else grid.select(keep)
    if not notes:
        return kept, []
    line = min(notes)
    among_data = len(kept.lines) > 0 and line < kept.lines[-1]
    quoted = " / ".join(notes[number][:120] for number in sorted(notes)[:3])
    message = f"Passed over {counted(len(notes), 'line')} of notes: {quoted}"
    severity: Severity = "warning" if among_data else "info"
    return kept, [Issue(severity, "notes", message, line=line, rows=len(notes))]


def _is_prose(text: str) -> bool:
    return bool(_FOOTER.match(text) or re.search(r"[^\W\d]{2}.*[ :]|[ :].*[^\W\d]{2}|^\W+$", text))


def _is_footer(texts: list[str], row: list[str], match: Match) -> bool:
    """A total, or a sentence that its own commas cut into cells."""
    if _FOOTER.match(texts[0]) and not texts[0].startswith(("#", "*")):
        return True
    year = match.positions.get("survey_year") or match.positions.get("brood_year")
    has_year = bool(year and re.fullmatch(r"\d{4}(\.0)?", row[year[0]]))
    sentence = row[0].count(" ") >= 2 or bool(_FOOTER.match(row[0]) and " " in row[0])
    return sentence and not has_year and len(texts) <= max(2, len(row) // 2)
