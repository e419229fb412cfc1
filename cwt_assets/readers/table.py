"""The one table reader: every layout's cells are parsed, checked and accounted for here."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets import sql
from cwt_assets.errors import InputError
from cwt_assets.issues import Issue, Severity, counted
from cwt_assets.matching import Names
from cwt_assets.readers import ages, dates, values
from cwt_assets.readers.columns import maybe_wanted, unexplained
from cwt_assets.readers.faults import Fault, explain, fault_issues, valid_year
from cwt_assets.readers.notes import without_notes
from cwt_assets.readers.recognise import Match, check_rule
from cwt_assets.readers.sacpas import SACPAS, second_copies
from cwt_assets.readers.seasons import seasons
from cwt_assets.readers.sheets import Grid
from cwt_assets.readers.species import kinds_named, mixed_species
from cwt_assets.readers.values import Parser, Repaired, Style, cell_key, squeezed
from cwt_assets.settings.files import ReadingRule

_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": 25.4}
# A sheet may fill these in for a stretch of river on which nothing was found.
_OF_THE_VISIT = ("survey_year", "survey", "date", "period", "species", "run")


@dataclass(frozen=True)
class Reading:
    """One sheet, read. `rows` holds those that passed; `rows_read` counts all, by survey year.

    A sheet that was read through a query has the query's name, and its own `alias` there.
    """

    file: str
    layout: str
    table_name: str | None = None
    rows: pa.Table | None = None
    rows_read: dict[int | None, int] = field(default_factory=dict)
    issues: list[Issue] = field(default_factory=list)
    query: str = ""
    alias: str = ""
    # Our names for the columns that it has.
    columns: list[str] = field(default_factory=list)
    # For a query that gave nothing: the words among which are the surveys that it was to feed.
    waiting: list[str] = field(default_factory=list)


def read_table(file: str, match: Match, grid: Grid, rule: ReadingRule) -> Reading:
    """Turn the grid under a recognised header into its layout's table."""
    check_rule(match.layout, rule)
    return _TableReader(file, match, grid, rule).read()


class _TableReader:
    def __init__(self, file: str, match: Match, grid: Grid, rule: ReadingRule) -> None:
        self.file, self.match, self.layout, self.rule = file, match, match.layout, rule
        self.table_name = self.layout.schema.sql_name()
        self.grid, notes = without_notes(grid, match, rule)
        self.issues = [replace(note, file=file, table_name=self.table_name) for note in notes]
        self.filtered = 0
        self.faults: defaultdict[int, list[Fault]] = defaultdict(list)

    def read(self) -> Reading:
        self._filter()
        self._report_columns()
        if self.layout.name == "carcasses":
            self._leave_out_empty_visits()
        for line, reason in self.grid.misshapen.items():
            self.faults[line].append(Fault("misshapen_row", None, None, reason))
        parsed = self._with_seasons(self._parse())
        if self.layout.name == "carcasses":
            self._report_unmarked_taggings(parsed)
        table = self.layout.schema.conform(self.layout.finish(parsed), file=self.file)
        if (np.diff(table["line"]) < 0).any():
            table = table.sort_by("line")
        self._validate(table)
        faulty = pc.is_in(table["line"], pa.array(list(self.faults), pa.int64()))
        self.issues += fault_issues(self.faults, table.filter(faulty), self.table_name)
        kept = table.filter(pc.invert(faulty)) if self.faults else table
        if self.layout.name == SACPAS.name:
            kept = self._second_copies(kept)
        read = _by_year(table)
        if self.filtered:
            year = next(iter(read)) if len(read) == 1 else None
            read[year] = read.get(year, 0) + self.filtered
        found = self.file, self.layout.name, self.table_name, kept, read, self.issues
        return Reading(*found, columns=[*self.match.positions, *self.rule.constants])

    def _report(self, severity: Severity, code: str, message: str, **details: Any) -> None:
        details |= {"file": self.file, "table_name": self.table_name}
        self.issues.append(Issue(severity, code, message, **details))

    def _header(self, name: str) -> str:
        positions = self.match.positions.get(name)
        return self.match.header.cells[positions[0]].strip() if positions else name

    def _report_columns(self) -> None:
        cells, line = self.match.header.cells, self.match.header.line
        for name, positions in self.match.positions.items():
            if len({squeezed(cells[index]) for index in positions}) < len(positions):
                raise InputError(f"Two columns are headed '{self._header(name)}'. Remove one.")
        if absent := [n for n in self.layout.expected if n not in self.match.positions]:
            names = ", ".join(self.layout.header(name) for name in absent)
            message = f"Estimates depend on the absent {names}. Download all columns."
            self._report("warning", "absent_column", message, line=line)
        used = {index for positions in self.match.positions.values() for index in positions}
        kept_by = {"", *map(squeezed, self.rule.keep)}
        unused = [
            c.strip() for i, c in enumerate(cells) if i not in used and squeezed(c) not in kept_by
        ]
        for index in range(min(used), 0 if self.layout.exported else len(cells)):
            if not cells[index].strip() and any(
                map(str.strip, self.grid.columns[index].to_pylist())
            ):
                if self.layout.filled:  # Every column is a period, and none may be skipped.
                    raise InputError(f"Column {index + 1} has no header. Number it, or remove it.")
                unused.append(f"column {index + 1}, which has no header")
        if not self.layout.exported and "species" not in self.match.positions:
            for cell, column in zip(cells, self.grid.columns, strict=True):
                if cell.strip() in unused and (mixed := mixed_species(cell.strip(), column)):
                    self._report("warning", "pooled_species", mixed, line=line)
        if unused and not self.layout.exported:
            message = (
                f"Not used: {', '.join(unused)}. If one is a column of {self.layout.name} under "
                "another name, rename it or map it with columns under [[files]] in cwt.toml."
            )
            severity: Severity = "info" if self.rule.columns else "warning"
            self._report(severity, "unused_column", message, line=line)

    def _filter(self) -> None:
        words = [squeezed(cell) for cell in self.match.header.cells]
        for header, wanted in self.rule.keep.items():
            if squeezed(header) not in words:
                advice = Names(self.match.header.cells).advice(header)
                raise InputError(
                    f"cwt.toml keeps rows by '{header}', which is not a column. {advice}"
                )
            cells = self.grid.columns[words.index(squeezed(header))].to_pylist()
            keys = {cell_key(value) for value in wanted}
            unsure = maybe_wanted(set(cells), wanted)
            for line, cell in zip(self.grid.lines.tolist(), cells, strict=True):
                if cell in unsure:
                    self.faults[line].append(Fault("bad_value", header, cell, unsure[cell]))
            keep = np.array([cell_key(cell) in keys or cell in unsure for cell in cells], bool)
            if dropped := Counter(c.strip() for c, k in zip(cells, keep, strict=True) if not k):
                found = ", ".join(f"{n:,} '{value}'" for value, n in dropped.most_common(8))
                self._report(
                    "info" if keep.any() else "error",
                    "filtered_rows",
                    f"Left out by keep in cwt.toml: {found}.",
                    line=int(self.grid.lines[~keep][0]),
                    column_name=header,
                    rows=dropped.total(),
                    set_aside=dropped.total(),
                )
                self.filtered += dropped.total()
            self.grid = self.grid.select(keep)

    def _leave_out_empty_visits(self) -> None:
        """A row that says nothing of a fish records only that a section was walked."""
        said = {
            name: self._says_something(name)
            for name in self.match.positions
            if name not in _OF_THE_VISIT
        }
        if not said or "count" in self.rule.constants:
            return
        fish = np.logical_or.reduce(
            [*said.values(), np.isin(self.grid.lines, [*self.grid.misshapen])]
        )
        if empty := int((~fish).sum()):
            always_counted = "count" in said and said["count"][fish].all()
            self._report(
                "info" if always_counted else "warning",
                "no_fish",
                f"Nothing is said of a fish in {counted(empty, 'row')}, so they are not counted. "
                "If they are carcasses, give them a count.",
                line=int(self.grid.lines[~fish][0]),
                rows=empty,
                set_aside=empty,
            )
            self.filtered += empty
            self.grid = self.grid.select(fish)

    def _says_something(self, name: str) -> NDArray[np.bool_]:
        cells = self.grid.columns[self.match.positions[name][0]].dictionary_encode()
        nothing = {cell_key(k) for k, v in self.rule.values.get(name, {}).items() if not v}
        nothing |= self.layout.parsers[name].missing
        filled = np.array([cell_key(t) not in nothing for t in cells.dictionary.to_pylist()], bool)
        return np.asarray(filled[cells.indices.to_numpy()])

    def _report_unmarked_taggings(self, parsed: pa.Table) -> None:
        """Where tagging and recapture both mean released, a reused number goes unseen."""
        meanings = list(self.rule.values.get("fate", {}).values())
        if (
            meanings.count("released") < 2
            or "tagged" in meanings
            or "fate" not in self.match.positions
        ):
            return
        codes = pc.utf8_upper(pc.utf8_trim_whitespace(self._cells("fate").dictionary_decode()))
        twice = sql.run("inputs/unmarked_taggings", parsed=parsed.append_column("code", codes))
        if len(twice):
            code, tags = twice["code"][0].as_py(), twice["disc_tag"].to_pylist()
            message = (
                f"{counted(len(tags), 'disc number')} have {code} more than once "
                f"({', '.join(tags[:20])}), and pass for recaptures. If {code} marks a new tag, "
                'let it mean "tagged" under values in cwt.toml.'
            )
            line = twice["line"][0].as_py()
            self._report("warning", "tagging_unmarked", message, line=line, rows=len(tags))

    def _with_seasons(self, parsed: pa.Table) -> pa.Table:
        if not {"survey_year", "survey", "date"} <= set(parsed.column_names) or not len(parsed):
            return parsed
        found = seasons(parsed, self.rule.named_by_end, self._header("date"))
        self.issues += [
            replace(i, file=self.file, table_name=self.table_name) for i in found.issues
        ]
        for line, fault in found.faults.items():
            self.faults[line].append(fault)
        header = self._header("survey_year")
        unread = [n for n, faults in self.faults.items() if any(f.column == header for f in faults)]
        years = pa.array(found.years, mask=(found.years == 0) | np.isin(self.grid.lines, unread))
        if derived := parsed["survey_year"].null_count - years.null_count:
            listed = ", ".join(map(str, np.unique(found.years[found.years > 0])))
            self._report("info", "seasons", f"Survey years from the dates: {listed}.", rows=derived)
        return parsed.set_column(parsed.column_names.index("survey_year"), "survey_year", years)

    def _cells(self, name: str) -> pa.DictionaryArray:
        columns = [self.grid.columns[index] for index in self.match.positions.get(name, ())]
        if name in self.rule.constants:
            columns.append(pa.repeat(self.rule.constants[name], len(self.grid.lines)))
        cells = columns[0]
        for other in columns[1:]:
            blank = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(cells)), _MISSING)
            cells = pc.if_else(blank, other, cells)
        return cells.dictionary_encode()

    def _parse(self) -> pa.Table:
        parsers = self.layout.parsers
        given = [n for n in parsers if n in self.match.positions or n in self.rule.constants]
        cells = {name: self._cells(name) for name in given}
        texts = {name: column.dictionary.to_pylist() for name, column in cells.items()}
        numeric = (n for n in given if parsers[n].arrow_type != pa.string() and n != "age")
        numbers = (text for name in numeric for text in texts[name])
        # Excel writes commas between cells only where the decimal mark is a point.
        usual = "." if self.match.header.delimiter == "," else None
        written = (text for text in numbers if text not in self.grid.typed)
        decimal = self.rule.decimal or values.decimal_mark(written, usual)
        days = [text for name in given if name.endswith(("date", "period")) for text in texts[name]]
        date_order = self.rule.date_order or dates.date_order(days)
        notation = self._age_notation(cells["age"]) if "age" in cells else None
        style = Style(decimal, date_order, self.grid.day_zero, notation)
        if not self.match.header.delimiter and dates.half_converted(days):
            message = (
                "Excel holds some dates as text and made dates of the others, so it may have "
                "swapped their day and month. Check them, and retype the column as 2021-11-30."
            )
            self._report("warning", "doubtful_dates", message, line=self.match.header.line)
        columns = {"line": pa.array(self.grid.lines)}
        for name, parser in parsers.items():
            if name not in cells:
                columns[name] = pa.nulls(len(self.grid.lines), parser.arrow_type)
                continue
            columns[name] = self._column(name, parser, cells[name], texts[name], style)
        if "fork_length_mm" in columns:
            scale = _MM_PER_UNIT[self.rule.length_unit]
            columns["fork_length_mm"] = pc.round(pc.multiply(columns["fork_length_mm"], scale), 6)
        return pa.table(columns)

    def _age_notation(self, cells: pa.DictionaryArray) -> str | None:
        """Our own column `age` holds total ages. A field sheet's may hold any kind."""
        is_of_fish = self.layout.name == "carcasses"
        if self.rule.age_notation or (is_of_fish and "age" in self.rule.columns):
            return self.rule.age_notation
        if not ages.seem_total(cells.to_pylist()):
            return None
        if is_of_fish and any(map(str.strip, cells.dictionary.to_pylist())):
            message = "Its ages are read as total ages: return year less brood year."
            self._report("info", "age_notation", message, column_name=self._header("age"))
        return "total"

    def _column(
        self, name: str, parser: Parser, cells: pa.DictionaryArray, texts: list[str], style: Style
    ) -> pa.Array:
        """Each distinct text is parsed once, which is what keeps a large clean file quick."""
        meanings = {cell_key(k): v for k, v in self.rule.values.get(name, {}).items()}
        is_dated = "date" in self.match.positions
        refusals = unexplained(name, self._header(name), cells, self.rule, is_dated=is_dated)
        # An unknown name for the sheet's one species pools nothing.
        lenient = parser.lenient or (name == "species" and len(kinds_named(texts)) == 1)
        parsed: list[object] = list(texts)
        repaired, refused = defaultdict(list), defaultdict(list)
        severities: dict[str, Severity] = {}
        unread: Iterable[int] = range(len(texts))
        if parser.verbatim and not meanings:
            is_value = pc.match_substring_regex(cells.dictionary, parser.verbatim)
            unread = pc.indices_nonzero(pc.invert(is_value)).to_pylist()
        for index in unread:
            written = texts[index]
            text = (meanings.get(cell_key(written), written) if meanings else written).strip()
            try:
                if written in refusals:
                    raise ValueError(refusals[written])
                if text.lower() not in parser.missing:
                    value = parser.parse(text, style)
                elif name in self.layout.filled:
                    raise ValueError("Enter a value, or 0 for none.")
                else:
                    value = None
            except ValueError as error:
                refused[str(error)].append(index)
                value = None
            if isinstance(value, Repaired):
                repaired[value.how].append(index)
                severities[value.how] = "warning" if value.guessed else "info"
                value = value.value
            parsed[index] = value
        codes = cells.indices.to_numpy()
        for reason, indices in (repaired | refused).items():
            rows = np.flatnonzero(np.isin(codes, indices))
            first = {"line": int(self.grid.lines[rows[0]]), "value": texts[codes[rows[0]]]}
            summary = {"column_name": self._header(name), "rows": len(rows), **first}
            where = f"{counted(len(rows), 'row')}, such as '{first['value']}'"
            if reason in repaired:
                self._report(severities[reason], "repaired", f"In {where}, {reason}.", **summary)
            elif lenient:
                message = f"Read as empty in {where}. {reason}"
                self._report("warning", "unreadable_value", message, **summary)
            else:
                for row in rows:
                    fault = Fault("bad_value", self._header(name), texts[codes[row]], reason)
                    self.faults[int(self.grid.lines[row])].append(fault)
        return pa.array(parsed, parser.arrow_type).take(cells.indices)

    def _validate(self, table: pa.Table) -> None:
        unparsed = set(self.faults)
        for failure in self.layout.schema.failures(table):
            index, check = failure["index"], failure["check"]
            name = failure["column"] or check.title
            line = int(self.grid.lines[index])
            # What follows from a value that could not be read is not a second fault.
            follows = failure["column"] is None or name not in self.match.positions
            if line in unparsed and follows:
                continue
            if name not in self.layout.parsers and line in self.faults:
                continue
            if any(fault.column == self._header(name) for fault in self.faults[line]):
                continue
            positions = self.match.positions.get(name)
            written = self.grid.columns[positions[0]][index].as_py() if positions else None
            self.faults[line].append(
                Fault("failed_check", self._header(name), written, explain(check))
            )

    def _second_copies(self, kept: pa.Table) -> pa.Table:
        copies = pc.is_in(kept["line"], pa.array(second_copies(kept), pa.int64()))
        drop = self.rule.drop_second_copies
        tally = kept.filter(copies).group_by(["survey_year", "survey"], use_threads=False)
        for group in tally.aggregate([("line", "min"), ("line", "count")]).to_pylist():
            rows = group["line_count"]
            advice = "set drop_second_copies = true under [[files]] in cwt.toml to leave them out"
            self._report(
                "info" if drop else "warning",
                "second_copy",
                f"A fish is listed again (same disc tag, day, sex and length) in "
                f"{counted(rows, 'row')}. They are {'left out' if drop else f'counted; {advice}'}.",
                survey_year=group["survey_year"],
                survey=group["survey"],
                line=group["line_min"],
                rows=rows,
                set_aside=rows * drop,
            )
        return kept.filter(pc.invert(copies)) if drop else kept


_MISSING = pa.array(sorted(values.MISSING))


def _by_year(table: pa.Table) -> dict[int | None, int]:
    if "survey_year" not in table.column_names:
        return {None: len(table)}
    tally: Counter[int | None] = Counter()
    for entry in table["survey_year"].value_counts().to_pylist():
        tally[valid_year(entry["values"])] += entry["counts"]
    return dict(tally)
