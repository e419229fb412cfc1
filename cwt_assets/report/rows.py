"""A query's rows as the templates and plots take them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

Row = dict[str, Any]
# From a statement and its parameters to its rows.
Query = Callable[..., list[Row]]


def grouped(rows: Iterable[Row], column: str) -> defaultdict[Any, list[Row]]:
    """Rows by the value of one column."""
    found = defaultdict(list)
    for row in rows:
        found[row[column]].append(row)
    return found


def column(rows: Iterable[Row], name: str) -> list[Any]:
    """One column's values."""
    return [row[name] for row in rows]
