"""What saves time must change nothing."""

import shutil
import sqlite3
from contextlib import closing

import dagster as dg
import pytest

import cwt_assets
from cwt_assets.intake.scan import scan
from cwt_assets.pipelines.definitions import PER_YEAR
from cwt_assets.pipelines.instance import open_instance
from cwt_assets.pipelines.tasks import execute
from cwt_assets.pipelines.workers import Workers
from cwt_assets.steps.flow import STEPS, Step
from cwt_assets.steps.work import work_ahead
from cwt_assets.store import versions
from cwt_assets.store.project import Project
from tests.creek import eventually, shares, table_hashes, write, year_files

pytestmark = pytest.mark.slow


@pytest.fixture
def steps_run(monkeypatch):
    names, run = [], Step.run
    monkeypatch.setattr(Step, "run", lambda s, *given: names.append(s.name) or run(s, *given))
    return names


def last_year_run(folder):
    """Its events, the versions that each table was made from, and the shape of its log."""
    with open_instance(Project(folder)) as instance:
        run_id = instance.get_runs(dg.RunsFilter(job_name="survey_year"), limit=1)[0].run_id
        events = instance.all_logs(run_id)
    made = [event.asset_materialization for event in events if event.asset_materialization]
    tags = {
        (m.asset_key, name): value
        for m in made
        for name, value in m.tags.items()
        # Dagster's ids and the report's time of publication differ between any two runs.
        if "data_version" in name and m.asset_key.path != ["report"]
    }
    with closing(sqlite3.connect(folder / f".cwt/dagster/history/runs/{run_id}.db")) as log:
        shape = {*log.execute("SELECT sql FROM sqlite_master"), *log.execute("PRAGMA journal_mode")}
        shape |= {*log.execute("SELECT * FROM alembic_version")}
    return sorted(str(event.dagster_event_type) for event in events), tags, shape


def test_dagster_records_the_same_without_the_shortcuts(creek, tmp_path):
    write(creek, year_files(2021, clipped=150))
    plain = shutil.copytree(creek, tmp_path / "plain", symlinks=True)
    assert cwt_assets.run(creek).published == {2021: 2}
    with open_instance(Project(plain)) as instance:
        assert execute(Project(plain), instance, 2021, PER_YEAR) is None
    events, tags, shape = last_year_run(creek)
    assert (dg.AssetKey("populations"), "dagster/input_data_version/surveys") in tags
    assert (events, tags, shape) == last_year_run(plain)


def test_a_step_is_run_again_only_if_something_that_it_reads_or_wrote_changed(creek, steps_run):
    every, project = sorted(step.name for step in STEPS), Project(creek)

    def steps_of_a_run(**options):
        steps_run.clear()
        assert not cwt_assets.run(creek, [2021], **options).failed
        return sorted(steps_run)

    write(creek, year_files(2021, clipped=150))
    assert {"sample_counts", "tag_expansions"} <= set(ran := steps_of_a_run())
    assert "capture_histories" not in ran
    reused = table_hashes(creek)
    assert steps_of_a_run(force=True) == every
    assert table_hashes(creek) == reused
    versions.find(project, 2021).tables["populations"].path(project.objects).write_bytes(b"")
    assert steps_of_a_run() == ["populations"]
    (creek / "cwt.toml").write_text("seed = 7")
    assert steps_of_a_run() == every


def test_work_done_ahead_publishes_nothing_and_is_found_by_the_run(creek, steps_run):
    write(creek, year_files(2021, clipped=150))
    work_ahead(scan(Project(creek)), 2021)
    assert shares(creek) == {2020: 0.4, 2021: 0.4}
    steps_run.clear()
    assert cwt_assets.run(creek).published == {2021: 2}
    assert (steps_run, shares(creek)) == ([], {2020: 0.4, 2021: 0.6})


def test_a_worker_helps_with_one_task_and_takes_its_share_of_several(tmp_path):
    with Workers(2, meanwhile=(tmp_path / "helped").touch) as pool:
        assert list(pool.map(lambda n: -n, [1])) == [-1]  # A lambda can only be run here.
        eventually((tmp_path / "helped").exists)
        assert sorted(pool.map(abs, [-1, -2])) == [1, 2]


def test_a_second_process_changes_no_result(creek, tmp_path):
    write(creek, year_files(2021, clipped=150))
    alone = shutil.copytree(creek, tmp_path / "alone", symlinks=True)
    for folder, workers in ((creek, 2), (alone, 1)):
        assert cwt_assets.run(folder, workers=workers).published == {2021: 2}
    assert table_hashes(creek) == table_hashes(alone)
