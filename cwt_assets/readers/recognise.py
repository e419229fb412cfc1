"""Finding a sheet's header, and the layout that it belongs to."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches

from cwt_assets import limits
from cwt_assets.errors import InputError
from cwt_assets.readers import native, rmis
from cwt_assets.readers.escapemr import PARTS, escapemr_layout
from cwt_assets.readers.layout import Layout
from cwt_assets.readers.sacpas import SACPAS
from cwt_assets.readers.sheets import Row
from cwt_assets.readers.values import squeezed
from cwt_assets.settings import FileRule
from cwt_assets.toml_files import suggestion

LAYOUTS = (*native.LAYOUTS, *rmis.LAYOUTS, SACPAS)
# Words on field sheets, for the mapping that we propose. They are never applied unasked.
_HINTS = {
    "survey_year": "year season",
    "survey": "river stream",
    "period": "week",
    "count": "number tally",
    "disc_tag": "disc jawtag",
    "fate": "disposition",
    "condition": "fresh",
    "adclip": "clip adipose adfin",
    "fork_length_mm": "forklength length fl",
    "head_id": "head snout",
    "tag_code": "cwt",
}


@dataclass(frozen=True)
class Match:
    """A header read as a layout: each field with the positions of its columns."""

    layout: Layout
    header: Row
    positions: dict[str, list[int]]
    missing: list[str]

    @property
    def is_that_layout(self) -> bool:
        """Near enough to say 'a column is missing' and not 'this file is unknown'."""
        required = len(self.layout.required)
        return not self.missing or (len(self.positions) >= 2 and 2 * len(self.missing) < required)


def recognise(top: list[Row], rule: FileRule) -> Match | None:
    """The header and layout that fit best, or None if no row holds a known name."""
    if any(len(row.cells) > limits.MAX_COLUMNS for row in top):
        raise InputError(f"It has more than the limit of {limits.MAX_COLUMNS:,} columns.")
    rows = [row for row in top if sum(bool(cell.strip()) for cell in row.cells) > 1]
    part = next((p for p in PARTS if squeezed(rule.layout or "") == f"escapemr{p}"), None)
    words = [[squeezed(cell) for cell in row.cells] for row in rows]
    matches = [
        _match(layout, row, row_words, rule, known)
        for layout, known in ((x, _known(x, rule)) for x in ([] if part else _candidates(rule)))
        for row, row_words in zip(rows, words, strict=True)
        if not known.keys().isdisjoint(row_words)
    ]
    best = max(matches, key=lambda m: (len(m.positions), -len(m.missing)), default=None)
    if (best and best.is_that_layout) or (rule.layout and not part) or rule.columns:
        return best
    for row, row_words in zip(rows, words, strict=True):
        below = sum(
            other.line > row.line and any(cell.strip().isdigit() for cell in other.cells)
            for other in rows
            if other.delimiter == row.delimiter
        )
        if layout := escapemr_layout(row.cells, below, part):
            return _match(layout, row, row_words, rule, _known(layout, rule))
    return best


def _candidates(rule: FileRule) -> list[Layout]:
    name = rule.layout or ("carcasses" if rule.columns else None)
    named = [x for x in LAYOUTS if name is None or squeezed(x.name) == squeezed(name)]
    if name is None:
        return named
    if not named:
        advice = suggestion(name, [layout.name for layout in LAYOUTS])
        raise InputError(f"cwt.toml gives it the layout '{name}', which does not exist. {advice}")
    return named


def check_rule(layout: Layout, rule: FileRule) -> None:
    """Refuse a mapping that names a column which the layout lacks."""
    for name in (*rule.columns, *rule.values, *rule.constants):
        if name not in layout.parsers:
            raise InputError(
                f"cwt.toml maps '{name}', which is not a column of {layout.name}. "
                + suggestion(name, list(layout.parsers))
            )


def _known(layout: Layout, rule: FileRule) -> dict[str, list[str]]:
    """The fields that each header feeds. A mapping may take two from one column."""
    mapped: dict[str, list[str]] = {}
    for name, header in rule.columns.items():
        mapped.setdefault(squeezed(header), []).append(name)
    own = layout.fields_by_header()
    return {word: [name] for word, name in own.items() if name not in rule.columns} | mapped


def _match(
    layout: Layout, row: Row, words: list[str], rule: FileRule, known: dict[str, list[str]]
) -> Match:
    positions: dict[str, list[int]] = {}
    for index, word in enumerate(words):
        for name in known.get(word, ()):
            positions.setdefault(name, []).append(index)
    needed = dict.fromkeys((*layout.required, *rule.columns))
    missing = [name for name in needed if name not in positions and name not in rule.constants]
    return Match(layout, row, positions, missing)


def table_header(top: list[Row]) -> Row | None:
    """The header of a table of unknown layout; None if the rows read as prose."""

    def filled(row: Row) -> int:
        return sum(bool(cell.strip()) for cell in row.cells)

    wide = [row for row in top if filled(row) >= 3 and all(len(c) < 60 for c in row.cells)]
    shapes = Counter((row.delimiter, len(row.cells)) for row in wide)
    for shape, count in shapes.most_common(1):
        rows = [row for row in wide if (row.delimiter, len(row.cells)) == shape]
        if count >= 2 and any(cell.strip().isdigit() for row in rows for cell in row.cells):
            return max(rows, key=lambda row: (filled(row), -row.line))
    return None


def propose_mapping(path: str, sheet: str, header: Row) -> tuple[Layout, str]:
    """The nearest native layout, and a [[files]] entry for it to start from."""
    guesses = [(layout, _guess_columns(layout, header.cells)) for layout in native.LAYOUTS]
    layout, columns = max(guesses, key=lambda guess: len(guess[1]))
    lines = ["[[files]]", f"match = {_toml(path)}"]
    lines += [f"sheet = {_toml(sheet)}"] if sheet else []
    lines += [f"layout = {_toml(layout.name)}"]
    if re.search(r"cm\b", columns.get("fork_length_mm", ""), re.IGNORECASE):
        lines += ['length_unit = "cm"']
    lines += ["[files.columns]  # our name = the file's header"]
    lines += [f"{name} = {_toml(cell)}" for name, cell in columns.items()]
    if absent := [name for name in layout.required if name not in columns]:
        lines += ["[files.constants]  # fill these in, or map them above"]
        lines += [f'{name} = ""' for name in absent]
    return layout, "\n".join(lines)


def _guess_columns(layout: Layout, cells: list[str]) -> dict[str, str]:
    free = {squeezed(cell): cell.strip() for cell in cells if squeezed(cell)}
    columns = {name: free.pop(squeezed(name)) for name in layout.parsers if squeezed(name) in free}
    for name in (name for name in layout.parsers if name not in columns):
        hints = [squeezed(name), *_HINTS.get(name, "").split()]
        found = [hint for hint in hints if hint in free]
        if name not in ("survey", "count"):  # Neither "Survey Date" nor "Tag Number" is one.
            found += [w for hint in hints for w in free if w.startswith(hint) or w.endswith(hint)]
        for word in (found or get_close_matches(hints[0], list(free), cutoff=0.8))[:1]:
            columns[name] = free.pop(word)
    return columns


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
