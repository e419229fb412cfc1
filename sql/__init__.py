"""Joins, tallies and views, each in a .sql file beside this one."""

import threading
from contextlib import suppress
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any

import duckdb

from cwt_assets.doubts import AT_STAKE
from cwt_assets.limits import OLDEST_SALMON

_local = threading.local()


@cache
def text(name: str) -> str:
    """The statement in `name`.sql."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def connect(path: str = ":memory:", **config: Any) -> duckdb.DuckDBPyConnection:
    """A connection that never downloads an extension."""
    offline = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    connection = duckdb.connect(path, config=offline | config)
    connection.execute("SET enable_progress_bar = false")
    # It takes longer to plan than it saves on tables of our size.
    with suppress(duckdb.Error):
        connection.execute("SET disabled_optimizers = 'compressed_materialization'")
    return connection


def run(name: str, *, parts: dict[str, str] | None = None, **inputs: Any) -> Any:
    """Run `name`.sql and return an Arrow table.

    An Arrow table among `inputs` is known to the query by its keyword, and anything else is a
    `$parameter`. `parts` fills `{placeholders}` with our own column names, never with user text.
    """
    if not hasattr(_local, "connection"):
        # One thread adds floats in one order, so that a year recomputes to the last bit. Such a
        # connection gives memory back only through the allocator's own thread.
        _local.connection = connect(threads=1, allocator_background_threads=True)
        numbers = {"AT_STAKE": float(AT_STAKE), "OLDEST_SALMON": OLDEST_SALMON}
        _local.connection.execute(Template(text("macros")).safe_substitute(numbers))
    tables = {key: value for key, value in inputs.items() if hasattr(value, "num_rows")}
    parameters = {key: value for key, value in inputs.items() if key not in tables}
    with _local.connection.cursor() as cursor:
        for key, table in tables.items():
            cursor.register(key, table)
        statement = text(name).format(**parts) if parts else text(name)
        return cursor.sql(statement, params=parameters or None).to_arrow_table()


def quoted(name: str) -> str:
    """A table or column name, safe inside a statement."""
    return '"' + name.replace('"', '""') + '"'


def literal(value: str) -> str:
    """A string, safe inside a statement that takes no parameters."""
    return "'" + value.replace("'", "''") + "'"
