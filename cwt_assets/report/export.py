"""The published tables as CSV, Parquet or one formatted workbook, with their data dictionary."""

import csv
import io
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from cwt_assets import sql
from cwt_assets.doubts import BOUNDS, Doubt
from cwt_assets.errors import CwtError
from cwt_assets.matching import Names
from cwt_assets.names import run_name, species_name
from cwt_assets.report.wording import LABELS
from cwt_assets.schemas.tables import RESULTS, SUPPORTING
from cwt_assets.store import database
from cwt_assets.store.project import Project, replacing

SHEET_ROWS = 1_048_576
_SHEETS = (*RESULTS, "headline", *SUPPORTING)
_BOUNDED = (
    "p_hatchery",
    "estimate",
    "recovery_rate",
    "exploitation_rate",
    "pni",
    "recruits_per_spawner",
    "proportion",
)
_Tables = Iterator[tuple[str, pa.RecordBatchReader]]


def export(
    project: Project,
    kind: str,
    target: Path,
    tables: Sequence[str] = (),
    years: Collection[int] | None = None,
    at: Sequence[str] = (),
) -> list[Path]:
    """Write `tables`, or "all", into the folder `target`; a workbook may be named itself."""
    check_target(project, target)
    with database.connect(project, [database.version_at(project, text) for text in at]) as store:
        connection = store.whole()
        known = [name for (name,) in connection.execute("SHOW TABLES").fetchall()]
        tables = list(map(Names([*known, "all"]).spelling, tables))
        if unknown := [name for name in tables if name not in (*known, "all")]:
            raise CwtError(f"There is no table '{unknown[0]}'. {Names(known).advice(unknown[0])}")
        everything = "all" in tables or (not tables and kind != "xlsx")
        names = [n for n in (known if everything else tables or _SHEETS) if n != "data_dictionary"]
        if not (tables or everything):
            names = [name for name in names if _rows(connection, name, years).limit(1).fetchall()]
        found = _read(connection, list(dict.fromkeys(names)), years)
        if kind == "xlsx":
            found = (
                (name, _describing_names(rows) if name == "data_dictionary" else _with_names(rows))
                for name, rows in found
            )
            path = target if target.suffix.lower() == ".xlsx" else target / "cwt.xlsx"
            return [write_workbook(path, chain(found, _doubts()))]
        write = _csv if kind == "csv" else _parquet
        return [_written(target / f"{name}.{kind}", write, rows) for name, rows in found]


def check_target(project: Project, target: Path) -> None:
    """Refuse a place among the inputs."""
    if target.resolve().is_relative_to(project.raw.resolve()):
        raise CwtError("Export outside raw/, or the next run would read the results as data.")


def write_workbook(path: Path, tables: _Tables) -> Path:
    """A sheet for each table, written whole or not at all."""
    return _written(path, _workbook, tables)


def _rows(
    connection: duckdb.DuckDBPyConnection, name: str, years: Collection[int] | None
) -> duckdb.DuckDBPyRelation:
    statement = f"FROM {sql.quoted(name)}"
    if "survey_year" in connection.sql(statement).columns and years is not None:
        statement += f" WHERE coalesce(survey_year IN ({', '.join(map(str, years))}), true)"
    return connection.sql(statement)


def _with_names(reader: pa.RecordBatchReader) -> pa.RecordBatchReader:
    """Each RMIS code of a species, run or fishery, with its name in the next column."""
    present = reader.schema.names
    coded = [c for c in _NAMES if c in present and f"{c}_name" not in present]

    def named(batch: pa.RecordBatch) -> pa.RecordBatch:
        for code in coded:
            names = pa.array(map(_NAMES[code], batch[code].to_pylist()), pa.string())
            batch = batch.add_column(batch.schema.names.index(code) + 1, f"{code}_name", names)
        return batch

    schema = named(pa.RecordBatch.from_pylist([], reader.schema)).schema
    return pa.RecordBatchReader.from_batches(schema, map(named, reader))


def _describing_names(dictionary: pa.RecordBatchReader) -> pa.RecordBatchReader:
    """The data dictionary, with the columns that `_with_names` adds."""
    described, rows = dictionary.read_all().to_pylist(), []
    present = {(row["table_name"], row["column_name"]) for row in described}
    for row in described:
        rows.append(row)
        code = row["column_name"]
        if code in _NAMES and (row["table_name"], f"{code}_name") not in present:
            added = {"column_name": f"{code}_name", "data_type": "VARCHAR"}
            rows.append(row | added | {"description": f"The {code}'s name. In the workbook only."})
    return pa.Table.from_pylist(rows, dictionary.schema).to_reader()


@cache
def _fishery_name(code: int | None) -> str | None:
    return None if code is None else sql.run("report/fishery_name", code=code)[0][0].as_py()


_NAMES: dict[str, Callable[[int | None], str | None]] = {
    "species": species_name,
    "run": run_name,
    "fishery": _fishery_name,
}


def _read(
    connection: duckdb.DuckDBPyConnection, names: list[str], years: Collection[int] | None
) -> _Tables:
    for name in names:
        yield name, _rows(connection, name, years).to_arrow_reader(20_000)
    # A view's columns are described under the tables that it draws on.
    sources = [*names, *(("escapement", "hatchery_proportions") if "headline" in names else ())]
    described = connection.sql("FROM data_dictionary WHERE table_name IN ?", params=[sources])
    yield "data_dictionary", described.to_arrow_reader()


def _doubts() -> _Tables:
    """The sheets that spell out the labels, and the checks behind them."""
    rows = [
        {"doubts": d.name, "description": d.wording, "note": d.remedy, "check": d.test}
        for d in Doubt
    ]
    yield "doubts", pa.Table.from_pylist(rows).to_reader()
    labels = [{"label": label, "description": meaning} for label, meaning in LABELS.items()]
    yield "labels", pa.Table.from_pylist(labels).to_reader()


def _written(path: Path, write: Callable[[Path, Any], None], content: object) -> Path:
    try:
        with replacing(path) as draft:
            write(draft, content)
    except PermissionError:
        raise CwtError(f"{path} cannot be written. Close it if it is open in Excel.") from None
    return path


def _values(reader: pa.RecordBatchReader) -> Iterator[tuple[Any, ...]]:
    for batch in reader:
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _parquet(path: Path, reader: pa.RecordBatchReader) -> None:
    with pq.ParquetWriter(path, reader.schema, compression="zstd") as writer:
        for batch in reader:
            writer.write_batch(batch)


def _csv(path: Path, reader: pa.RecordBatchReader) -> None:
    """Excel runs a cell that starts like a formula, even in quotes, so it gets an apostrophe. And
    it reads accents rightly only after a byte order mark.
    """
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream, quoting=csv.QUOTE_MINIMAL)
        writer.writerow(reader.schema.names)
        writer.writerows(
            [f"'{v}" if type(v) is str and v.startswith(tuple("=+-@\t\r")) else v for v in row]
            for row in _values(reader)
        )


def _workbook(path: Path, tables: _Tables) -> None:
    as_text = dict.fromkeys(("strings_to_formulas", "strings_to_urls", "strings_to_numbers"), False)
    # Zipped in memory, since a zip file that a full disk cut short cannot be closed quietly.
    zipped = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(zipped, {"constant_memory": True, "tmpdir": scratch, **as_text})
        bounds = {
            bound: book.add_format({"num_format": f'[>=100]"{bound} "#,##0.0;"{bound} "0.0000'})
            for bound in BOUNDS
        }
        for name, reader in tables:
            sheet, fields, names = None, list(reader.schema), reader.schema.names
            for index, row in enumerate(_values(reader)):
                part, line = divmod(index, SHEET_ROWS - 1)
                if line == 0:  # What Excel cannot hold goes on in another sheet.
                    sheet = _sheet(book, f"{name} {part + 1}" if part else name, fields)
                assert sheet is not None
                for column, value in enumerate(row):
                    # write() would take text in braces for an array formula.
                    if value is not None:
                        (sheet.write_string if type(value) is str else sheet.write)(
                            line + 1, column, value
                        )
                if bounded := _bounded_cell(names, row):
                    bound, column = bounded
                    sheet.write_number(line + 1, column, row[column], bounds[bound])
            if sheet is None:
                _sheet(book, name, fields)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    path.write_bytes(zipped.getbuffer())


def _bounded_cell(names: list[str], row: tuple[Any, ...]) -> tuple[str, int] | None:
    """The row's bound, and the column of the figure that it speaks of."""
    if "bound" not in names or (cells := dict(zip(names, row, strict=True)))["bound"] is None:
        return None
    figures = ("n_hatchery", "recruits", "n_fish") if cells["quality"] == "withheld" else _BOUNDED
    return next(((cells["bound"], names.index(n)) for n in figures if cells.get(n)), None)


def _sheet(book: xlsxwriter.Workbook, title: str, fields: list[pa.Field]) -> Any:
    sheet = book.add_worksheet(title)
    for index, field in enumerate(fields):
        long = field.name in (
            "note",
            "message",
            "description",
            "why_preferred",
            "table_description",
            "check",
            "Comments",
        )
        names = (
            "survey",
            "place",
            "hatchery",
            "file",
            "population",
            "release_site",
            "release_type",
            "port",
            "fishery_name",
            "fishery_group",
            "grouped_by",
            "doubts",
            "unchecked",
            "CommonPopName",
        )
        width = 70 if long else 36 if field.name in names else 11
        style = {"string": "@", "double": "[>=100]#,##0.0;[<=-100]-#,##0.0;0.0000"}.get(
            str(field.type), "General"
        )
        if field.name == "unchecked":
            style = '"not checked: "@'
        if field.name in _BOUNDED or field.name == "n_hatchery":
            width = len("at least 1,000,000.0")
        sheet.set_column(
            index, index, max(width, len(field.name) + 4), book.add_format({"num_format": style})
        )
    header = book.add_format({"bold": True, "bg_color": "#EAF4FA", "bottom": 1})
    sheet.write_row(0, 0, [field.name for field in fields], header)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, SHEET_ROWS - 1, len(fields) - 1)
    return sheet
