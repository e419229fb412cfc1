"""cwt.duckdb: a copy of the current versions as real tables, for R, Python and DuckDB itself.

The file is never written in place, since anyone may hold it open. A new one is built under a
unique name and a link is swapped; where there are no links, it is renamed into place.
"""

import os
import shutil
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

from cwt_assets import sql
from cwt_assets.errors import CwtError
from cwt_assets.store.catalog import SHARED, Sources, load_catalog, sources
from cwt_assets.store.columns import Columns
from cwt_assets.store.database import insert_versions, table_scan
from cwt_assets.store.objects import get
from cwt_assets.store.project import Project, Record, load_if_sound, rename
from cwt_assets.store.versions import version_rows

USE_LINKS = sys.platform != "win32"


class InUseError(CwtError):
    """Another program holds cwt.duckdb so that it cannot be replaced."""


class _Contents(Record):
    sources: Sources
    versions: list[dict[str, Any]]
    views: str
    columns: Columns

    @property
    def shape(self) -> object:
        """Everything but the rows."""
        return self.sources["data_dictionary"], self.views, self.columns


class _Built(Record):
    contents: _Contents
    signature: tuple[int, int] | None


def _wanted(project: Project) -> _Contents | None:
    if (catalog := load_catalog(project)) is None:
        return None
    return _Contents(
        sources=sources(project, catalog),
        versions=version_rows(project),
        views=catalog.views,
        columns=catalog.columns,
    )


def _log(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def _signature(project: Project) -> tuple[int, int] | None:
    """Changes when someone writes to the file."""
    if not project.database.exists() or _log(project.database.resolve()).exists():
        return None
    status = project.database.stat()
    return status.st_size, status.st_mtime_ns


def _held(project: Project) -> _Contents | None:
    """What the file holds, if it is as we left it."""
    built = load_if_sound(_Built, project.cache / "database.json")
    untouched = built and built.signature and built.signature == _signature(project)
    return built.contents if built and untouched else None


def is_up_to_date(project: Project) -> bool:
    """Whether cwt.duckdb holds the current version of every year."""
    held = _held(project)
    return held is not None and held == _wanted(project)


def refresh(project: Project) -> None:
    """Bring cwt.duckdb up to date, reloading only the years that changed."""
    with project.lock("database"):
        held, wanted = _held(project), _wanted(project)
        if wanted is None or held == wanted:
            return
        folder = project.store / "databases"
        folder.mkdir(exist_ok=True)
        new = folder / f"cwt_{uuid.uuid4().hex[:12]}.duckdb"
        try:
            _build(project, new, held, wanted)
            _swap(project, new)
        except duckdb.Error as error:
            raise CwtError(f"cwt.duckdb could not be refreshed: {error}") from None
        finally:
            for leftover in set(folder.iterdir()) - {project.database.resolve()}:
                with suppress(OSError):
                    shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
        _Built(contents=wanted, signature=_signature(project)).save(project.cache / "database.json")


def _build(project: Project, new: Path, held: _Contents | None, wanted: _Contents) -> None:
    before: Sources = {}
    if held and held.shape == wanted.shape:
        with suppress(PermissionError):  # Windows lets no one copy a file that DuckDB has open.
            shutil.copyfile(project.database, new)
            # Someone may have begun to write to it while it was copied.
            before = held.sources if _held(project) else {}
    if not before:
        new.unlink(missing_ok=True)
    # The duckdb package of a user's R may be years older than ours.
    oldest = {"storage_compatibility_version": "v1.0.0"}
    with sql.connect(str(new), memory_limit="1GB", **oldest) as connection:
        # Trying it on every text column takes a sixth of the time, to save as much of the size.
        connection.execute("SET disabled_compression_methods = 'fsst'")
        connection.begin()
        for table, parts in wanted.sources.items():
            # Keeping the order costs a third of the time, and no one reads so many rows in order.
            is_small = sum(stored.rows for stored in parts.values()) < 200_000
            connection.execute(f"SET preserve_insertion_order = {is_small}")
            _load(connection, project, table, before.get(table), parts, wanted.columns)
        connection.execute("DELETE FROM versions")
        insert_versions(connection, wanted.versions)
        if not before:
            connection.execute(wanted.views)
            dictionary = get(project.objects, wanted.sources["data_dictionary"][SHARED])
            _comment(connection, dictionary.to_pylist())
        connection.commit()
        connection.execute("CHECKPOINT")


def _load(
    connection: duckdb.DuckDBPyConnection,
    project: Project,
    table: str,
    held: dict[str, Any] | None,
    parts: dict[str, Any],
    columns: Columns,
) -> None:
    name = sql.quoted(table)
    if held is None:
        connection.execute(f"CREATE TABLE {name} AS {table_scan(project, table, parts, columns)}")
        return
    changed = {part for part in held | parts if held.get(part) != parts.get(part)}
    if not changed:
        return
    if not all(map(str.isdigit, changed)) or SHARED not in parts or parts[SHARED].rows:
        connection.execute(f"DELETE FROM {name}")
    else:
        connection.execute(f"DELETE FROM {name} WHERE survey_year IN ({', '.join(changed)})")
        parts = {part: parts[part] for part in parts if part in changed}
    if parts:
        scan = table_scan(project, table, parts, columns)
        connection.execute(f"INSERT INTO {name} BY NAME {scan}")


def _comment(connection: duckdb.DuckDBPyConnection, dictionary: list[dict[str, str]]) -> None:
    comments = {}
    for row in dictionary:
        table = sql.quoted(row["table_name"])
        comments[f"TABLE {table}"] = row["table_description"]
        comments[f"COLUMN {table}.{sql.quoted(row['column_name'])}"] = row["description"]
    connection.execute(
        ";".join(f"COMMENT ON {what} IS {sql.literal(text)}" for what, text in comments.items())
    )


def _swap(project: Project, new: Path) -> None:
    replacement = new
    if USE_LINKS:
        with suppress(OSError):
            new.with_suffix(".link").symlink_to(os.path.relpath(new, project.folder))
            replacement = new.with_suffix(".link")
    try:
        # A log left by a writer of the old file would stop anyone from opening the new one.
        _log(project.database).unlink(missing_ok=True)
        rename(replacement, project.database)
    except PermissionError:
        raise InUseError(
            "cwt.duckdb is open in another program, so it still holds the earlier versions. Close "
            "it there and run again. The new versions are safe, and cwt query shows them."
        ) from None
