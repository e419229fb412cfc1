"""The Dagster definitions of one project, shared by the command, the UI and the tests."""

from pathlib import Path

import dagster as dg

from cwt_assets.assets.fetching import rmis_records
from cwt_assets.assets.inputs import raw_folder, read_files
from cwt_assets.assets.project import ProjectResource
from cwt_assets.assets.reports import database, overview_report, report
from cwt_assets.assets.spanning import brood_tables, cohort_reports, reconstruction
from cwt_assets.assets.steps import STEP_ASSETS, publish
from cwt_assets.pipelines.automation import annual_run, annual_sensor, file_sensor, settled_sensor
from cwt_assets.pipelines.instance import default_folder
from cwt_assets.settings import load_settings

ACROSS_YEARS = [reconstruction, cohort_reports, brood_tables, database, overview_report]


def definitions(folder: Path) -> dg.Definitions:
    """Assets, jobs, schedule and sensors for the project in `folder`."""
    settings = load_settings(folder)
    automation, fetches = settings.automation, settings.rmis is not None
    reading = read_files.map_asset_specs(_after_fetch) if fetches else read_files
    yearly = [reading, *STEP_ASSETS, publish, report]
    survey_year = dg.define_asset_job(
        "survey_year",
        dg.AssetSelection.assets(raw_folder, *yearly),
        description="One survey year, from its raw files to its version and report.",
    )
    refresh = dg.define_asset_job(
        "refresh",
        ACROSS_YEARS,
        description="Cohorts, broods, cwt.duckdb and the report across years.",
    )
    fetch = dg.define_asset_job("fetch", [rmis_records], description="Records from RMIS.")
    jobs = [survey_year, refresh, *([fetch] if fetches else [])]
    return dg.Definitions(
        assets=[raw_folder, *yearly, *ACROSS_YEARS, *([rmis_records] if fetches else [])],
        jobs=jobs,
        schedules=[annual_run(folder, automation, fetches)],
        sensors=[
            make(folder, automation, jobs) for make in (file_sensor, annual_sensor, settled_sensor)
        ],
        resources={"folder": ProjectResource(folder=str(folder))},
        # A process per asset would cost some 25 times the processor time.
        executor=dg.in_process_executor,
    )


def _after_fetch(spec: dg.AssetSpec) -> dg.AssetSpec:
    return spec.merge_attributes(deps=[rmis_records]) if spec.key.path == ["raw_files"] else spec


@dg.definitions
def defs() -> dg.Definitions:
    """What workspace.yaml and `cwt ui` load."""
    return definitions(default_folder())
