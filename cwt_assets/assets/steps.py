"""The factory that makes a step's function into assets."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg
import pyarrow as pa

from cwt_assets.assets.failures import recording_failure
from cwt_assets.assets.headlines import headline
from cwt_assets.assets.project import SURVEY_YEARS, ProjectResource
from cwt_assets.assets.results import issues_check, materialized, spec
from cwt_assets.errors import CwtError
from cwt_assets.intake.code_version import code_version
from cwt_assets.schemas.table import Table
from cwt_assets.settings import Settings
from cwt_assets.steps.season import Season
from cwt_assets.store.drafts import Work, load_draft, save_work
from cwt_assets.store.objects import get, put


def step(
    compute: Callable[..., Any],
    group: str,
    *schemas: type[Table],
    check: tuple[str, str] | None = None,
) -> dg.AssetsDefinition:
    """Assets for the tables that `compute` returns. Its parameters name the tables that it reads.

    `check` is the name and description of a check on the first table, which fails on any issue
    that the step reports for it.
    """
    name, first = compute.__name__, schemas[0].sql_name()
    reads = list(inspect.signature(compute).parameters)[1:]

    @dg.multi_asset(
        name=name,
        specs=[spec(schema, group, reads) for schema in schemas],
        check_specs=[dg.AssetCheckSpec(check[0], asset=first, description=check[1])]
        if check
        else [],
        partitions_def=SURVEY_YEARS,
    )
    def assets(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
        project, year = folder.project, int(context.partition_key)
        draft = load_draft(project, year)
        provenance, stored = draft.provenance, draft.tables
        earlier = draft.steps["read_files"].issues
        with recording_failure(project, year, provenance.input_key, earlier):
            if provenance.code_version != code_version():
                raise CwtError("cwt-assets was upgraded. Materialize all of the year's assets.")
            if absent := [table for table in reads if table not in stored]:
                raise CwtError(f"Materialize {', '.join(absent)} for {year} first.")
            season = Season(year, Settings.model_validate(provenance.settings), earlier)
            result = compute(
                season, *(get(project.objects, stored[t], f"Table {t}") for t in reads)
            )
            results = result if len(schemas) > 1 else (result,)
            tables = {
                s.sql_name(): _checked(s, rows, year)
                for s, rows in zip(schemas, results, strict=True)
            }
            outputs = {table: put(project.objects, rows) for table, rows in tables.items()}
        inputs = {table: stored[table].hash for table in reads}
        save_work(
            project, provenance, name, Work(inputs=inputs, outputs=outputs, issues=season.issues)
        )
        for table, rows in tables.items():
            yield materialized(table, outputs[table], **headline(table, rows))
        if check:
            yield issues_check(first, check[0], season.issues)

    return assets


def _checked(schema: type[Table], rows: Any, year: int) -> pa.Table:
    """A result that breaks its own schema is our fault, and must not be published."""
    table = schema.conform(rows, survey_year=year)
    for failure in schema.failures(table)[:1]:
        row = table.slice(failure["index"], 1).to_pylist()[0]
        raise ValueError(f"{schema.sql_name()}.{failure['column']} fails {failure['check']}: {row}")
    key = list(schema.table_key())
    if key and len(table.select(key).group_by(key, use_threads=False).aggregate([])) < len(table):
        raise ValueError(f"{schema.sql_name()} repeats its key {key}")
    return table
