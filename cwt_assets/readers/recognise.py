"""Finding a sheet's header, and the layout that it belongs to."""

from collections import Counter
from dataclasses import dataclass

from cwt_assets import limits
from cwt_assets.errors import InputError
from cwt_assets.matching import Names
from cwt_assets.readers import cohort_layouts, native, rmis
from cwt_assets.readers.escapemr import PARTS, escapemr_layout
from cwt_assets.readers.layout import Layout
from cwt_assets.readers.periods import CONDITIONS, COUNTS, SCHEDULE, period_layout
from cwt_assets.readers.sacpas import SACPAS
from cwt_assets.readers.sheets import Row
from cwt_assets.readers.values import squeezed
from cwt_assets.settings.files import CohortQuery, ReadingRule

LAYOUTS = (*native.LAYOUTS, *rmis.LAYOUTS, SACPAS)


@dataclass(frozen=True)
class Match:
    """A header read as a layout: each field with the positions of its columns."""

    layout: Layout
    header: Row
    positions: dict[str, list[int]]
    missing: list[str]
    year_from_date: bool = False

    @property
    def fit(self) -> tuple[int, int]:
        """Sorts the best last. Age counts by sex have as many of a carcass sheet's columns."""
        is_age_alone = self.layout.name == "carcasses" and self.missing and "age" in self.positions
        return len(self.positions) - bool(is_age_alone), -len(self.missing)

    @property
    def is_that_layout(self) -> bool:
        """Near enough to say 'a column is missing' and not 'this file is unknown'."""
        lacking, required = len(self.missing) + self.year_from_date, len(self.layout.required)
        return not self.missing or (len(self.positions) >= 2 and 2 * lacking < required)


def recognise(top: list[Row], rule: ReadingRule) -> Match | None:
    """The header and layout that fit best, or None if no row holds a known name."""
    if any(len(row.cells) > limits.MAX_COLUMNS for row in top):
        raise InputError(f"It has more than the limit of {limits.MAX_COLUMNS:,} columns.")
    rows = [row for row in top if sum(bool(cell.strip()) for cell in row.cells) > 1]
    for row in rows:
        under = [r.cells for r in rows if r.line > row.line and r.delimiter == row.delimiter]
        if found := period_layout(row.cells, under, rule.layout, rule.columns, LAYOUTS):
            return _match(found[0], row, found[1], rule, {f: [f] for f in found[1] if f})
    part = next((p for p in PARTS if squeezed(rule.layout or "") == f"escapemr{p}"), None)
    words = [[squeezed(cell) for cell in row.cells] for row in rows]
    matches = [
        _match(layout, row, row_words, rule, known)
        for layout, known in ((x, _known(x, rule)) for x in ([] if part else _candidates(rule)))
        for row, row_words in zip(rows, words, strict=True)
        if not known.keys().isdisjoint(row_words)
    ]
    best = max(matches, key=lambda m: m.fit, default=None)
    if (best and best.is_that_layout) or (not part and (rule.layout or rule.columns)):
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


def _candidates(rule: ReadingRule) -> tuple[Layout, ...]:
    return (layout_named(rule),) if rule.layout or rule.columns else LAYOUTS


def layout_named(rule: ReadingRule) -> Layout:
    """The layout that cwt.toml names, where no header has shown its columns."""
    name = rule.layout or "carcasses"
    of_cohorts = {layout.name: layout for layout in cohort_layouts.LAYOUTS}
    layouts: dict[str, Layout | None] = {x.name: x for x in (*LAYOUTS, COUNTS, CONDITIONS)}
    layouts |= dict.fromkeys([*(f"escapeMR {part}" for part in PARTS), SCHEDULE])
    if isinstance(rule, CohortQuery):
        layouts = dict(of_cohorts)
    elif name in Names(of_cohorts):
        raise InputError(f"The layout {name} is a cohort's. List it under its files or queries.")
    for known, layout in layouts.items():
        if squeezed(known) == squeezed(name):
            if layout is None:
                raise InputError(f"Its columns are not those of {known}. The manual lists them.")
            return layout
    advice = Names(layouts).advice(name)
    raise InputError(f"cwt.toml gives it the layout '{name}', which does not exist. {advice}")


def matched(layout: Layout, header: Row, rule: ReadingRule) -> Match:
    """A known header, read as a known layout."""
    return _match(layout, header, list(map(squeezed, header.cells)), rule, _known(layout, rule))


def check_rule(layout: Layout, rule: ReadingRule) -> None:
    """Refuse a mapping that names a column which the layout lacks."""
    for name in (*rule.columns, *rule.values, *rule.constants):
        if name not in layout.parsers:
            raise InputError(
                f"cwt.toml maps '{name}', which is not a column of {layout.name}. "
                + Names(layout.parsers).advice(name)
            )


def _known(layout: Layout, rule: ReadingRule) -> dict[str, list[str]]:
    """The fields that each header feeds. A mapping may take two from one column."""
    mapped: dict[str, list[str]] = {}
    for name, header in rule.columns.items():
        mapped.setdefault(squeezed(header), []).append(name)
    own = layout.fields_by_header()
    return {word: [name] for word, name in own.items() if name not in rule.columns} | mapped


def _match(
    layout: Layout, row: Row, words: list[str], rule: ReadingRule, known: dict[str, list[str]]
) -> Match:
    positions: dict[str, list[int]] = {}
    for index, word in enumerate(words):
        for name in known.get(word, ()):
            positions.setdefault(name, []).append(index)
    needed = dict.fromkeys((*layout.required, *rule.columns))
    missing = [name for name in needed if name not in positions and name not in rule.constants]
    if layout.one_of and not {*positions, *rule.constants} & {*layout.one_of}:
        missing += layout.one_of[:1]
    if "date" in positions and positions.get("survey_year") == positions["date"]:
        del positions["survey_year"]
    dated = "date" in positions and "survey_year" in missing and "survey_year" not in rule.columns
    if dated:
        missing.remove("survey_year")
    if "tag_code" in positions and "cwt_status" in missing and "cwt_status" not in rule.columns:
        missing.remove("cwt_status")  # The code's column may hold the results too.
    return Match(layout, row, positions, missing, dated)


def table_header(top: list[Row], narrowest: int = 3) -> Row | None:
    """The header of a table of unknown layout; None if the rows read as prose."""

    def filled(row: Row) -> int:
        return sum(bool(cell.strip()) for cell in row.cells)

    def labels(row: Row) -> int:
        return sum(bool(cell.strip()) and not cell.strip()[0].isdigit() for cell in row.cells)

    wide = [row for row in top if filled(row) >= narrowest and all(len(c) < 60 for c in row.cells)]
    shapes = Counter((row.delimiter, len(row.cells)) for row in wide)
    for shape, count in shapes.most_common(1):
        rows = [row for row in wide if (row.delimiter, len(row.cells)) == shape]
        if count >= 2 and any(cell.strip().isdigit() for row in rows for cell in row.cells):
            return max(rows, key=lambda row: (labels(row), -row.line))
    return None
