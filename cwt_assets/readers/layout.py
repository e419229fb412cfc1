"""A layout: which headers a kind of file has, and how they become one of our tables."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.readers.values import NUMBER, TEXT, WHOLE, Parser, squeezed
from cwt_assets.schemas.table import Table

_BY_TYPE = {pa.string(): TEXT, pa.int64(): WHOLE, pa.float64(): NUMBER}


@dataclass(frozen=True)
class Layout:
    """Fields are named as in the schema, unless `finish` turns them into its columns."""

    name: str
    schema: type[Table]
    parsers: dict[str, Parser]
    required: tuple[str, ...]
    # A file needs at least one of these.
    one_of: tuple[str, ...] = ()
    # Absent, these change an estimate without making it impossible, so their absence is reported.
    expected: tuple[str, ...] = ()
    # Where the file has these columns, an empty cell is a fault and not a default.
    filled: tuple[str, ...] = ()
    # The file's own names for a field, where they differ from ours.
    headers: dict[str, tuple[str, ...]] = field(default_factory=dict)
    finish: Callable[[pa.Table], pa.Table] = lambda table: table
    # A program wrote it: further columns are normal.
    exported: bool = False

    def header(self, name: str) -> str:
        """What the file calls a field."""
        return self.headers.get(name, (name,))[0]

    def fields_by_header(self) -> dict[str, str]:
        """Every header that the layout knows, squeezed, with its field."""
        return {
            squeezed(header): name
            for name in self.parsers
            for header in self.headers.get(name, (name,))
        }


def parsers_for(
    schema: type[Table], special: dict[str, Parser], derived: str = ""
) -> dict[str, Parser]:
    """A parser for each of the schema's columns that the file gives: all but the `derived`."""
    skipped = {"file", "line", *derived.split()}
    return {
        name: special.get(name) or _BY_TYPE[column.arrow_type]
        for name, column in schema.table_columns().items()
        if name not in skipped
    }


def by_sql(name: str) -> Callable[[pa.Table], pa.Table]:
    """Finish a layout with the query in `name`.sql, which reads the table `parsed`."""
    return lambda table: sql.run(name, parsed=table)
