"""The Dagster definitions of one project, shared by the command, the UI and the tests."""

import os
from pathlib import Path

import dagster as dg

from cwt_assets.assets.cohorts import cohort_reports, reconstruction
from cwt_assets.assets.fetching import rmis_records
from cwt_assets.assets.project import ProjectResource
from cwt_assets.assets.publishing import publish
from cwt_assets.assets.reports import all_years, report
from cwt_assets.assets.steps import YEARLY_ASSETS
from cwt_assets.assets.subsets import divisible
from cwt_assets.pipelines.automation import annual_run, annual_sensor, file_sensor
from cwt_assets.settings import load_settings

PER_YEAR = [divisible(step) for step in (*YEARLY_ASSETS, publish, report)]
PER_PROJECT = [reconstruction, cohort_reports, all_years]


def definitions(folder: Path) -> dg.Definitions:
    """Assets, jobs, schedule and sensor for the project in `folder`."""
    settings = load_settings(folder)
    automation, fetches = settings.automation, settings.rmis is not None
    per_year = [step.map_asset_specs(_after_fetch) for step in PER_YEAR] if fetches else PER_YEAR
    survey_year = dg.define_asset_job(
        "survey_year",
        [*per_year, *PER_PROJECT],
        description="One survey year, from its raw files to its report and cwt.duckdb.",
    )
    refresh = dg.define_asset_job(
        "refresh", PER_PROJECT, description="cwt.duckdb and the report across years."
    )
    fetch = dg.define_asset_job("fetch", [rmis_records], description="Records from RMIS.")
    jobs = [survey_year, refresh, *([fetch] if fetches else [])]
    return dg.Definitions(
        assets=[*per_year, *PER_PROJECT, *([rmis_records] if fetches else [])],
        jobs=jobs,
        schedules=[annual_run(folder, automation, fetches)],
        sensors=[file_sensor(folder, automation, jobs), annual_sensor(folder, automation, jobs)],
        resources={"folder": ProjectResource(folder=str(folder))},
        # A process per asset would cost some 25 times the processor time.
        executor=dg.in_process_executor,
    )


def _after_fetch(spec: dg.AssetSpec) -> dg.AssetSpec:
    return spec.merge_attributes(deps=[rmis_records]) if spec.key.path == ["raw_files"] else spec


def default_folder() -> Path:
    """The project in CWT_PROJECT, or the demo, or this folder."""
    demo = Path("cwt-demo")
    return Path(os.environ.get("CWT_PROJECT") or (demo if demo.is_dir() else ".")).resolve()


@dg.definitions
def defs() -> dg.Definitions:
    """What workspace.yaml and `cwt ui` load."""
    return definitions(default_folder())
