"""All that leans on Dagster's private parts. tests/pipelines/test_private.py fails if one moves."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.execution.backfill import BulkActionStatus  # noqa: TID251
from dagster._core.storage.event_log import SqliteEventLogStorage  # noqa: TID251
from dagster._core.storage.sqlite_storage import DagsterSqliteStorage  # noqa: TID251
from dagster_shared.ipc import get_ipc_shutdown_pipe, open_ipc_subprocess  # noqa: TID251

from cwt_assets.pipelines.instance import dagster_home, default_folder, open_instance
from cwt_assets.store.project import Project

__all__ = ["get_ipc_shutdown_pipe", "open_ipc_subprocess"]
_PATIENT = {"timeout": 60}


def _sync_at_checkpoints(connection: sqlite3.Connection, _: object) -> None:
    """No event waits for the disk. A power cut may lose the last few, and damages nothing."""
    connection.execute("PRAGMA synchronous = NORMAL")


class EventLog(SqliteEventLogStorage):
    """Dagster's own event log, in the same files, but keeping its connections. It otherwise opens
    one for each of a run's thousand statements, which takes longer than a small year's estimates.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._has_table = cache(super().has_table)
        super().__init__(*args, **kwargs)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "EventLog":
        return cls(inst_data=inst_data, **config_value)

    def has_table(self, table_name: str) -> bool:
        return self._has_table(table_name)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._db_lock:
            if shard not in self._engines:
                address = self.conn_string_for_shard(shard)
                self._engines[shard] = sqlalchemy.create_engine(address, connect_args=_PATIENT)
                sqlalchemy.event.listen(self._engines[shard], "connect", _sync_at_checkpoints)
                self._initdb(self._engines[shard])
            with self._engines[shard].begin() as connection:
                yield connection

    def dispose(self) -> None:
        for engine in self._engines.values():
            engine.dispose()
        super().dispose()


class ProjectStorage(DagsterSqliteStorage):
    """For `dagster dev` in a checkout, which would otherwise begin an empty history of its own.

    It is named in the checkout's dagster.yaml, where only a storage class can work out a path.
    """

    @classmethod
    def config_type(cls) -> Any:
        return {}

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Any:
        project = Project(default_folder())
        with open_instance(project):
            return dg.DagsterInstance.from_config(str(dagster_home(project))).get_ref().storage


def is_backfilling(instance: dg.DagsterInstance) -> bool:
    """Whether a backfill from the UI has runs yet to launch."""
    return bool(instance.get_backfills(status=BulkActionStatus.REQUESTED, limit=1))
