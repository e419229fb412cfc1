"""Results on standard output; progress and messages on standard error."""

import csv
import itertools
import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cwt_assets.issues import SEVERITIES, Issue

_COLOURS = {"error": "red", "warning": "yellow", "info": None}
# Markup is off so that brackets in a user's survey name stay text.
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


class Format(StrEnum):
    """How rows are printed."""

    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
FolderOption = Annotated[Path, typer.Option("-C", metavar="DIR", help="The project folder.")]


def print_rows(
    rows: Sequence[Mapping[str, object]],
    style: Format = Format.table,
    *,
    title: str | None = None,
    columns: Sequence[str] | None = None,
) -> None:
    """Print rows. Only the table rounds; `columns` names the header when there may be no rows."""
    names = list(columns or (rows[0] if rows else ()))
    cells = [[_plain(row[name]) for name in names] for row in rows]
    if style is Format.json:
        print(json.dumps([dict(zip(names, row, strict=True)) for row in cells], default=str))
    elif style is Format.csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows([names, *cells])
    else:
        table = Table(title=Text(title, "bold") if title else None, box=box.SIMPLE_HEAD)
        table.title_justify = "left"
        for index, name in enumerate(names):
            numeric = any(isinstance(row[index], int | float) for row in cells)
            table.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
        for row in cells:
            table.add_row(*(Text(_rounded(cell)) for cell in row))
        Console(width=None if sys.stdout.isatty() else 160).print(table)


def print_issues(issues: Sequence[Issue], limit: int) -> None:
    """The first problems, worst first, on standard error."""
    # Five of each kind go first, so that a common problem does not crowd out a rare one.
    turns = defaultdict[str, Iterator[int]](itertools.count)
    worst = sorted(issues, key=lambda i: (SEVERITIES.index(i.severity), next(turns[i.code]) >= 5))
    lines = list(dict.fromkeys((issue.severity, str(issue)) for issue in worst))
    for severity, text in lines[:limit]:
        messages.print(f"{severity}: {text}", style=_COLOURS[severity])
    if len(lines) > limit:
        messages.print(f"... and {len(lines) - limit:,} more.")


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _rounded(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"
    return "" if value is None else str(value)
