"""Read-only SQL over the published versions.

It reads the stored objects and not cwt.duckdb, so it is never locked out and never out of date.
"""

import glob
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from cwt_assets import sql
from cwt_assets.errors import CwtError
from cwt_assets.store import cohorts, versions
from cwt_assets.store.catalog import SHARED, Past, load_catalog, sources
from cwt_assets.store.columns import Columns, current_columns
from cwt_assets.store.objects import Stored, verified_path
from cwt_assets.store.project import Project


def table_scan(project: Project, table: str, parts: dict[str, Stored], columns: Columns) -> str:
    """A query over verified objects. A column that an older one lacks is NULL in its rows."""
    blanks = [f"NULL::{kind} AS {sql.quoted(n)}" for n, kind in columns.get(table, {}).items()]
    queries = [f"SELECT {', '.join(blanks)} WHERE false"] if blanks else []
    paths = [
        verified_path(project.objects, stored, f"Table {table}" + f" of {part}" * (part != SHARED))
        for part, stored in parts.items()
    ]
    if listed := ", ".join(map(_pattern, paths)):
        queries.append(
            f"FROM read_parquet([{listed}], union_by_name = true, hive_partitioning = false)"
        )
    return " UNION ALL BY NAME ".join(queries)


def _pattern(path: Path) -> str:
    # DuckDB reads * ? [ in a path as a pattern, and a folder's name may hold them.
    return sql.literal(glob.escape(str(path)))


def insert_versions(connection: duckdb.DuckDBPyConnection, rows: list[dict[str, Any]]) -> None:
    """Fill the table `versions`, which is made from the manifests and stored nowhere."""

    def spelt(value: object) -> str:
        return sql.literal(value) if isinstance(value, str) else str(value).replace("None", "NULL")

    if rows:
        listed = ", ".join(f"({', '.join(map(spelt, row.values()))})" for row in rows)
        connection.execute(f"INSERT INTO versions ({', '.join(rows[0])}) VALUES {listed}")


@contextmanager
def connect(
    project: Project, past: Iterable[Past] = (), only_for: str = ""
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Every table and view, or just what the SQL `only_for` names, and no other file."""
    catalog = load_catalog(project)
    if catalog is None and versions.stored_years(project):
        raise CwtError("The catalog of tables is damaged or missing. To write it again: cwt run")
    if catalog is None:
        raise CwtError(f"Nothing has been published in {project.folder}. Start with: cwt run")
    with sql.connect(temp_directory="") as connection:
        for table, parts in sources(project, catalog, past).items():
            if only_for and table not in f"versions {only_for} {catalog.views}":
                continue
            kind = "TABLE" if table == "versions" else "VIEW"
            scan = table_scan(project, table, parts, catalog.columns)
            connection.execute(f"CREATE {kind} {sql.quoted(table)} AS {scan}")
        insert_versions(connection, versions.version_rows(project))
        connection.execute(catalog.views)
        allowed = f"{sql.literal(str(project.objects))}, {_pattern(project.objects)}"
        connection.execute(f"SET allowed_directories = [{allowed}]")
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        yield connection


@contextmanager
def connect_version(
    project: Project, manifest: versions.Manifest
) -> Iterator[duckdb.DuckDBPyConnection]:
    """One version's tables alone, which need no catalog."""
    with sql.connect(temp_directory="", threads=1) as connection:
        for table in current_columns() | manifest.tables:
            parts = {str(manifest.year): manifest.tables[table]} if table in manifest.tables else {}
            scan = table_scan(project, table, parts, current_columns())
            connection.execute(f"CREATE VIEW {sql.quoted(table)} AS {scan}")
        connection.execute(sql.text("views"))
        yield connection


@contextmanager
def select(
    folder: Path, statement: str, parameters: Sequence[object] = (), at: Sequence[str] = ()
) -> Iterator[duckdb.DuckDBPyConnection]:
    """The open result of one SELECT. Each of `at` is YEAR@VERSION."""
    project = Project(folder)
    past = [version_at(project, text) for text in at]
    try:
        with connect(project, past) as connection:
            kinds = [part.type for part in connection.extract_statements(statement)]
            if kinds != [duckdb.StatementType.SELECT]:
                raise CwtError("Queries are read-only: give one SELECT, SHOW or DESCRIBE.")
            yield connection.execute(statement, parameters or None)
    except duckdb.Error as error:
        raise CwtError(str(error)) from None


def query(
    folder: Path, statement: str, parameters: Sequence[object] = (), at: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """The rows of one SELECT."""
    with select(folder, statement, parameters, at) as result:
        return as_rows(result)


def as_rows(result: duckdb.DuckDBPyConnection) -> list[dict[str, Any]]:
    """An open result, with each row's values by column name."""
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def version_at(project: Project, text: str) -> Past:
    """The version that YEAR@VERSION or COHORT@VERSION names."""
    year, sign, version = text.partition("@")
    if not year.isdigit() and (cohort := cohorts.version_at(project, text)):
        return cohort
    if not (year.isdigit() and sign):
        raise CwtError(f"Write '{text}' as YEAR@VERSION, such as 2021@1 or 2021@final.")
    return versions.find(project, int(year), version)
