"""How a stored table shows in Dagster: its schema, row count, data version and check."""

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import dagster as dg

from cwt_assets.assets.project import SURVEY_YEARS
from cwt_assets.issues import Issue, worst_first
from cwt_assets.schemas.table import Table
from cwt_assets.store.code_version import code_version
from cwt_assets.store.objects import Stored

SHOWN_ROWS = 20


def spec(schema: type[Table], group: str, deps: Iterable[str] = ()) -> dg.AssetSpec:
    """The asset of a table, which has the table's name."""
    columns = [
        dg.TableColumn(column.name, column.sql_type, column.description)
        for column in schema.table_columns().values()
    ]
    return dg.AssetSpec(
        schema.sql_name(),
        deps=deps,
        description=schema.sql_description(),
        group_name=group,
        kinds={"duckdb"},
        code_version=code_version(),
        metadata={"dagster/column_schema": dg.TableSchema(columns)},
    )


def check_spec(
    table: str, name: str, description: str, blocking: bool = False
) -> dg.AssetCheckSpec:
    """A check with a result for each survey year, which Dagster marks as a preview."""
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
        return dg.AssetCheckSpec(
            name,
            asset=table,
            description=description,
            blocking=blocking,
            partitions_def=SURVEY_YEARS,
        )


def materialized(name: str, stored: Stored, **metadata: Any) -> dg.MaterializeResult[Any]:
    """The data version is the hash of the table's values, so it changes only when they do."""
    return dg.MaterializeResult(
        asset_key=name,
        data_version=dg.DataVersion(stored.hash),
        metadata={"dagster/row_count": stored.rows, **metadata},
    )


def issues_check(name: str, check: str, issues: Iterable[Issue]) -> dg.AssetCheckResult:
    """Fails if any error or warning concerns the table, and lists the worst."""
    found = [i for i in issues if i.table_name == name and i.severity != "info"]
    problems = [f"{issue.severity}: {issue}" for issue in worst_first(found)]
    return problems_check(name, check, problems, is_error=any(i.severity == "error" for i in found))


def problems_check(
    name: str, check: str, problems: Iterable[str], *, is_error: bool = False
) -> dg.AssetCheckResult:
    """Fails if there are any problems, and lists them."""
    listed = [{"problem": problem} for problem in problems]
    return dg.AssetCheckResult(
        asset_key=name,
        check_name=check,
        passed=not listed,
        severity=dg.AssetCheckSeverity.ERROR if is_error else dg.AssetCheckSeverity.WARN,
        metadata={"problems": markdown_table(listed)} if listed else {},
    )


def markdown_table(rows: list[dict[str, Any]]) -> dg.MarkdownMetadataValue:
    """The first rows, with every character that Markdown could act on escaped."""

    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(_cell(cell) for cell in cells) + " |"

    header: Mapping[str, object] = rows[0] if rows else {"no rows": None}
    lines = [line(header), "|" + " --- |" * len(header)]
    lines += [line(row.values()) for row in rows[:SHOWN_ROWS]]
    if len(rows) > SHOWN_ROWS:
        lines.append(f"\nand {len(rows) - SHOWN_ROWS:,} more")
    return dg.MetadataValue.md("\n".join(lines))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    text = " ".join(str("" if value is None else value).split())
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
