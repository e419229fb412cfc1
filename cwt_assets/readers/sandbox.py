"""Running a user's SELECT: on given tables alone, the same every time, and within limits."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import limits, sql
from cwt_assets.errors import InputError
from cwt_assets.readers.tracing import Node, nodes, parsed

_TABLE_FUNCTIONS = ("generate_series", "range", "unnest")
# Unless a table's name comes before one of these, it may be the clock and not a column.
_CLOCKS = ("current_date", "current_time", "current_timestamp", "localtime", "localtimestamp")


def columns_named(statement: str) -> list[str]:
    """The names that the statement reads. Anything but one repeatable SELECT is refused."""
    with sandbox({}) as connection:
        kinds = [part.type for part in connection.extract_statements(statement)]
        if kinds != [duckdb.StatementType.SELECT]:
            raise InputError("sql must be one SELECT.")
        tree = list(nodes(parsed(connection, statement)))
    names = []
    for node in tree:
        names += node.get("column_names", [])[-1:] + node.get("using_columns", [])
        call = node["function"]["function_name"] if node.get("type") == "TABLE_FUNCTION" else None
        if call and call.lower() not in _TABLE_FUNCTIONS:
            raise InputError(f"A query reads only what its tables name, so it cannot use {call}.")
        if what := _unrepeatable(node):
            raise InputError(
                f"A query must give the same rows every time, so it cannot use {what}."
            )
    return names


def _unrepeatable(node: Node) -> str | None:
    function, column = node.get("function_name", "").lower(), node.get("column_names", [])
    if len(column) == 1 and column[0].lower() in _CLOCKS:
        return f"{column[0]}. For a column of that name, write TABLE.{column[0]}"
    if function == "age" and len(node["arguments"]) < 2:
        return "age with one date, which counts from today"
    if function in _changing_functions():
        return str(function)
    return "a sample" if node.get("sample") else None


@cache
def _changing_functions() -> set[str]:
    """Asked of DuckDB itself, so that a function which it gains is known too."""
    found = sql.run("inputs/changing_functions", clocks=list(_CLOCKS))
    return set(found["function_name"].to_pylist())


@contextmanager
def sandbox(tables: Mapping[str, pa.Table]) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that holds these tables, and can reach nothing else."""
    memory = f"{limits.MAX_QUERY_BYTES}B"
    try:
        with sql.connect(threads=1, temp_directory="", memory_limit=memory) as connection:
            for name, rows in tables.items():
                connection.register("given rows", rows)
                connection.execute(f'CREATE TABLE {sql.quoted(name)} AS FROM "given rows"')
                connection.unregister("given rows")
            connection.execute(
                f"SET max_execution_time = {limits.MAX_QUERY_SECONDS * 1000:.0f}; "
                "SET TimeZone = 'UTC'; SET python_enable_replacements = false; "
                "SET enable_external_access = false; SET lock_configuration = true"
            )
            yield connection
    except duckdb.OutOfMemoryException:
        raise _over(f"{limits.MAX_QUERY_BYTES // 10**6:,} MB of memory") from None
    except duckdb.InterruptException:
        raise _over(f"{limits.MAX_QUERY_SECONDS:g} seconds") from None
    except duckdb.PermissionException:
        raise InputError("A query reads only what its tables name, and no file.") from None
    except duckdb.Error as error:
        raise InputError(" ".join(str(error).partition("\n\nLINE")[0].split())) from None


def as_text(connection: duckdb.DuckDBPyConnection, statement: str) -> pa.Table:
    """The result, every column as text that the value parsers read back exactly."""
    relation = connection.sql(statement)
    # The statement comes last, since it may end in a semicolon or a comment.
    connection.execute(f'CREATE OR REPLACE VIEW "the query" AS {statement}')
    # A table counts towards the limit of memory, and a result on its way to Python does not.
    connection.execute('DROP TABLE IF EXISTS "query result"')
    connection.execute(
        'CREATE TABLE "query result" AS SELECT CAST(COLUMNS(*) AS VARCHAR) FROM "the query" '
        f"LIMIT {limits.MAX_QUERY_ROWS + 1}"
    )
    rows = connection.sql('FROM "query result"').to_arrow_table()
    if len(rows) > limits.MAX_QUERY_ROWS:
        raise _over(f"{limits.MAX_QUERY_ROWS:,} rows")
    columns = [
        # A trailing zero keeps a computed 1.234 from looking like a thousands separator.
        cells if kind == "VARCHAR" else pc.replace_substring_regex(cells, r"^(\d+\.\d{3})$", r"\10")
        for cells, kind in zip(rows.columns, map(str, relation.types), strict=True)
    ]
    return pa.table(columns, relation.columns)


def _over(limit: str) -> InputError:
    return InputError(f"It went over the limit of {limit}. Check that each join has its condition.")
