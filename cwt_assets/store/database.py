"""Read-only SQL over the published versions.

It reads the stored objects and not cwt.duckdb, so it is never locked out and never out of date.
"""

import glob
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from cwt_assets import sql
from cwt_assets.errors import CwtError
from cwt_assets.matching import Names
from cwt_assets.store.broods import BROODS
from cwt_assets.store.catalog import SHARED, SPANNING, Past, Sources, load_catalog, sources
from cwt_assets.store.columns import Columns, current_columns
from cwt_assets.store.objects import Stored, verified_path
from cwt_assets.store.project import Project
from cwt_assets.store.versions import Versions
from cwt_assets.store.years import Manifest, stored_years, version_rows, year_versions

_VIEW = re.compile(r"^(CREATE VIEW (\w+) .*?;)$", re.MULTILINE | re.DOTALL)


def table_scan(project: Project, table: str, parts: dict[str, Stored], columns: Columns) -> str:
    """A query over verified objects. A column that an older one lacks is NULL in its rows."""
    blanks = [f"NULL::{kind} AS {sql.quoted(n)}" for n, kind in columns.get(table, {}).items()]
    queries = [f"SELECT {', '.join(blanks)} WHERE false"] if blanks else []
    paths = []
    for part, stored in parts.items():
        what = f"Table {table}" if part == SHARED else f"Table {table} of {part}"
        paths.append(verified_path(project.objects, stored, what))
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


class Tables:
    """A connection that defines a table or view once a statement names it, as each is slow."""

    def __init__(
        self,
        project: Project,
        connection: duckdb.DuckDBPyConnection,
        tables: Sources,
        columns: Columns,
        views: str,
    ) -> None:
        self._project, self._connection, self._columns = project, connection, columns
        self._tables, self._views = tables, {name: text for text, name in _VIEW.findall(views)}

    def execute(self, statement: str, values: Sequence[object] = ()) -> duckdb.DuckDBPyConnection:
        """The open result."""
        self._define(re.findall(r"\w+", re.sub(r"--.*", "", statement)))
        return self._connection.execute(statement, values or None)

    def rows(self, statement: str, *values: object) -> list[dict[str, Any]]:
        """The whole result."""
        return as_rows(self.execute(statement, values))

    def whole(self) -> duckdb.DuckDBPyConnection:
        """The connection with everything defined, for a user's statements."""
        self._define([*self._tables, *self._views])
        return self._connection

    def _define(self, names: list[str]) -> None:
        for name in names:
            if name in self._views:
                self.execute(self._views.pop(name))
            elif name in self._tables:
                scan = table_scan(self._project, name, self._tables.pop(name), self._columns)
                kind = "TABLE" if name == "versions" else "VIEW"
                self._connection.execute(f"CREATE {kind} {sql.quoted(name)} AS {scan}")
                if name == "versions":
                    insert_versions(self._connection, version_rows(self._project))


@contextmanager
def connect(project: Project, past: Iterable[Past] = ()) -> Iterator[Tables]:
    """Every table and view, and no other file."""
    catalog = load_catalog(project)
    if catalog is None and stored_years(project):
        raise CwtError("The catalog of tables is damaged or missing. To write it again: cwt run")
    if catalog is None:
        raise CwtError(f"Nothing has been published in {project.folder}. Start with: cwt run")
    with sql.connect(temp_directory="") as connection:
        allowed = f"{sql.literal(str(project.objects))}, {_pattern(project.objects)}"
        connection.execute(f"SET allowed_directories = [{allowed}]")
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        tables = sources(project, catalog, past)
        yield Tables(project, connection, tables, catalog.columns, catalog.views)


@contextmanager
def connect_version(project: Project, manifest: Manifest) -> Iterator[Tables]:
    """One version's tables alone, which need no catalog."""
    tables: Sources = {name: {} for name in current_columns()}
    tables |= {name: {str(manifest.year): stored} for name, stored in manifest.tables.items()}
    with sql.connect(temp_directory="", threads=1) as connection:
        yield Tables(project, connection, tables, current_columns(), sql.text("views"))


@contextmanager
def select(
    folder: Path, statement: str, parameters: Sequence[object] = (), at: Sequence[str] = ()
) -> Iterator[duckdb.DuckDBPyConnection]:
    """The open result of one SELECT. Each of `at` is YEAR@VERSION."""
    project = Project(folder)
    past = [version_at(project, text) for text in at]
    try:
        with connect(project, past) as tables:
            connection = tables.whole()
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


def versions_of(project: Project, name: str) -> Versions[Any]:
    """Those of a year, of a cohort or of a population's broods. `broods:NAME` is the last."""
    if name.isdecimal():
        return year_versions(project, int(name))
    kinds, known = SPANNING, list[str]()
    if name.startswith(f"{BROODS.folder}:"):
        kinds, name = (BROODS,), name.partition(":")[2].strip()
    for kind in kinds:
        known += (names := Names(kind.stored(project)))
        for spelling in (name, names.spelling(name)):
            if (versions := kind.versions(project, spelling)).numbers():
                return versions
    advice = Names(known).advice(name)
    raise CwtError(f"'{name}' is no year, and no cohort or brood table with a version. {advice}")


def version_at(project: Project, text: str) -> Past:
    """The version that YEAR@VERSION or COHORT@VERSION names."""
    # A year's label may hold the sign, and so may a cohort's name.
    name, _, version = text.partition("@") if re.match(r"\d+@", text) else text.rpartition("@")
    if not (name and version):
        raise CwtError(f"Write '{text}' as YEAR@VERSION, such as 2021@1 or 2021@final.")
    found: Past = versions_of(project, name).find(version)
    return found
