"""Shortcuts through Dagster's bookkeeping, which otherwise takes most of a small year's time.

They lean on its private parts. Each does nothing once its part is gone.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy

from cwt_assets.store.project import replacing

# It asks these about its own tables before nearly every statement.
_OF_THE_SCHEMA = ("has_table", "has_secondary_index", "has_asset_key_col")


@cache
def remember_constants() -> None:
    """Dagster loads its migrations for each database that it opens, and walks a cron schedule for
    each input and output to learn when the year began.
    """
    years: Any = dg.TimeWindowPartitionsDefinition
    years.start_time_for_partition_key = cache(years.start_time_for_partition_key)
    with suppress(ImportError, AttributeError):
        storage: Any = import_module("dagster._core.storage.sql")
        load = storage.ScriptDirectory.from_config
        loaded: dict[str, Any] = {}

        class Scripts(storage.ScriptDirectory):  # type: ignore[misc]
            @staticmethod
            def from_config(config: Any) -> Any:
                return loaded.setdefault(config.get_main_option("script_location"), load(config))

        storage.ScriptDirectory = Scripts


@contextmanager
def quickened(log: Any) -> Iterator[None]:
    """For the length of one run in a SQLite event log. Any other kind is left as it is."""
    with ExitStack() as stack:
        if hasattr(log, "_connect") and hasattr(log, "conn_string_for_shard"):
            _reuse_connections(log, stack)
            _remember_schema(log)
            _remember_assets(log)
        yield


def _reuse_connections(log: Any, stack: ExitStack) -> None:
    """It makes a new engine for each of a run's thousand statements."""

    @cache
    def engine(shard: str) -> sqlalchemy.Engine:
        made = sqlalchemy.create_engine(
            log.conn_string_for_shard(shard), connect_args={"timeout": 60}
        )
        if shard != "index" and not Path(str(made.url.database)).exists():
            _begin_like(engine("index"), Path(str(made.url.database)))
        # With Dagster's write-ahead log, a power cut then loses the last events at worst.
        sqlalchemy.event.listen(
            made, "connect", lambda connection, _: connection.execute("PRAGMA synchronous = NORMAL")
        )
        stack.callback(made.dispose)
        return made

    log._connect = lambda shard: engine(shard).begin()


def _begin_like(index: sqlalchemy.Engine, path: Path) -> None:
    """A run's file has the index's tables. Dagster would load all its migrations to make them."""
    with index.connect() as connection:
        listed = "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%' ORDER BY rowid"
        tables = connection.exec_driver_sql(listed).scalars().all()
        stamps = connection.exec_driver_sql("SELECT * FROM alembic_version").all()
    with replacing(path) as draft, closing(sqlite3.connect(draft)) as new:
        new.executescript(";".join(["PRAGMA synchronous = OFF", "BEGIN", *tables]))
        new.executemany("INSERT INTO alembic_version VALUES (?)", map(tuple, stamps))
        new.commit()
        new.execute("PRAGMA journal_mode = WAL")


def _remember_schema(log: Any) -> None:
    for name in (name for name in _OF_THE_SCHEMA if hasattr(log, name)):
        setattr(log, name, cache(getattr(log, name)))
    if hasattr(log, "has_asset_key_col"):
        is_indexed = log.has_asset_key_col("last_materialization_timestamp")
        log._has_asset_key_index_cols_on_connection = lambda _: is_indexed


def _remember_assets(log: Any) -> None:
    """Each step asks for the last materialization of all that it reads, which this run made."""
    try:
        from dagster._core.storage.event_log.base import AssetEntry, AssetRecord  # noqa: TID251

        store, records = log._store_asset_event, log.get_asset_records
        tags, made = log.get_latest_tags_by_partition, {}
    except (ImportError, AttributeError):
        return

    def store_asset_event(connection: Any, event: Any, event_id: int) -> None:
        store(connection, event, event_id)
        if event.asset_materialization:
            made[event.asset_materialization.asset_key] = dg.EventLogRecord(event_id, event)

    def get_asset_records(asset_keys: Sequence[dg.AssetKey] | None = None) -> Any:
        if asset_keys is None or not made.keys() >= {*asset_keys}:
            return records(asset_keys)
        entries = (AssetEntry(asset_key=k, last_materialization_record=made[k]) for k in asset_keys)
        return [AssetRecord(storage_id=0, asset_entry=entry) for entry in entries]

    def get_latest_tags(key: dg.AssetKey, kind: Any, names: list[str], **which: Any) -> Any:
        last: Any = made.get(key) and made[key].asset_materialization
        is_asked = last and which == {"asset_partitions": [last.partition]}
        if not is_asked or kind != dg.DagsterEventType.ASSET_MATERIALIZATION:
            return tags(key, kind, names, **which)
        return {last.partition: {name: last.tags[name] for name in names if name in last.tags}}

    log._store_asset_event, log.get_asset_records = store_asset_event, get_asset_records
    log.get_latest_tags_by_partition = get_latest_tags
