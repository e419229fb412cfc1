import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import dagster as dg
import duckdb
import psutil
import pytest

import cwt_assets
from cwt_assets.pipelines.definitions import definitions
from cwt_assets.pipelines.instance import open_instance
from cwt_assets.schemas.tables import TABLES
from cwt_assets.steps.flow import STEPS
from cwt_assets.store.project import Project
from tests.creek import (
    TWO_YEARS,
    eventually,
    groups,
    shares,
    shares_in_file,
    start_cwt,
    table_hashes,
    write,
    year_files,
)

pytestmark = pytest.mark.slow


def states(cwt, folder):
    rows = json.loads(cwt("status", "-C", folder, "--format", "json").out)
    return {row["survey_year"]: (row["state"], row["version"]) for row in rows}


def test_the_asset_graph(tmp_path):
    specs = definitions(tmp_path).resolve_all_asset_specs()
    parents = {s.key.path[0]: sorted(dep.asset_key.path[0] for dep in s.deps) for s in specs}
    others = {"report", "database", "overview_report", "cohort_reports", "raw_folder"}
    assert parents.keys() == TABLES.keys() - {"data_dictionary"} | others
    assert all(spec.description and spec.group_name != "default" for spec in specs)
    assert [name for name in parents if not parents[name]] == ["raw_folder"]
    assert parents["recoveries"] == parents["carcasses"] == ["raw_files"]
    assert parents["capture_histories"] == ["carcasses", "escapemr_records", "surveys"]
    assert {"tag_expansions", "likelihood_proportions"} < set(parents["hatchery_proportions"])
    for step in STEPS:
        assert {(*parents[s.sql_name()],) for s in step.schemas} == {(*sorted(step.reads),)}
    assert {"expanded_recoveries", "escapement", "versions"} < set(parents["cohort_ages"])
    assert all(spec.code_version for spec in specs if spec.key.path != ["raw_folder"])
    assert {"survey_totals", "decoded_tags", "sample_counts"} < set(parents["expansion_bootstraps"])
    assert "escapement" in parents["survey_totals"]
    readers = {name for name in parents if "releases" in parents[name]}
    of_cohorts = {name for name in parents if name.startswith("cohort")}
    assert readers - of_cohorts == {
        "place_names",
        "recovered_releases",
        "released_groups",
        "data_issues",
        "versions",
    }


def test_each_year_shows_in_dagster_with_its_checks_and_data_version(creek):
    with open_instance(Project(creek)) as instance:
        records = instance.fetch_materializations(dg.AssetKey("sample_counts"), 9).records
        found = {r.partition_key: r.asset_materialization for r in records}
        checks = [
            event.dagster_event.event_specific_data
            for event in instance.all_logs(
                records[0].run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION
            )
        ]
    hashes = table_hashes(creek)
    for year in (2020, 2021):
        assert found[str(year)].tags["dagster/data_version"] == hashes[year, "sample_counts"]
        assert found[str(year)].metadata["total examined"].value == 1000
    assert "rows_accounted_for" in {check.check_name for check in checks}
    assert {(check.partition, check.passed) for check in checks} == {
        (records[0].partition_key, True)
    }


def test_the_database_has_real_tables_with_comments_in_a_format_that_older_duckdb_reads(creek):
    with duckdb.connect(creek / "cwt.duckdb", read_only=True) as connection:
        tables = connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()
        bare = connection.execute(
            "FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_oid) "
            "WHERE comment IS NULL"
        )
        assert bare.fetchall() == []
        tags = connection.execute("SELECT tags FROM duckdb_databases() WHERE path NOTNULL")
        assert tags.fetchone()[0]["storage_version"] == "v1.0.0+"
    assert {name for (name,) in tables} == TABLES.keys()


def test_an_awkward_folder_name_works_and_telemetry_stays_off(creek, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: creek.parent)
    folder = creek.rename(creek.with_name("Pat's créek [1]"))
    write(folder, year_files(2021, clipped=150))
    assert cwt_assets.run(folder).published == {2021: 2}
    assert shares(folder) == {2020: 0.4, 2021: 0.6}
    with open_instance(Project(folder)) as instance:
        assert not instance.telemetry_enabled


def test_nothing_to_do_loads_nothing_heavy(creek):
    cwt_assets.run(creek)
    for arguments in (["--help"], ["run", "-C", creek], ["query", "FROM headline", "-C", creek]):
        command = [sys.executable, "-X", "importtime", "-m", "cwt_assets", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert "typer" in loaded
        assert not loaded & {"dagster", "pandera", "scipy.stats", "matplotlib"}


@pytest.mark.usefixtures("plainly")
def test_only_years_whose_rows_changed_are_run(creek, cwt):
    counts = creek / "raw" / "counts_2020.csv"
    counts.with_name("renamed.csv").write_text(counts.read_text().replace(",", ";"))
    counts.unlink()
    write(creek, year_files(2021, clipped=150))
    assert states(cwt, creek) == {2020: ("current", 1), 2021: ("out of date", 1)}
    result = cwt_assets.run(creek)
    assert (result.published, result.unchanged) == ({2021: 2}, [2020])
    assert cwt_assets.run(creek, [2021], force=True).published == {2021: 2}


def test_one_bad_year_fails_alone_and_its_last_good_version_stays(creek, cwt):
    write(creek, groups(0.5) | year_files(2021, clipped=-5))
    done = cwt("run", "-C", creek, "--workers", 1)
    assert done.status == 1
    assert "counts_2021.csv, line 2, column adclipped" in done.err
    assert "Traceback" not in done.err
    assert shares_in_file(creek) == {2020: 0.2, 2021: 0.4}
    assert states(cwt, creek) == {2020: ("current", 2), 2021: ("failed", 1)}
    write(creek, year_files(2021))
    assert cwt_assets.run(creek).published == {2021: 2}
    assert shares(creek) == {2020: 0.2, 2021: 0.2}


@pytest.mark.usefixtures("plainly")
def test_withdrawing_a_file_withdraws_its_rows(creek):
    for name in year_files(2020):
        (creek / "raw" / name).unlink()
    assert cwt_assets.run(creek).published == {2020: 2}
    assert shares_in_file(creek) == {2021: 0.4}
    assert shares(creek, at=["2020@1"]) == {2020: 0.4, 2021: 0.4}


def test_one_output_of_a_step_can_be_launched_and_its_siblings_are_recorded_too(creek):
    job = definitions(creek).resolve_job_def("survey_year")
    result = job.execute_in_process(partition_key="2021", asset_selection=[dg.AssetKey("harvest")])
    made = [event.materialization for event in result.get_asset_materialization_events()]
    hashes = table_hashes(creek)
    assert {(m.asset_key.path[0], m.partition, m.tags["dagster/data_version"]) for m in made} == {
        (name, "2021", hashes[2021, name])
        for name in ("harvest", "harvest_totals", "catch_composition")
    }


def test_the_number_of_workers_changes_nothing(creek, make_project):
    folder = make_project(TWO_YEARS)
    assert not cwt_assets.run(folder, workers=2).failed
    assert table_hashes(folder) == table_hashes(creek)


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot send Ctrl+C to one process")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_run(creek, cwt, workers):
    write(creek, year_files(2017) | year_files(2018) | year_files(2019))
    run = start_cwt("run", "-C", creek, "--workers", workers)
    eventually(lambda: list(creek.glob(".cwt/drafts/201*.json")))
    family = psutil.Process(run.pid).children()
    os.kill(run.pid, signal.SIGINT)
    run.join()
    assert run.exitcode == 130
    assert not [worker for worker in family if worker.is_running()]
    assert [states(cwt, creek)[year][0] for year in (2017, 2018, 2019)] == ["new"] * 3


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        (["run", "--years", "1999"], 1, "They hold: 2020, 2021"),
        (["run", "--years", "20-21"], 2, "write years as"),
        (["run", "--scheduler", "nonsense://"], 1, "No dask scheduler"),
        (["query", "DROP TABLE escapement"], 1, "read-only"),
        (["query", "FROM escapment"], 1, "escapement"),
        (["query", "FROM versions", "--at", "2021@7"], 1, "It has: 1"),
        (["diff", 1999], 1, "no published version"),
        (["demo"], 1, "is not empty"),
    ],
)
def test_mistakes_get_a_message(creek, cwt, arguments, status, says):
    done = cwt(*arguments, "-C", creek)
    assert (done.status, done.out) == (status, "")
    assert says in done.err


def test_a_new_project_says_what_it_needs(tmp_path, cwt):
    assert "There is no data in" in cwt("run", "-C", tmp_path).err
    assert cwt("init", tmp_path).status == 0
    done = cwt("run", "-C", tmp_path, "--workers", 1)
    assert (done.status, "There is no data in" in done.err) == (1, True)
    write(tmp_path, groups() | year_files(2020))
    assert cwt("check", "-C", tmp_path).status == 0
    assert "40.0%" in cwt("run", "-C", tmp_path, "--workers", 1).out
