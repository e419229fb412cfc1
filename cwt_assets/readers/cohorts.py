"""A cohort's optional files. They are named in cwt.toml, and feed no survey year."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from cwt_assets.errors import InputError
from cwt_assets.issues import Issue
from cwt_assets.matching import Names, did_you_mean, slips
from cwt_assets.readers import values
from cwt_assets.readers.cohort_layouts import LAYOUTS
from cwt_assets.readers.files import open_sheets
from cwt_assets.readers.layout import Layout
from cwt_assets.readers.recognise import Match
from cwt_assets.readers.respelling import respell
from cwt_assets.readers.sheets import Row, Sheet
from cwt_assets.readers.table import Reading, read_table
from cwt_assets.schemas.table import Table
from cwt_assets.settings.files import FileRule

RULES = ("size_limits", "release_mortality", "legal_shares", "selective_fisheries")


@dataclass(frozen=True)
class CohortFiles:
    """A table for every layout, by its schema's name, and the repairs made in reading them."""

    tables: dict[str, pa.Table]
    issues: list[Issue]
    # What is wrong with each name of an area that matches nothing.
    unmatched: list[str]


def read_cohort_files(paths: Mapping[str, Path], queried: Sequence[Reading] = ()) -> CohortFiles:
    """Read files by the names that messages give them. Any fault is refused."""
    readings = list(queried)
    for name, path in paths.items():
        try:
            readings += [_read(label, sheet) for label, sheet in _sheets(name, path)]
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    issues = [issue for reading in readings for issue in reading.issues]
    # Without a column that was misspelt, each row would apply to every year, area or month.
    if faults := [i for i in issues if i.severity == "error" or i.code == "unused_column"]:
        more = f" There are {len(faults) - 1:,} more faults." if len(faults) > 1 else ""
        remedy = str(faults[0]).partition(" If one is a column")
        raise InputError(remedy[0] + (" Rename or remove that." if remedy[1] else "") + more)
    tables = {}
    for layout in LAYOUTS:
        found = [reading.rows for reading in readings if reading.layout == layout.name]
        tables[layout.schema.sql_name()] = pa.concat_tables([layout.schema.conform(), *found])
    areas, groups = (Names(tables["areas"][name].to_pylist()) for name in ("area", "group"))
    tables["areas"], _ = respell(tables["areas"], "group", groups.spelling)
    for layout in LAYOUTS:
        name = layout.schema.sql_name()
        if "area" in layout.parsers:
            tables[name], _ = respell(tables[name], "area", areas.spelling)
        _refuse_conflicts(layout.schema, tables[name])
    return CohortFiles(tables, issues, list(_unmatched_areas(tables)))


def _unmatched_areas(tables: dict[str, pa.Table]) -> Iterator[str]:
    """Lines for an area that is nowhere, and areas that a slip keeps from their lines."""
    places: dict[str, str] = {}
    for table in (table for table in tables.values() if "area" in table.column_names):
        for row in table.filter(table["area"].is_valid()).to_pylist():
            places.setdefault(row["area"], f"{row['file']}, line {row['line']}, column area")
    areas = Names(tables["areas"]["area"].to_pylist())
    for area in (area for area in places if area not in areas):
        yield f"{places[area]}: The areas file has no area '{area}'. {areas.advice(area)}"
    ruled = {area for name in RULES for area in tables[name]["area"].to_pylist()}
    for pair in slips(areas):
        for area, twin in (pair, pair[::-1]):
            if twin in ruled and area not in ruled:
                yield f"{places[area]}: No line is for the area '{area}'. {did_you_mean([twin])}"


def _sheets(name: str, path: Path) -> list[tuple[str, Sheet]]:
    sheets = [(label, sheet) for label, _, sheet in open_sheets(path, name, "*", None)]
    if not (filled := [(label, sheet) for label, sheet in sheets if sheet.top()]):
        raise InputError("It holds no table. Fill it in, or remove it from files in cwt.toml.")
    return filled


def _read(label: str, sheet: Sheet) -> Reading:
    matches = [_match(layout, row) for row in sheet.top() for layout in LAYOUTS]
    if not (whole := [match for match in matches if not match.missing]):
        needs = "; ".join(f"{x.name} ({', '.join(x.one_of[:1] + x.required)})" for x in LAYOUTS)
        raise InputError(f"A sheet lacks the columns of a cohort file. It must be one of: {needs}.")
    match = max(whole, key=lambda match: len(match.positions))
    # A file of rates with a misspelt header would otherwise pass for one of areas.
    nearly = max(matches, key=lambda match: len(match.positions))
    if len(nearly.positions) > len(match.positions):
        raise InputError(f"As {nearly.layout.name}, it lacks the column {nearly.missing[0]}.")
    return read_table(label, match, sheet.under(match.header), FileRule(match="*"))


def _match(layout: Layout, header: Row) -> Match:
    known, positions = layout.fields_by_header(), dict[str, list[int]]()
    for index, cell in enumerate(header.cells):
        if name := known.get(values.squeezed(cell)):
            positions.setdefault(name, []).append(index)
    missing = [name for name in layout.required if name not in positions]
    if layout.one_of and not positions.keys() & layout.one_of:
        missing.append(layout.one_of[0])
    return Match(layout, header, positions, missing)


def _refuse_conflicts(schema: type[Table], table: pa.Table) -> None:
    rows, key = table.to_pandas(), list(schema.table_key())
    rows = rows.drop_duplicates([name for name in rows if name not in ("file", "line")])
    for _, alike in rows[rows.duplicated(key, keep=False)].groupby(key, dropna=False):
        first, second = alike.iloc[0], alike.iloc[1]
        raise InputError(
            f"{second.file}, line {second.line}: line {first.line} of {first.file} has the same "
            f"{', '.join(key)} and another value. Keep one of them."
        )
