"""A query's rows as the templates and plots take them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from cwt_assets.steps.season import group_by

Row = dict[str, Any]


def grouped(rows: Iterable[Row], column: str) -> defaultdict[Any, list[Row]]:
    """Rows by the value of one column."""
    return group_by(rows, lambda row: row[column])
