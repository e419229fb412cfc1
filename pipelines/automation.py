"""The annual schedule, and the sensors that watch raw/, see an annual run through, and follow the
years with what spans them.

A sensor goes by what is published, not by what it asked for, so an interrupted year is run again.
"""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import dagster as dg
from filelock import Timeout

from cwt_assets.errors import CwtError
from cwt_assets.intake.across_years import cohort_paths, is_refreshed
from cwt_assets.intake.plan import YearState, year_states
from cwt_assets.intake.scan import raw_paths, scan
from cwt_assets.pipelines.instance import SEASON_TAG, UNFINISHED, close_dead_runs
from cwt_assets.pipelines.private import is_backfilling
from cwt_assets.settings import load_settings
from cwt_assets.settings.automation import Automation
from cwt_assets.store.objects import digest
from cwt_assets.store.project import Project

Requests = list[dg.RunRequest] | dg.SkipReason
# How often a sensor asks for runs on one occasion. A year may kill its process every time.
ROUNDS = 8
# The rounds used on an occasion or, once it is over, why.
Rounds = int | str
_YEAR_TAG = "dagster/partition"


def _status(kind: Any, running: bool) -> Any:
    return kind.RUNNING if running else kind.STOPPED


def _sensor(
    name: str, settings: Automation, jobs: list[Any], is_on: bool = True
) -> Callable[[Callable[..., Requests]], dg.SensorDefinition]:
    status, seconds = _status(dg.DefaultSensorStatus, is_on), max(settings.quiet_seconds // 2, 1)
    return dg.sensor(name=name, jobs=jobs, minimum_interval_seconds=seconds, default_status=status)


def annual_run(folder: Path, settings: Automation, fetches: bool) -> dg.ScheduleDefinition:
    """Written by hand, because the schedule that Dagster derives fires on 1 January.

    Which years a fetch changes is known only afterwards, so `annual_sensor` asks for those.
    """

    @dg.schedule(
        name="annual_run",
        job_name="fetch" if fetches else "survey_year",
        cron_schedule=settings.cron,
        execution_timezone=settings.timezone,
        default_status=_status(dg.DefaultScheduleStatus, settings.annual_run),
        description="The season just ended, and any earlier year whose inputs changed.",
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> Requests:
        season = context.scheduled_execution_time.year - settings.years_back
        request = partial(dg.RunRequest, tags={SEASON_TAG: str(season)})
        if fetches:
            return [request()]
        try:
            states = year_states(scan(Project(folder)))
        except CwtError as reason:
            return dg.SkipReason(str(reason))
        years = [s.year for s in states if s.year == season or (s.year < season and s.needs_run)]
        requests = [request(run_key=str(year), partition_key=str(year)) for year in years]
        return requests or dg.SkipReason(f"There are no files for {season}, and nothing changed.")

    return schedule


def annual_sensor(folder: Path, settings: Automation, jobs: list[Any]) -> dg.SensorDefinition:
    """Always on, because it also frees the queue of runs that have died."""

    @_sensor("annual_run_unfinished", settings, jobs)
    def sensor(context: dg.SensorEvaluationContext) -> Requests:
        """Runs what the annual run has yet to publish, after a fetch or a crash."""
        project, instance = Project(folder), context.instance
        close_dead_runs(instance, project)
        scheduled = dg.RunsFilter(tags={"dagster/schedule_name": "annual_run"})
        last = next(iter(instance.get_run_records(scheduled, limit=1)), None)
        if last is None or SEASON_TAG not in last.dagster_run.tags:
            return dg.SkipReason("No annual run has begun.")
        began = last.dagster_run

        def plan() -> list[dg.RunRequest]:
            later = instance.get_runs(dg.RunsFilter(created_after=last.create_timestamp))
            is_fetched = any(r.job_name == "fetch" and r.is_success for r in (began, *later))
            if began.job_name == "fetch" and not is_fetched and "fetch" in [j.name for j in jobs]:
                return [dg.RunRequest(job_name="fetch")]
            tried = {run.tags.get(_YEAR_TAG) for run in (began, *later)}
            # A failed year gets one try a year: the cause may have been a full disk.
            return _due(
                project,
                instance,
                lambda state: (
                    state.year <= int(began.tags[SEASON_TAG])
                    and (state.state != "failed" or str(state.year) not in tried)
                ),
            )

        seen, rounds = json.loads(context.cursor or "[null, 0]")
        requests, rounds = _next_round(instance, rounds if seen == began.run_id else 0, plan)
        context.update_cursor(json.dumps([began.run_id, rounds]))
        return requests

    return sensor


def file_sensor(folder: Path, settings: Automation, jobs: list[Any]) -> dg.SensorDefinition:
    """A copy counts as finished once no file's size or time has moved for `quiet_seconds`."""

    @_sensor("raw_files_changed", settings, jobs, settings.watch_files)
    def sensor(context: dg.SensorEvaluationContext) -> Requests:
        """Runs the years that new, corrected or withdrawn files affect."""
        project, now = Project(folder), time.time()
        listing = _listing(project)
        seen, since, rounds = json.loads(context.cursor or "[null, 0, 0]")
        if listing != seen:
            context.update_cursor(json.dumps([listing, now, 0]))
        if listing != seen or now - since < settings.quiet_seconds:
            return dg.SkipReason("Files changed; waiting until they are still.")
        plan = partial(_due, project, context.instance, lambda state: state.state != "failed")
        requests, rounds = _next_round(context.instance, rounds, plan)
        context.update_cursor(json.dumps([listing, since, rounds]))
        return requests

    return sensor


def settled_sensor(folder: Path, settings: Automation, jobs: list[Any]) -> dg.SensorDefinition:
    """Always on: however a year was run, what spans the years follows it once."""

    @_sensor("years_settled", settings, jobs)
    def sensor(context: dg.SensorEvaluationContext) -> Requests:
        """Runs the cohorts, broods, cwt.duckdb and the index once the years' runs have ended."""
        instance = context.instance
        runs = instance.get_runs(limit=ROUNDS + 1)
        since = list(takewhile(lambda run: _YEAR_TAG not in run.tags, runs))
        if len(since) == len(runs) or any(map(_has_refreshed, since)):
            return dg.SkipReason("No year has been run since the last refresh.")
        try:
            with Project(folder).lock("run").acquire(timeout=0):
                return _next_round(
                    instance, len(since), lambda: [dg.RunRequest(job_name="refresh")]
                )[0]
        except Timeout:
            return dg.SkipReason("Waiting for `cwt run`, which ends with a refresh of its own.")

    return sensor


def _has_refreshed(run: dg.DagsterRun) -> bool:
    has_database = dg.AssetKey("database") in (run.asset_selection or ())
    return run.is_success and (
        has_database or (run.job_name == "refresh" and not run.asset_selection)
    )


def _listing(project: Project) -> str:
    entries = []
    paths = raw_paths(project) | {"../cwt.toml": project.folder / "cwt.toml"}
    with suppress(CwtError):
        paths |= cohort_paths(project, load_settings(project.folder))
    for name, path in paths.items():
        with suppress(FileNotFoundError):
            status = path.stat()
            entries.append((name, status.st_size, status.st_mtime_ns))
    return digest(entries)


def _next_round(
    instance: dg.DagsterInstance, rounds: Rounds, plan: Callable[[], list[dg.RunRequest]]
) -> tuple[Requests, Rounds]:
    """What to ask for now. A reason to stop is given again at each tick, until files change."""
    if isinstance(rounds, str):
        return dg.SkipReason(rounds), rounds
    active = dg.RunsFilter(statuses=[dg.DagsterRunStatus.QUEUED, *UNFINISHED])
    if instance.get_runs_count(active) or is_backfilling(instance):
        return dg.SkipReason("Waiting for the runs under way."), rounds
    if rounds and any(r.status == dg.DagsterRunStatus.CANCELED for r in instance.get_runs(limit=1)):
        return _next_round(instance, "The last run was cancelled, so no more are begun.", plan)
    try:
        requests = plan()
    except CwtError as reason:
        return _next_round(instance, f"Nothing is run until this is mended: {reason}", plan)
    if requests and rounds < ROUNDS:
        return requests, rounds + 1
    why = f"It gave up after {ROUNDS} tries." if requests else "Nothing is left to run."
    return _next_round(instance, f"{why} `cwt status` shows each year.", plan)


def _due(
    project: Project, instance: dg.DagsterInstance, is_wanted: Callable[[YearState], bool]
) -> list[dg.RunRequest]:
    states = year_states(files := scan(project))
    if years := [state.year for state in states if is_wanted(state) and state.needs_run]:
        return [dg.RunRequest(job_name="survey_year", partition_key=str(year)) for year in years]
    # After a year's run, the refresh is for `years_settled` to ask for.
    follows_year = any(_YEAR_TAG in run.tags for run in instance.get_runs(limit=1))
    return (
        [] if follows_year or is_refreshed(files, states) else [dg.RunRequest(job_name="refresh")]
    )
