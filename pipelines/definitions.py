"""The Dagster definitions of one project, shared by the command, the UI and the tests."""

import os
from pathlib import Path

import dagster as dg

from cwt_assets.assets.project import ProjectResource
from cwt_assets.assets.publishing import database, publish
from cwt_assets.assets.reports import overview_report, report
from cwt_assets.assets.steps import YEARLY_ASSETS
from cwt_assets.assets.subsets import divisible
from cwt_assets.pipelines.automation import annual_run, file_sensor
from cwt_assets.settings import load_settings

PER_YEAR = [divisible(step) for step in (*YEARLY_ASSETS, publish, report)]
PER_PROJECT = [database, overview_report]


def definitions(folder: Path) -> dg.Definitions:
    """Assets, jobs, schedule and sensor for the project in `folder`."""
    survey_year = dg.define_asset_job(
        "survey_year",
        [*PER_YEAR, *PER_PROJECT],
        description="One survey year, from its raw files to its report and cwt.duckdb.",
    )
    refresh = dg.define_asset_job(
        "refresh", PER_PROJECT, description="cwt.duckdb and the report across years."
    )
    automation = load_settings(folder).automation
    return dg.Definitions(
        assets=[*PER_YEAR, *PER_PROJECT],
        jobs=[survey_year, refresh],
        schedules=[annual_run(folder, automation)],
        sensors=[file_sensor(folder, automation, [survey_year, refresh])],
        resources={"folder": ProjectResource(folder=str(folder))},
        # A process per asset would cost some 25 times the processor time.
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    """What workspace.yaml loads: the project in CWT_PROJECT, or the demo, or this folder."""
    demo = Path("cwt-demo")
    return definitions(
        Path(os.environ.get("CWT_PROJECT") or (demo if demo.is_dir() else ".")).resolve()
    )
