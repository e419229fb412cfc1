"""The assets of one survey year: its files, and then one definition for each step."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import dagster as dg

from cwt_assets.assets.failures import recording_failure
from cwt_assets.assets.headlines import headline
from cwt_assets.assets.inputs import read_files
from cwt_assets.assets.project import FORCE_TAG, SURVEY_YEARS, ProjectResource
from cwt_assets.assets.results import check_spec, issues_check, materialized, spec
from cwt_assets.steps.flow import STEPS, Step
from cwt_assets.steps.work import earlier_issues, work
from cwt_assets.store.drafts import load_draft, save_work
from cwt_assets.store.objects import get


def _assets(step: Step) -> dg.AssetsDefinition:
    first, check = step.schemas[0].sql_name(), step.check
    checks = [check_spec(first, *check)] if check else []

    @dg.multi_asset(
        name=step.name,
        specs=[spec(schema, step.stage, step.parents(i)) for i, schema in enumerate(step.schemas)],
        check_specs=checks,
        partitions_def=SURVEY_YEARS,
    )
    def assets(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
        project, year = folder.project, int(context.partition_key)
        draft = load_draft(project, year)
        earlier = earlier_issues(draft, step)
        with recording_failure(project, year, draft.provenance.input_key, earlier):
            done = work(project, draft, step, afresh=FORCE_TAG in context.run.tags)
        save_work(project, draft.provenance, step.name, done)
        for table, stored in done.outputs.items():
            shown = headline(table, partial(get, project.objects, stored))
            yield materialized(table, stored, **shown)
        if check:
            yield issues_check(first, check[0], done.issues)

    return assets


YEARLY_ASSETS = [read_files, *map(_assets, STEPS)]
