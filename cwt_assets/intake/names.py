"""One spelling for each survey and release, however the files write it."""

from collections.abc import Callable, Iterable

import pyarrow as pa
import pyarrow.compute as pc

Tables = dict[str, pa.Table]


def survey_key(name: str) -> str:
    """Surveys are not told apart by case, a final point, or a catch/sample id's leading zeros."""
    agency, colon, stratum = " ".join(name.casefold().split()).rstrip(".").partition(":")
    return agency + colon + stratum.lstrip("0")


def release_key(name: str) -> str:
    """Case and leading zeros do not tell releases apart."""
    return name.casefold().lstrip("0")


def spellings(
    tables: Tables, columns: list[tuple[str, str]], key: Callable[[str], str], first: Iterable[str]
) -> dict[str, str]:
    """The spelling for each key: one of `first`, or else the earliest of `columns` to have one."""
    chosen = {key(name): name for name in first}
    for table, column in columns:
        names = tables[table][column].unique().drop_null().to_pylist()
        for name in sorted(names, key=lambda name: (-len(name), name.isupper(), name)):
            chosen.setdefault(key(name), name)
    return chosen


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
