"""The tables of an Access database, as sheets. A row's line is its place in the table, from 1."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from typing import Any

from cwt_assets.errors import InputError
from cwt_assets.readers.sheets import Grid, Row, by_column, fractions, spelt


class AccessTable:
    """Its rows are read only if they are asked for."""

    def __init__(self, database: Any, name: str, ends_in_zeros: bool) -> None:
        self._database, self._name, self._ends_in_zeros = database, name, ends_in_zeros

    def top(self) -> list[Row]:
        with _explained():
            return [Row(0, list(self._database.table(self._name).column_names))]

    def under(self, header: Row) -> Grid:
        with _explained():
            table = self._database.table(self._name)
            cells = [[row[name] for name in header.cells] for row in table.rows()]
        rows = [list(map(_spelt, row)) for row in cells]
        # A row that a half-finished copy left as zeros reads as one with nothing in it.
        whole = sum(not (self._ends_in_zeros and set(row) <= {"", "False"}) for row in rows)
        if whole != table.row_count:
            raise InputError(
                f"The table {self._name} should have {table.row_count:,} rows, but "
                f"{whole:,} are there. Copy the file again. If it is whole, delete any empty row "
                "and use Compact and Repair."
            )
        return Grid(*by_column(enumerate(rows, 1), len(header.cells)), typed=fractions(cells))


def access_tables(data: bytes) -> dict[str, AccessTable]:
    """Each table of an mdb or accdb file, by name."""
    try:
        from pyopenvba import AccessDatabase
    except ImportError:
        raise InputError('Access files need the access extra: pip install ".[access]"') from None
    with _explained():
        database = AccessDatabase(data)
        names, links = database.table_names(), database.links()
    if links and not names:
        raise InputError(f"Its tables are only links. Put {links[0].database} in raw/ instead.")
    return {name: AccessTable(database, name, data.endswith(b"\0")) for name in names}


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # noqa: BLE001 - a damaged page can raise anything
        raise InputError(
            f"The database cannot be read ({error}). If it was copied in part, copy it again. "
            "Otherwise remove any password and calculated column and save it as accdb, or "
            "export its tables as CSV."
        ) from None


def _spelt(cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() != time():
        return cell.isoformat(" ", "seconds")
    return "" if cell is None or isinstance(cell, bytes) else spelt(cell)
