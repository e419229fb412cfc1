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
from cwt_assets.store.years import version_rows

USE_LINKS = sys.platform != "win32"


class InUseError(CwtError):
    """Another program holds cwt.duckdb so that it cannot be replaced."""


class _Contents(Record):
    sources: Sources
    versions: list[dict[str, Any]]
    views: str
    columns: Columns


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


def is_up_to_date(project: Project) -> bool:
    """Whether cwt.duckdb holds the current version of every year, and is as we left it."""
    built, signature = load_if_sound(_Built, project.cache / "database.json"), _signature(project)
    return bool(
        built and signature and (built.signature, built.contents) == (signature, _wanted(project))
    )


def refresh(project: Project) -> None:
    """Bring cwt.duckdb up to date."""
    with project.lock("database"):
        if (wanted := _wanted(project)) is None or is_up_to_date(project):
            return
        folder = project.store / "databases"
        folder.mkdir(exist_ok=True)
        new = folder / f"cwt_{uuid.uuid4().hex[:12]}.duckdb"
        try:
            _build(project, new, wanted)
            _swap(project, new)
        except duckdb.Error as error:
            raise CwtError(f"cwt.duckdb could not be refreshed: {error}") from None
        finally:
            for leftover in set(folder.iterdir()) - {project.database.resolve()}:
                with suppress(OSError):
                    shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
        _Built(contents=wanted, signature=_signature(project)).save(project.cache / "database.json")


def _build(project: Project, new: Path, wanted: _Contents) -> None:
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
            scan = table_scan(project, table, parts, wanted.columns)
            connection.execute(f"CREATE TABLE {sql.quoted(table)} AS {scan}")
        insert_versions(connection, wanted.versions)
        connection.execute(wanted.views)
        dictionary = get(project.objects, wanted.sources["data_dictionary"][SHARED])
        _comment(connection, dictionary.to_pylist())
        connection.commit()
        connection.execute("CHECKPOINT")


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
