"""A column of names in other spellings."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc


def respell(
    table: pa.Table, column: str, spelling: Callable[[str], str]
) -> tuple[pa.Table, dict[str, str]]:
    """The table with `column` respelt, and the names that changed."""
    names = table[column].unique().drop_null()
    respelt = [spelling(name) for name in names.to_pylist()]
    changed = {old: new for old, new in zip(names.to_pylist(), respelt, strict=True) if old != new}
    if changed:
        values = pa.array(respelt, pa.string()).take(pc.index_in(table[column], names))
        table = table.set_column(table.column_names.index(column), column, values)
    return table, changed
