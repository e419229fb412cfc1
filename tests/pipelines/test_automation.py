"""What the schedule and sensors ask for, without the daemon's waits."""

import json
import shutil
import time
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import pytest

from cwt_assets.pipelines.automation import ROUNDS
from cwt_assets.pipelines.definitions import definitions
from cwt_assets.pipelines.instance import close_dead_runs, open_instance
from cwt_assets.store.project import Project
from tests.creek import write, year_files

pytestmark = pytest.mark.slow
STATUS = dg.DagsterRunStatus


@pytest.fixture
def instance(creek):
    with open_instance(Project(creek)) as instance:
        yield instance


def add_run(instance, year, status, **tags):
    tags |= {"dagster/partition": str(year)}
    return instance.add_run(dg.DagsterRun("survey_year", status=status, tags=tags))


def ticks(folder, instance, name):
    """The years asked for at each tick of a sensor whose files have long been still."""
    repository, cursor = definitions(folder).get_repository_def(), None
    while True:
        context = dg.build_sensor_context(instance, cursor, repository_def=repository)
        tick = repository.get_sensor_def(name).evaluate_tick(context)
        cursor = tick.cursor
        if "until they are still" in (tick.skip_message or ""):
            cursor = json.dumps([json.loads(cursor)[0], 0, 0])
        else:
            yield [request.partition_key for request in tick.run_requests]


def test_the_annual_run_takes_the_season_and_changed_earlier_years(creek, instance):
    write(creek, year_files(2019) | year_files(2022))
    repository = definitions(creek).get_repository_def()
    when = datetime(2022, 3, 1, 14, tzinfo=UTC)
    context = dg.build_schedule_context(instance, when, repository_def=repository)
    requests = repository.get_schedule_def("annual_run").evaluate_tick(context).run_requests
    assert [request.partition_key for request in requests] == ["2019", "2021"]

    asked = ticks(creek, instance, "annual_run_unfinished")
    assert next(asked) == []
    add_run(instance, 2019, STATUS.FAILURE, **requests[0].tags)
    assert next(asked) == ["2019"]


def test_an_interrupted_year_is_asked_for_again_but_not_for_ever(creek, instance):
    write(creek, year_files(2021, clipped=150))
    asked = ticks(creek, instance, "raw_files_changed")
    assert next(asked) == ["2021"]
    run = add_run(instance, 2021, STATUS.STARTED)
    assert next(asked) == []
    instance.report_run_failed(run)
    assert [next(asked) for _ in range(ROUNDS)] == [["2021"]] * (ROUNDS - 1) + [[]]


def test_a_cancelled_year_is_left_alone(creek, instance):
    write(creek, year_files(2021, clipped=150))
    asked = ticks(creek, instance, "raw_files_changed")
    assert next(asked) == ["2021"]
    add_run(instance, 2021, STATUS.CANCELED)
    assert next(asked) == []


def test_a_run_is_dead_once_it_is_silent_and_its_year_is_free(creek, instance, monkeypatch):
    project = Project(creek)
    runs = [add_run(instance, year, STATUS.STARTED) for year in (2020, 2021)]

    def statuses():
        with project.year_lock(2020):
            close_dead_runs(instance, project)
        return [instance.get_run_by_id(run.run_id).status for run in runs]

    assert statuses() == [STATUS.STARTED, STATUS.STARTED]
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 600)
    assert statuses() == [STATUS.STARTED, STATUS.FAILURE]


def test_what_spans_the_years_follows_them_once_they_have_settled(creek, instance):
    def jobs(name):
        repository = definitions(creek).get_repository_def()
        context = dg.build_sensor_context(instance, repository_def=repository)
        return [
            r.job_name for r in repository.get_sensor_def(name).evaluate_tick(context).run_requests
        ]

    assert jobs("years_settled") == []
    running = add_run(instance, 2020, STATUS.STARTED)
    add_run(instance, 2021, STATUS.SUCCESS)
    assert jobs("years_settled") == []
    instance.report_run_failed(running)
    with Project(creek).lock("run"):
        assert jobs("years_settled") == []
    assert jobs("years_settled") == ["refresh"]
    instance.add_run(dg.DagsterRun("refresh", status=STATUS.SUCCESS))
    assert jobs("years_settled") == []


def test_a_typo_in_the_settings_is_said_at_every_tick_until_it_is_mended(creek, instance):
    repository = definitions(creek).get_repository_def()
    write(creek, year_files(2021, clipped=150))
    (creek / "cwt.toml").write_text("sead = 2")
    said, cursor = [], None
    for _ in range(3):
        context = dg.build_sensor_context(instance, cursor, repository_def=repository)
        tick = repository.get_sensor_def("raw_files_changed").evaluate_tick(context)
        listing, _, rounds = json.loads(tick.cursor)
        cursor, said = json.dumps([listing, 0, rounds]), [*said, tick.skip_message]
    assert ["Did you mean 'seed'?" in message for message in said] == [False, True, True]
    (creek / "cwt.toml").write_text("")
    assert next(ticks(creek, instance, "raw_files_changed")) == ["2021"]


def test_dagster_dev_in_a_checkout_has_the_projects_history(creek, tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parents[2] / "dagster.yaml", tmp_path)
    monkeypatch.setenv("CWT_PROJECT", str(creek))
    with dg.DagsterInstance.from_config(str(tmp_path)) as instance:
        assert instance.get_materialized_partitions(dg.AssetKey("versions")) == {"2020", "2021"}
