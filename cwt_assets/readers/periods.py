"""Period counts, period conditions and escapeMR's subsampling schedule.

No fixed list of headers fits them: R and r differ only in case, conditions have any names, and a
schedule has a column per period.
"""

import json
import re
from collections.abc import Iterable
from dataclasses import replace

import pyarrow as pa

from cwt_assets.readers import values
from cwt_assets.readers.layout import Layout, parsers_for
from cwt_assets.readers.native import PARSERS
from cwt_assets.readers.values import MISSING, Parser, Style, squeezed
from cwt_assets.schemas.periods import PeriodConditions, PeriodCounts

_LETTERS = {"n": "handled", "m": "recaptured", "R": "put_back", "r": "seen_again", "z": "missed"}
_PLACE = ("survey_year", "survey")
_WHEN = {"date", "period"}
COUNTS = Layout(
    "period counts",
    PeriodCounts,
    parsers_for(PeriodCounts, PARSERS),
    (*_PLACE, *_LETTERS.values()),
    filled=tuple(_LETTERS.values()),
)
CONDITIONS = Layout(
    "period conditions",
    PeriodConditions,
    parsers_for(PeriodConditions, PARSERS, "conditions schedule"),
    _PLACE,
)
SCHEDULE = "escapeMR subsampling"
# Without such a word, a column of numbers may as well be a tally of carcasses.
_OF_THE_RIVER = re.compile(
    "subsampleevery|flow|discharge|cfs|turbid|ntu|secchi|visib|clarity|temp|stage|gau?ge|rain"
)

# A layout, and the field of each column of the header: "" for none.
Found = tuple[Layout, list[str]]


def period_layout(
    cells: list[str],
    below: list[list[str]],
    named: str | None,
    mapping: dict[str, str],
    others: Iterable[Layout],
) -> Found | None:
    """What this header is, given the layout and the columns that cwt.toml names, if any."""
    cells, asked = [cell.strip() for cell in cells], squeezed(named or "")
    unnamed = not (named or mapping)
    if unnamed or asked == squeezed(COUNTS.name):
        fields = _fields(COUNTS, cells, mapping, _LETTERS)
        if len({*fields} & {*_LETTERS.values()}) >= 3 and (named or _WHEN & {*fields}):
            return COUNTS, fields
    if unnamed or asked == squeezed(CONDITIONS.name):
        fields = _fields(CONDITIONS, cells, mapping, {})
        if _WHEN & {*fields} and (named or _look_like_conditions(cells, others)):
            return _conditions(cells, fields, below)
    if (unnamed and len(below) == 1) or asked == squeezed(SCHEDULE):
        return _schedule(cells, is_named=not unnamed)
    return None


def _fields(
    layout: Layout, cells: list[str], mapping: dict[str, str], letters: dict[str, str]
) -> list[str]:
    exact = {letter + end: name for letter, name in letters.items() for end in ("", "i", "_i")}
    loose = layout.fields_by_header()
    exact, loose = ({k: v for k, v in own.items() if v not in mapping} for own in (exact, loose))
    exact |= {header: name for name, header in mapping.items()}
    loose |= {squeezed(header): name for name, header in mapping.items() if header not in cells}
    return [exact.get(cell) or loose.get(squeezed(cell), "") for cell in cells]


def _look_like_conditions(cells: list[str], others: Iterable[Layout]) -> bool:
    words = {squeezed(cell) for cell in cells} - {*map(squeezed, (*_PLACE, *_WHEN))}
    return any(map(_OF_THE_RIVER.search, words)) and all(
        words.isdisjoint(layout.fields_by_header()) for layout in others
    )


def _conditions(cells: list[str], fields: list[str], below: list[list[str]]) -> Found:
    """Every further column is a condition, unless it holds only words."""
    names = {}
    for index, cell in enumerate(cells):
        texts = [t for row in below for t in row[index : index + 1] if t.lower() not in MISSING]
        if cell and not fields[index] and (not texts or any(map(_is_number, texts))):
            fields[index] = f"condition {squeezed(cell)}"
            names[fields[index]] = cell

    def finish(parsed: pa.Table) -> pa.Table:
        found = [
            {cell: row[name] for name, cell in names.items() if row[name] is not None}
            for row in parsed.to_pylist()
        ]
        column = pa.array([json.dumps(own, sort_keys=True) if own else None for own in found])
        return parsed.drop_columns(list(names)).append_column("conditions", column)

    parsers = CONDITIONS.parsers | dict.fromkeys(names, values.LENIENT_NUMBER)
    return replace(CONDITIONS, parsers=parsers, finish=finish), fields


def _is_number(text: str) -> bool:
    """With either decimal mark, which the file as a whole settles later."""
    return values.NUMBER.accepts(text, Style(decimal="."))


def _schedule(cells: list[str], is_named: bool) -> Found | None:
    """The header numbers the periods from 1. In a file known to be one, a label may come first."""
    numbers = [re.sub(r"^[A-Za-z_ ]+|\.0$", "", cell) for cell in cells]
    given = [n for n in numbers if n] if is_named else numbers
    if len(given) < 3 or given != [str(n + 1) for n in range(len(given))]:
        return None
    periods = [f"period_{number}" for number in given]

    def finish(parsed: pa.Table) -> pa.Table:
        rows = [",".join(f"{row[n] or 0:g}" for n in periods) for row in parsed.to_pylist()]
        return parsed.drop_columns(periods).append_column("schedule", pa.array(rows, pa.string()))

    parsers = {name: CONDITIONS.parsers[name] for name in _PLACE}
    parsers |= dict.fromkeys(periods, Parser(_every, pa.float64(), missing=frozenset()))
    layout = Layout(SCHEDULE, PeriodConditions, parsers, (*periods,), finish=finish, exported=True)
    return layout, [number and f"period_{number}" for number in numbers]


def _every(text: str, style: Style) -> object:
    every = values.NUMBER.parse(text, style) if text else 0
    if not 1 <= values.plain(every) <= 100:
        raise ValueError("Give 1 where every carcass was recorded, 2 for every second, and so on.")
    return every
