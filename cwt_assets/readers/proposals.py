"""A mapping to start from, for a table of unknown layout. Nothing here is applied unasked.

A column is proposed only where its header and its values agree, and no other column fits as well.
What is left open is a comment, so that the mapping does not work until the user has decided.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import pyarrow as pa

from cwt_assets.readers import ages, dates, native, values
from cwt_assets.readers.columns import (
    GONE_PAST,
    IN_THE_STREAM,
    SEEN_BEFORE,
    header_words,
    is_serial,
    is_yes_or_no,
    says,
    yes_means,
)
from cwt_assets.readers.layout import Layout
from cwt_assets.readers.sheets import Grid, Row
from cwt_assets.readers.species import holds_species, kinds_named
from cwt_assets.readers.values import MISSING, Style, squeezed
from cwt_assets.settings.toml import as_toml

_SAMPLE = 2_000
# In more rows than this, some tallies are the same.
_FEW_ROWS = 5


@dataclass
class _Column:
    header: str
    cells: pa.Array

    @cached_property
    def words(self) -> str:
        return header_words(self.header)

    @cached_property
    def distinct(self) -> list[str]:
        texts = {text.strip() for text in self.cells.unique()[:_SAMPLE].to_pylist()}
        return sorted(text for text in texts if text.lower() not in MISSING)

    def mostly(self, pattern: str) -> bool:
        return sum(bool(re.fullmatch(pattern, t)) for t in self.distinct) >= 0.8 * len(
            self.distinct
        )

    @cached_property
    def numbers(self) -> list[float]:
        """The distinct values, if nearly all are numbers."""
        texts = [text for text in self.distinct if values.NUMBER.accepts(text)]
        numbers = [values.plain(values.NUMBER.parse(text, Style())) for text in texts]
        return numbers if len(numbers) >= 0.8 * len(self.distinct) else []

    def between(self, low: float, high: float) -> bool:
        return bool(self.numbers) and low <= median(self.numbers) <= high

    @property
    def is_codes(self) -> bool:
        return 0 < len(self.distinct) <= 12

    @property
    def is_dates(self) -> bool:
        style = Style(date_order="month-first"), Style(date_order="day-first")
        read = sum(any(dates.DATE.accepts(text, s) for s in style) for text in self.distinct)
        return read > 0 and read >= 0.8 * len(self.distinct)

    @property
    def is_key(self) -> bool:
        """Whether it numbers the rows or visits of a database."""
        return bool(re.search(r"\b(row|record|visit|header|survey|meta|key)\b", self.words)) or (
            len(self.cells.unique()) == len(self.cells) > 10
            and bool(self.numbers)
            and self.words.endswith("id")
        )

    @property
    def is_tally(self) -> bool:
        return self.between(0, 99) and not is_serial(self.cells[:_SAMPLE].to_pylist())

    @property
    def is_labels(self) -> bool:
        labels = self.mostly(r"\S*\d\S*") and not set(self.distinct) <= {"0", "1"}
        return labels and not self.is_key


def _is_numbers(column: _Column) -> bool:
    return bool(column.numbers)


# For each field: the words of its header, words that rule a header out, and a test of the values.
_SIGNS: dict[str, tuple[str, str, Callable[[_Column], bool]]] = {
    "survey_year": ("year|season", "brood|water", lambda c: c.between(1973, 2100)),
    "survey": ("^(river|stream|creek)( name)?$", "", lambda c: not c.numbers),
    "date": ("date|day", "edit|edited|entry|entered|created", lambda c: c.is_dates),
    "period": ("week|wk|period", "", lambda c: c.between(0, 53)),
    "count": ("^((total|fish|carcass) )?(count|number|tally|n)$", "", lambda c: c.is_tally),
    "disc_tag": ("dis[ck]|jaw|tag", "cwt|wire|code|head|colou?r|pit", lambda c: c.is_labels),
    "fate": ("fate|disposition|action|recapture or chop", "", lambda c: c.is_codes),
    "condition": ("fresh|freshness|condition", r"spawn\w*|water|weather", lambda c: c.is_codes),
    "adclip": (r"\w*clip\w*|adipose|ad", "caudal|vent|ventral", lambda c: c.is_codes),
    "sex": ("sex|gender", "", lambda c: c.is_codes),
    "fork_length_mm": (r"fork|length|fl\w?m?", r"total|eye|poh\w*", lambda c: c.between(10, 1500)),
    "head_id": ("head|snout", "", lambda c: c.is_labels),
    "tag_code": (r"cwt\w*|tag code", "id", lambda c: c.mostly(r"\w{5,10}") and c.is_labels),
    "age": ("age|ages", r"cwt|tag|pbt|ocean|marine|salt\w*|fresh\w*", lambda c: bool(c.distinct)),
    "spawned": (r"spawned|spawn (status|condition)", "", lambda c: c.is_codes),
    "run": ("^run$", "", lambda c: c.is_codes and not c.numbers),
    "reach": ("reach|section", "length|km|miles?|start|end", lambda c: bool(c.distinct)),
    "escapement": (
        "escapement|spawners|estimate|passed|passage|(net|daily|weir) count|^count$",
        f"{IN_THE_STREAM}|dead|cum\\w*",
        _is_numbers,
    ),
    "hours_counted": ("hours|hrs", "", lambda c: c.between(0, 24)),
    "new_redds": ("redds?", f"{SEEN_BEFORE}|id|per|test|life|seen", _is_numbers),
    "live": ("live|alive", f"holders?|holding|redds?|{GONE_PAST}", _is_numbers),
    "dead": ("dead|carcasses", "", _is_numbers),
    "marked": ("marked|tagged|marks", r"re(cap|cover)\w*|un|not", _is_numbers),
    "examined": ("examined|inspected|checked", "", _is_numbers),
    "recaptured": (r"re(cap|cover)\w*", "", _is_numbers),
    "value": ("value|estimate|mean", "", _is_numbers),
    "se": (r"(standard|std) err\w*", "", _is_numbers),
}
# Values that say what a column is, whatever its header.
_PLAIN: dict[str, Callable[[_Column], bool]] = {
    "date": lambda c: c.is_dates and not c.numbers,
    "sex": lambda c: {"f", "m"} <= {t[0].lower() for t in c.distinct} and _all_read("sex", c),
    "fate": lambda c: bool(c.distinct) and _all_read("fate", c),
    "factor": lambda c: bool(c.distinct) and _all_read("factor", c),
    "species": lambda c: holds_species(c.header, kinds_named(c.distinct)),
}


def _all_read(name: str, column: _Column) -> bool:
    return all(map(native.PARSERS[name].accepts, column.distinct))


def propose_mapping(path: str, sheet: str, header: Row, grid: Grid) -> tuple[Layout, str]:
    """The nearest native layout, and a [[files]] entry for it."""
    columns = [
        _Column(cell.strip(), cells)
        for cell, cells in zip(header.cells, grid.columns, strict=True)
        if cell.strip()
    ]
    guesses = [(layout, _candidates(layout, columns)) for layout in native.LAYOUTS]
    layout, found = max(guesses, key=lambda guess: _fit(*guess))
    only = {name: fits[0] for name, fits in found.items() if len(fits) == 1}
    questions = {name: _question(name, column, "date" in found) for name, column in only.items()}
    lines = ["[[files]]", f"match = {as_toml(path)}"]
    lines += [f"sheet = {as_toml(sheet)}"] if sheet else []
    lines += [f"layout = {as_toml(layout.name)}", *_options(only, columns)]
    lines += ["[files.columns]  # our name = the file's header"]
    for name, fits in found.items():
        if question := questions.get(name):
            lines.append(f"# {name} = {as_toml(fits[0].header)}  # {question}")
        elif name in only:
            lines.append(f"{name} = {as_toml(fits[0].header)}")
        else:
            headers = ", ".join(as_toml(column.header) for column in fits)
            lines.append(f"# {name} = one of {headers}; [[queries]] can combine them")
    absent = [name for name in layout.required if name not in found]
    if "survey_year" in absent and "date" in only:
        absent.remove("survey_year")
    if absent:
        lines += ["[files.constants]  # fill these in, or map them above"]
        lines += [f'{name} = ""' for name in absent]
    if layout is native.CARCASSES and not {"date", "period"} & found.keys():
        lines += ["# No date was found. If it is in a table of visits, join them with [[queries]]."]
    codes = [line for name, column in only.items() if (line := _codes(layout, name, column))]
    if questions.get("adclip"):
        codes += _both_ways(only["adclip"])
    if codes:
        lines += ["# [files.values]  # say what these codes mean, and remove each line's #", *codes]
    return layout, "\n".join(lines)


def _fit(layout: Layout, found: dict[str, list[_Column]]) -> tuple[bool, int, int]:
    """Sorts the best last."""
    has_one_of = not layout.one_of or not found.keys().isdisjoint(layout.one_of)
    return has_one_of, len(found), -len({*layout.required} - found.keys())


def _candidates(layout: Layout, columns: list[_Column]) -> dict[str, list[_Column]]:
    found = {}
    for name in layout.parsers:
        fits = [column for column in columns if squeezed(column.header) == squeezed(name)]
        others = [c for c in columns if squeezed(c.header) not in layout.fields_by_header()]
        if not fits and name in _SIGNS:
            words, against, test = _SIGNS[name]
            fits = [
                c
                for c in others
                if says(c.header, words) and not says(c.header, against) and test(c)
            ]
        if not fits and name in _PLAIN:
            against = _SIGNS[name][1] if name in _SIGNS else ""
            fits = [c for c in others if not says(c.header, against) and _PLAIN[name](c)]
        if fits:
            found[name] = fits
    return found


def _question(name: str, column: _Column, is_dated: bool) -> str | None:
    """What the one column that fits a field leaves open."""
    if squeezed(column.header) == squeezed(name):
        return None
    if name == "adclip" and any(map(is_yes_or_no, column.distinct)):
        is_plain = yes_means(column.header) == "clipped"
        return None if is_plain else "which way does it point? Choose under values below"
    is_a_total = says(column.header, f"{GONE_PAST}|escapement|estimate")
    if name == "escapement" and is_dated and not is_a_total:
        return 'only if each fish is counted once; for fish in a stream, use "spawner counts"'
    if name == "new_redds" and is_dated and not says(column.header, "new"):
        return "only if these are new redds, and none is counted on two visits"
    all_differ = len(column.distinct) == len(column.cells) > _FEW_ROWS
    if name == "count" and (all_differ or says(column.header, "(fish|carcass) (number|n)")):
        return "only if it is how many fish the row stands for"
    return None


def _both_ways(column: _Column) -> Iterator[str]:
    clip = native.PARSERS["adclip"]
    said = {t: clip.parse(t, Style()) == "yes" for t in column.distinct if is_yes_or_no(t)}
    for is_clip, meaning in ((True, "the fin is clipped"), (False, "the fin is there")):
        pairs = (f'{as_toml(t)} = "{"yes" if yes == is_clip else "no"}"' for t, yes in said.items())
        yield f"# adclip = {{ {', '.join(pairs)} }}  # only if a yes says that {meaning}"


def _options(sure: dict[str, _Column], columns: list[_Column]) -> list[str]:
    lines = []
    days = sure["date"].distinct if "date" in sure else []
    if not (dates.date_order(days) or all(map(dates.DATE.accepts, days))):
        lines.append('# date_order = "month-first"  # or "day-first": the dates do not show it')
    if length := sure.get("fork_length_mm"):
        if length.words.endswith("cm") or length.between(50, 130):
            lines.append('length_unit = "cm"')
        elif length.between(0, 130):
            lines.append('# length_unit = "cm"  # or "in": these are too small for millimetres')
    if (age := sure.get("age")) and (age.words != "age" or not ages.seem_total(age.distinct)):
        lines.append('# age_notation = "total"  # or "gilbert-rich" (42), or "european" (1.2)')
    for species in [column for column in columns if _PLAIN["species"](column)][:1]:
        if len(kinds := kinds_named(species.distinct)) > 1:
            listed = ", ".join(map(as_toml, kinds))
            lines.append(
                f"# keep = {{ {as_toml(species.header)} = [{listed}] }}  # leave one species"
            )
    return lines


def _codes(layout: Layout, name: str, column: _Column) -> str | None:
    """The column's values that mean nothing to us, with the meanings to choose from."""
    choices = layout.schema.table_columns()[name].choices
    unread = [text for text in column.distinct if not layout.parsers[name].accepts(text)]
    if name == "tag_code" and layout is native.CARCASSES:
        choices = ("not tested", "no tag", "lost", "unreadable")
        unread = [text for text in column.distinct if re.fullmatch("[1-4]00000", text)]
    if not (choices and unread):
        return None
    pairs = ", ".join(f'{as_toml(text)} = ""' for text in unread[:20])
    return f"# {name} = {{ {pairs} }}  # {', '.join(choices)}"
