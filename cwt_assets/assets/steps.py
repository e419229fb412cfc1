"""The assets of one survey year: its files, and then one definition for each step."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from cwt_assets.assets.failures import recording_failure
from cwt_assets.assets.headlines import headline
from cwt_assets.assets.inputs import read_files
from cwt_assets.assets.project import SURVEY_YEARS, ProjectResource
from cwt_assets.assets.results import check_spec, issues_check, materialized, spec
from cwt_assets.errors import CwtError
from cwt_assets.intake.code_version import code_version
from cwt_assets.settings import Settings
from cwt_assets.steps.flow import STEPS, Step
from cwt_assets.steps.season import Season
from cwt_assets.store.drafts import Work, load_draft, save_work
from cwt_assets.store.objects import get, put


def _assets(step: Step) -> dg.AssetsDefinition:
    name, first, check = step.compute.__name__, step.schemas[0].sql_name(), step.check
    checks = [check_spec(first, *check)] if check else []

    @dg.multi_asset(
        name=name,
        specs=[spec(schema, step.stage, step.parents(i)) for i, schema in enumerate(step.schemas)],
        check_specs=checks,
        partitions_def=SURVEY_YEARS,
    )
    def assets(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
        project, year = folder.project, int(context.partition_key)
        draft = load_draft(project, year)
        provenance, stored = draft.provenance, draft.tables
        earlier = draft.issues_of({"raw_files", *step.reads})
        with recording_failure(project, year, provenance.input_key, earlier):
            if provenance.code_version != code_version():
                raise CwtError("cwt-assets was upgraded. Materialize all of the year's assets.")
            if absent := [table for table in step.reads if table not in stored]:
                raise CwtError(f"Materialize {', '.join(absent)} for {year} first.")
            season = Season(year, Settings.model_validate(provenance.settings), earlier)
            read = {t: get(project.objects, stored[t], f"Table {t}") for t in step.reads}
            tables = step.run(season, read)
            outputs = {table: put(project.objects, rows) for table, rows in tables.items()}
        inputs = {table: stored[table].hash for table in step.reads}
        save_work(
            project, provenance, name, Work(inputs=inputs, outputs=outputs, issues=season.issues)
        )
        for table, rows in tables.items():
            yield materialized(table, outputs[table], **headline(table, rows))
        if check:
            yield issues_check(first, check[0], season.issues)

    return assets


YEARLY_ASSETS = [read_files, *map(_assets, STEPS)]
