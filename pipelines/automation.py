"""The annual schedule, and the sensor that watches raw/."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg

from cwt_assets.errors import CwtError
from cwt_assets.intake.plan import catalog_key, year_states
from cwt_assets.intake.scan import raw_paths, scan
from cwt_assets.settings import Automation
from cwt_assets.store.catalog import load_catalog
from cwt_assets.store.objects import digest
from cwt_assets.store.project import Project

Requests = list[dg.RunRequest] | dg.SkipReason


def annual_run(folder: Path, settings: Automation) -> dg.ScheduleDefinition:
    """Written by hand, because the schedule that Dagster derives fires on 1 January."""
    status = dg.DefaultScheduleStatus

    @dg.schedule(
        name="annual_run",
        job_name="survey_year",
        cron_schedule=settings.cron,
        execution_timezone=settings.timezone,
        default_status=status.RUNNING if settings.annual_run else status.STOPPED,
        description="The season just ended, and any earlier year whose inputs changed.",
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> Requests:
        season = context.scheduled_execution_time.year - settings.years_back
        try:
            states = year_states(scan(Project(folder)))
        except CwtError as reason:
            return dg.SkipReason(str(reason))
        years = [s.year for s in states if s.year == season or (s.year < season and s.needs_run)]
        requests = [dg.RunRequest(run_key=str(year), partition_key=str(year)) for year in years]
        return requests or dg.SkipReason(f"There are no files for {season}, and nothing changed.")

    return schedule


def file_sensor(folder: Path, settings: Automation, jobs: list[Any]) -> dg.SensorDefinition:
    """A copy counts as finished once no file's size or time has moved for `quiet_seconds`."""
    status = dg.DefaultSensorStatus

    @dg.sensor(
        name="raw_files_changed",
        jobs=jobs,
        minimum_interval_seconds=max(settings.quiet_seconds // 2, 1),
        default_status=status.RUNNING if settings.watch_files else status.STOPPED,
        description="Runs the years that new, corrected or withdrawn files affect.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> Requests:
        project, now = Project(folder), time.time()
        listing = _listing(project)
        seen, since, handled = json.loads(context.cursor or "[null, 0, false]")
        if listing != seen:
            context.update_cursor(json.dumps([listing, now, False]))
        if listing != seen or now - since < settings.quiet_seconds:
            return dg.SkipReason("Files changed; waiting until they are still.")
        if handled:
            return dg.SkipReason("No file has changed.")
        try:
            requests = _requests(project)
        except CwtError as reason:
            requests = dg.SkipReason(str(reason))
        context.update_cursor(json.dumps([listing, since, True]))
        return requests

    return sensor


def _listing(project: Project) -> str:
    entries = []
    for name, path in (raw_paths(project) | {"../cwt.toml": project.folder / "cwt.toml"}).items():
        with suppress(FileNotFoundError):
            status = path.stat()
            entries.append((name, status.st_size, status.st_mtime_ns))
    return digest(entries)


def _requests(project: Project) -> Requests:
    files = scan(project)
    states = year_states(files)
    years = [str(state.year) for state in states if state.needs_run and state.state != "failed"]
    if years:
        return [dg.RunRequest(job_name="survey_year", partition_key=year) for year in years]
    catalog = load_catalog(project)
    if catalog is None or catalog.key != catalog_key(files, states):
        return [dg.RunRequest(job_name="refresh")]
    return dg.SkipReason("The files changed, but no year's rows did.")
