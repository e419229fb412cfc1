"""This release's tables and columns, which versions from earlier releases may lack."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path

from cwt_assets import sql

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


@cache
def schema_version() -> str:
    """Changes whenever the columns or the views may have, and imports neither."""
    hashed = hashlib.sha256(sql.text("views").encode())
    for path in sorted(Path(import_module("cwt_assets.schemas").__path__[0]).glob("*.py")):
        hashed.update(path.read_bytes())
    return hashed.hexdigest()[:32]
