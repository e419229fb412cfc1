"""The one table reader: every layout's cells are parsed, checked and accounted for here."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.errors import InputError
from cwt_assets.issues import Issue, Severity, counted
from cwt_assets.readers import dates, values
from cwt_assets.readers.faults import Fault, explain, fault_issues, valid_year
from cwt_assets.readers.notes import without_notes
from cwt_assets.readers.recognise import Match, check_rule
from cwt_assets.readers.sacpas import SACPAS, second_copies
from cwt_assets.readers.sheets import Grid
from cwt_assets.readers.values import Parser, Repaired, Style, cell_key, squeezed
from cwt_assets.settings import FileRule

_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": 25.4}


@dataclass(frozen=True)
class Reading:
    """One sheet, read. `rows` holds those that passed; `rows_read` counts all, by survey year."""

    file: str
    layout: str
    table_name: str | None = None
    rows: pa.Table | None = None
    rows_read: dict[int | None, int] = field(default_factory=dict)
    issues: list[Issue] = field(default_factory=list)


def read_table(file: str, match: Match, grid: Grid, rule: FileRule) -> Reading:
    """Turn the grid under a recognised header into its layout's table."""
    check_rule(match.layout, rule)
    return _TableReader(file, match, grid, rule).read()


class _TableReader:
    def __init__(self, file: str, match: Match, grid: Grid, rule: FileRule) -> None:
        self.file, self.match, self.layout, self.rule = file, match, match.layout, rule
        self.table_name = self.layout.schema.sql_name()
        self.grid, notes = without_notes(grid, match, rule)
        self.issues = [replace(note, file=file, table_name=self.table_name) for note in notes]
        self.filtered = 0
        self.faults: defaultdict[int, list[Fault]] = defaultdict(list)

    def read(self) -> Reading:
        self._report_columns()
        self._filter()
        for line, reason in self.grid.misshapen.items():
            self.faults[line].append(Fault("misshapen_row", None, None, reason))
        table = self.layout.schema.conform(self.layout.finish(self._parse()), file=self.file)
        table = table.sort_by("line")
        self._validate(table)
        faulty = pc.is_in(table["line"], pa.array(list(self.faults), pa.int64()))
        self.issues += fault_issues(self.faults, table.filter(faulty), self.table_name)
        kept = table.filter(pc.invert(faulty)) if self.faults else table
        if self.layout is SACPAS:
            kept = self._second_copies(kept)
        read = _by_year(table)
        if self.filtered:
            year = next(iter(read)) if len(read) == 1 else None
            read[year] = read.get(year, 0) + self.filtered
        return Reading(self.file, self.layout.name, self.table_name, kept, read, self.issues)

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
                raise InputError(f"cwt.toml keeps rows by '{header}', which is not a column.")
            cells = self.grid.columns[words.index(squeezed(header))].to_pylist()
            keys = {cell_key(value) for value in wanted}
            keep = np.array([cell_key(cell) in keys for cell in cells], bool)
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
        numbers = (t for n in given if parsers[n].arrow_type != pa.string() for t in texts[n])
        # Excel writes commas between cells only where the decimal mark is a point.
        usual = "." if self.match.header.delimiter in (",", "") else None
        decimal = self.rule.decimal or values.decimal_mark(numbers, usual)
        days = [text for name in given if name.endswith(("date", "period")) for text in texts[name]]
        style = Style(decimal, self.rule.date_order or dates.date_order(days))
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

    def _column(
        self, name: str, parser: Parser, cells: pa.DictionaryArray, texts: list[str], style: Style
    ) -> pa.Array:
        """Each distinct text is parsed once, which is what keeps a large clean file quick."""
        meanings = {cell_key(k): v for k, v in self.rule.values.get(name, {}).items()}
        parsed: list[object] = []
        repaired, refused = defaultdict(list), defaultdict(list)
        severities: dict[str, Severity] = {}
        for index, written in enumerate(texts):
            text = (meanings.get(cell_key(written), written) if meanings else written).strip()
            try:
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
            parsed.append(value)
        codes = cells.indices.to_numpy()
        for reason, indices in (repaired | refused).items():
            rows = np.flatnonzero(np.isin(codes, indices))
            first = {"line": int(self.grid.lines[rows[0]]), "value": texts[codes[rows[0]]]}
            summary = {"column_name": self._header(name), "rows": len(rows), **first}
            where = f"{counted(len(rows), 'row')}, such as '{first['value']}'"
            if reason in repaired:
                self._report(severities[reason], "repaired", f"In {where}, {reason}.", **summary)
            elif parser.lenient:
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
