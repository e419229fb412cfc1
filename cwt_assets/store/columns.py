"""This release's tables and columns, which versions from earlier releases may lack."""

from functools import cache

# Each table's columns in order, with their DuckDB types.
Columns = dict[str, dict[str, str]]


@cache
def current_columns() -> Columns:
    """From the schemas, which are slow to import. The catalog keeps a copy."""
    from cwt_assets.schemas.tables import TABLES

    return {
        table: {name: column.sql_type for name, column in schema.table_columns().items()}
        for table, schema in TABLES.items()
    }
